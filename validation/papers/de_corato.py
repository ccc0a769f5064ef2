"""De Corato and Hadjiandrea's Tables 1 and 2, and the results of their program, which the paper only draws."""

import warnings
from itertools import product
from typing import Any

import pandas as pd

from epinomics.aggregate.errors import ModelWarning
from epinomics.experiments.did.effects import difference_in_differences
from epinomics.experiments.run import run
from epinomics.inputs.scenario_files import load_scenario
from epinomics.validation.against_equations import check_mean_field, check_random_engines
from epinomics.validation.equations import de_corato as equations
from epinomics.validation.ledger import EXACT, Ledger, Tolerance, paths_by_policy

SALES_FILE, HOURS_FILE = "Dati_destagionalizzati_DID.xlsx", "Cassa_integrazione_OrderedB.xlsx"
DRAWS_FILE, HOUSES_FILE = "p_vector.csv", "kielmc.csv.bz2"
PERIODS = {"high": "T1", "medium": "T2", "low": "T3"}
STATISTICS = {"estimate": "effect", "standard_error": "standard error", "t": "t"}
# For each sheet, its row of the table: three statistics for each of δ₁, δ₂ and δ₃.
TABLE_1 = {
    "Abbigliamento": ("clothing", "-40.16 2.01 -19.99 -60.07 2.77 -21.64 -16.45 2.77 -5.92"),
    "Calzature": ("footwear", "-20.62 1.73 -22.35 -65.78 2.39 -27.49 -20.62 2.39 -8.62"),
    "Elettrodomestici": ("appliances", "-20.32 2.50 -8.11 -27.34 3.45 -7.90 -3.68 3.45 1.06"),
    "Fotoottica": ("photo-optics", "-34.14 2.55 -13.38 -52.32 3.52 -14.84 -7.86 3.52 2.23"),
    "Casalinghi": ("household goods", "-10.51 1.50 -6.98 -18.99 2.07 -9.13 -3.61 2.07 -1.74"),
    "Utilenseria": ("household tools", "-13.02 3.51 -3.70 -30.23 4.85 -6.23 2.33 4.85 0.48"),
    "Giocattoli": ("games", "-27.55 3.47 -7.93 -64.31 4.79 -13.40 0.26 4.79 0.05"),
}
TABLE_2 = {
    "Full_DID": ("total", "706 3 199.5 217 3 61.48 144 3 40.72"),
    "Manifattura_DID": ("manufacturing", "494 3 158.56 162 3 52 111 3 35.7"),
    "Commercio_DID": ("trade", "16.4 0.24 66.10 3.72 0.24 15.00 2.92 0.24 11.78"),
    "Costruzioni_DID": ("construction", "134 0.87 153.10 29 0.87 33.13 14 0.87 16.41"),
}
NO_MINUS = "A misprint: the minus is missing, though the effect is negative."
MISPRINTS = {
    ("footwear", "medium", "estimate"): "A misprint: δ₃ is repeated. The printed error and t give −38.7.",
    ("appliances", "low", "t"): NO_MINUS,
    ("photo-optics", "low", "t"): NO_MINUS,
}
CUT_OFF = Tolerance("One unit of the last digit: the tables mostly cut digits off.", digits=1)
INTEGRATOR = Tolerance("Their adaptive integrator's error, compounded by a year of growth.", relative=1e-4)
PROGRAM = "From the authors' program."
LAST_DATE = "2021-01-03"
COUNTS = {"active": ("39520", "553282"), "lazy": ("3900525", "54607346")}
WEEKS = {"none": "2", "low": "4", "medium": "45", "high": "2"}
# Deaths by attitude k, from their Phase_transition.xlsx. A draw acts when it is at least k/2.
ATTITUDES = {0.9: "39520", 1.2: "39520", 1.3: "225465", 1.4: "3900525", 1.7: "3900724"}
VILLAGE = {"end": "2020-02-10", "population.size": 20_000, "disease.initial_infectious": 200, "policies": {"none": {}}}


def check(ledger: Ledger) -> None:
    _check_table(ledger, "Table 1", SALES_FILE, TABLE_1, ("medium", "high", "low"), outcomes="Outcome")
    _check_table(ledger, "Table 2", HOURS_FILE, TABLE_2, ("high", "medium", "low"), outcomes="Hours", scale=1e-6)
    _check_houses(ledger.needing(HOUSES_FILE))
    _check_draws(ledger.needing(DRAWS_FILE))
    scenario = load_scenario("stochastic-lockdown")
    draws = [(review * 0.618) % 1 for review in range(60)]  # any will do
    replayed = scenario.with_settings({f"policies.{name}.draws": draws for name in scenario.policies})
    check_mean_field(ledger, "tiers", replayed, equations.simulate)
    check_random_engines(ledger, scenario, "none", VILLAGE, equations.simulate)


