"""Eichenbaum, Rebelo and Trabandt's SIR-macro model, which Carranza, Martin and Riascos's contains."""

import numpy as np
import pandas as pd

from epinomics.experiments.run import run
from epinomics.inputs.scenario_files import load_scenario
from epinomics.inputs.tables import read_table
from epinomics.validation.against_equations import check_mean_field
from epinomics.validation.equations import carranza as equations
from epinomics.validation.ledger import EXACT, Ledger, Tolerance, paths_by_policy

PATHS_FILE = "ert_results_baseline.csv"
STOCKS = {"S": "susceptible", "I": "infectious", "R": "recovered", "D": "dead"}
NORMAL = {"aggC": ("consumption", 58_000 / 52), "aggH": ("hours", 28.0)}
PARAMETERS = Tolerance("The scenario gives their contagion parameters to seven digits.", absolute=1e-5)
SAVED = "From the paths that their program saved."
ON_THE_EDGE = "It lies just past the point of rounding; welfare is flat near the optimum, so solvers stop apart."


def check(ledger: Ledger) -> None:
    scenario = load_scenario("sir-macro")
    paths, people = paths_by_policy(run(scenario).daily), scenario.population.total
    free, best = (paths[name].reset_index() for name in ("none", "optimal"))
    gap = 100 * (free["consumption"] - 1)
    ledger.compare("No tax: peak infectious, %", "5.23", 100 * free["infectious"].max() / people, note=SAVED)
    ledger.compare("No tax: week of the peak", "33", free["infectious"].idxmax(), EXACT, note=SAVED)
    ledger.compare("No tax: dead, %", "0.268", 100 * free["dead"].iloc[-1] / people, note=SAVED)
    ledger.compare("No tax: consumption at the trough, %", "-9.77", gap.min(), note=SAVED)
    ledger.compare("No tax: consumption in the first year, %", "-4.67", gap[:52].mean(), note=SAVED)
    ledger.compare("Optimal tax: peak, %", "72", 100 * best["consumption_tax"].max())
    ledger.compare("Optimal tax: week of its peak", "37", best["consumption_tax"].idxmax(), EXACT)
    ledger.compare("Optimal tax: peak infectious, %", "3.2", 100 * best["infectious"].max() / people)
    ledger.compare("Optimal tax: dead, %", "0.21", 100 * best["dead"].iloc[-1] / people, cause=ON_THE_EDGE)
    _check_saved_paths(ledger.needing(PATHS_FILE), free, people)
    for label, policy in (("No tax", "none"), ("Optimal tax", "optimal")):
        path = paths[policy][:150]
        for name in ("infectious", "dead"):
            ledger.draw("eichenbaum_tax", name.capitalize(), "% of people", label, 100 * path[name] / people)
        ledger.draw("eichenbaum_tax", "Consumption", "% from normal", label, 100 * (path["consumption"] - 1))
        ledger.draw("eichenbaum_tax", "Tax on consumption", "%", label, 100 * path["consumption_tax"])
    scheduled = scenario.with_settings({"policies.optimal": None, "end": "2022-01-03"})
    check_mean_field(ledger, "SIR-macro", scheduled, equations.simulate)


def _check_saved_paths(ledger: Ledger, path: pd.DataFrame, people: float) -> None:
    ours = {column: (name, path[name] / people) for column, name in STOCKS.items()}
    ours |= {column: (name, path[name] * normal) for column, (name, normal) in NORMAL.items()}
    table = None if ledger.absent else read_table(ledger.data.require(PATHS_FILE), expect=list(ours))
    for column, (name, values) in ours.items():
        gap = None
        if table is not None:
            theirs = table.numbers(column, required=True)
            gap = np.abs(values - theirs).max() / theirs.max() if len(theirs) == len(values) else np.inf
        ledger.compare(f"Saved paths: largest gap in {name}, over its peak", "0", gap, PARAMETERS)