def _check_table(
    ledger: Ledger, table: str, file: str, rows: dict[str, tuple[str, str]], levels: tuple[str, ...], **options: Any
) -> None:
    ledger, effects = ledger.needing(file), {}
    if not ledger.absent:
        path = ledger.data.require(file)
        with warnings.catch_warnings(action="ignore", category=ModelWarning):  # that the authors' errors are too small
            options |= {"treated": "C", "periods": PERIODS, "time": "Time", "sheets": list(rows)}
            study = difference_in_differences(path, **options)
        effects = study.effects.set_index(["outcome", "period"]).to_dict("index")
        for (sheet, group), means in study.means.groupby(["outcome", "group"], sort=False):
            months = [pd.Timestamp("2020-02-01") + pd.DateOffset(months=int(time)) for time in means["time"]]
            figure, unit = ("sales", "Index, 2015 = 100") if rows is TABLE_1 else ("furlough", "Million hours")
            values = means["mean"].set_axis(months)
            ledger.draw(f"de_corato_{figure}", rows[sheet][0].capitalize(), unit, group.capitalize(), values)
    for sheet, (name, printed) in rows.items():
        for (level, statistic), figure in zip(product(levels, STATISTICS), printed.split(), strict=True):
            computed, cause = (
                effects.get((sheet, level), {}).get(statistic),
                MISPRINTS.get((name, level, statistic), ""),
            )
            ledger.compare(
                f"{table}, {name}, {level} level: {STATISTICS[statistic]}", figure, computed, CUT_OFF, cause=cause
            )


def _check_houses(ledger: Ledger) -> None:
    effect = {}
    if not ledger.absent:
        path = ledger.data.require(HOUSES_FILE)
        effect = difference_in_differences(path, outcomes="rprice", treated="nearinc", periods="y81").effects.iloc[0]
    note = "The textbook check of the estimator: Kiel and McClain's house sales, as in Wooldridge."
    for statistic, printed in (("estimate", "-11863.90"), ("standard_error", "7456.65")):
        ledger.compare(f"kielmc: {STATISTICS[statistic]}", printed, effect.get(statistic), note=note)


def _check_draws(ledger: Ledger) -> None:
    """Replay the authors' own random numbers, for a day more than their year to see their last decision."""
    scenario, paths = load_scenario("stochastic-lockdown"), {}
    if not ledger.absent:
        draws = {"file": str(ledger.data.require(DRAWS_FILE))}
        settings: dict[str, Any] = {f"policies.{name}.draws": draws for name in COUNTS}
        for attitude in ATTITUDES:
            own = {"act_probability": 1 - attitude / 2}
            settings[f'policies."{attitude}"'] = {"like": "active", **own}
        results = run(scenario, runs=1, set=settings | {"end": "2021-01-07"})
        paths = paths_by_policy(results.daily)
        for policy, name in product(COUNTS, ("infectious", "dead")):
            ledger.draw("de_corato_paths", f"{name.capitalize()}, {policy}", "People", policy, paths[policy][name])

    def on_last_date(policy: str, name: str) -> float | None:
        return float(paths[policy][name][LAST_DATE]) if paths else None

    for policy, figures in COUNTS.items():
        for name, printed in zip(("dead", "recovered"), figures, strict=True):
            quantity = f"The authors' draws, {policy} policy maker: {name} on {LAST_DATE}"
            ledger.compare(quantity, printed, on_last_date(policy, name), INTEGRATOR, note=PROGRAM)
    for level, printed in WEEKS.items():
        weeks = (paths["active"]["level"].iloc[8::7] == level).sum() if paths else None
        quantity = f"The authors' draws, active policy maker: decisions that leave the level at {level}"
        ledger.compare(quantity, printed, weeks, EXACT, note=PROGRAM)
    for attitude, printed in ATTITUDES.items():
        quantity = f"The authors' draws, attitude k = {attitude}: dead on {LAST_DATE}"
        ledger.compare(quantity, printed, on_last_date(str(attitude), "dead"), INTEGRATOR, note=PROGRAM)
