"""Carranza, Martin and Riascos's tables and text."""

import warnings
from collections.abc import Iterator
from typing import Any

import pandas as pd

from epinomics.aggregate.errors import ModelWarning
from epinomics.experiments.calibration.calibrate import calibrate
from epinomics.experiments.run import run
from epinomics.inputs.observed_links import name_at_hand
from epinomics.inputs.publishers.downloads import electricity_file
from epinomics.inputs.scenario_files import load_scenario
from epinomics.validation.against_equations import check_mean_field, check_random_engines
from epinomics.validation.equations import carranza as equations
from epinomics.validation.ledger import Ledger, paths_by_policy

# Table 2: deaths to December 2020, to June 2021 and in all; consumption in 2020 and 2021, in trillions of pesos.
TABLE_2 = {
    "baseline": "35311 35594 35594 979.6 1027.3",
    "no_tax_unaware": "50323 50506 50506 1027.9 1027.9",
    "no_tax": "45458 45654 45654 1009.6 1027.9",
    "unaware": "38172 38458 38458 993.2",
}
MEASURES = ("deaths to December 2020", "deaths to June 2021", "deaths in all", "consumption 2020", "consumption 2021")
TABLE_1 = {
    "disease.consumption_transmission": ("π₁", "1.5403e-6"),
    "disease.work_transmission": ("π₂", "1.0014e-5"),
    "disease.other_transmission": ("π₃", "0.9703"),
    "disease.death_rate": ("π_d", "0.0061"),
    "disease.recovery_rate": ("π_r", "0.7141"),
    "disease.immunity_rate": ("π_m", "0.0185"),
    "mu": ("μ", "0.3783"),
}
UNTAXED = ("no_tax_unaware", "no_tax")
PESOS = 1027.9  # the level of consumption, which is not modelled, is taken from the second scenario's 2020
WEEKS_A_YEAR = 52
SEED = "The paper gives no seed, population or capacity; the seed is fitted to its 50,506 deaths."
READINGS = {
    "": ("printed μ", f"Table 2 does not follow from Table 1: the printed μ restrains too much. {SEED}"),
    "_squared": ("μ squared", f"That the authors ran the square of the printed μ is a guess. {SEED}"),
}
NO_VALUES = "The paper calibrates this variant afresh and prints no values; here only π_m is changed."
REFIT = "Our refit, to Johns Hopkins' deaths and our own trend of demand. Two smooth series cannot fix so many values."
SHORTER: dict[str, Any] = {"end": "2021-11-01"}  # for the slow checks: the epidemic is over in 80 of the 250 weeks
VILLAGE = {"end": "2020-10-05", "population.size": 50_000, "disease.initial_infectious": 500}


def check(ledger: Ledger) -> None:
    scenario = load_scenario("colombia")
    paths = paths_by_policy(run(scenario, set={"observed": None}).daily)
    outcomes = _outcomes(paths)
    for policy in UNTAXED:
        _check_table_2(ledger, policy, policy, outcomes[policy], SEED)
    for suffix, (reading, cause) in READINGS.items():
        for policy in ("baseline", "unaware"):
            _check_table_2(ledger, policy, f"{policy}, {reading}", outcomes[policy + suffix], cause)
        for quantity, printed, value in _claims(outcomes, suffix):
            ledger.compare(f"Text, {reading}: {quantity}", printed, value, cause=cause, fitted=cause)
        deaths = outcomes[f"no_immunity{suffix}"]["deaths in all"]
        ledger.compare(f"Text, {reading}: deaths with no immunity", "2.0e5", deaths, cause=NO_VALUES)
        for policy in TABLE_2:
            path = paths[policy if policy in UNTAXED else policy + suffix][:"2021-06"]
            ledger.draw("carranza_counterfactuals", f"Deaths, {reading}", "Deaths a week", policy, path["new_deaths"])
            gap = 100 * (path["consumption"] - 1)
            ledger.draw("carranza_counterfactuals", f"Consumption, {reading}", "% from normal", policy, gap)
    contraction = 100 * (1 - outcomes["no_tax"]["consumption 2020"] / PESOS)
    ledger.compare("Text: fall of consumption in 2020 with no tax, %", "1", contraction, cause=SEED, fitted=SEED)
    assert scenario.observed is not None
    deaths_file = name_at_hand(scenario.observed, ledger.data) or ""
    _check_refit(ledger.needing(deaths_file, *map(electricity_file, range(2015, 2021))))
    shorter = scenario.with_settings(SHORTER | {"observed": None})
    check_mean_field(ledger, "Colombia", shorter, equations.simulate)
    check_random_engines(ledger, shorter, "baseline", VILLAGE, equations.simulate)


def _outcomes(paths: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """A column for each policy. The weeks of 2020 before the model's first are normal ones."""
    columns = {}
    for policy, path in paths.items():
        dead, gap = path["dead"], path["consumption"] - 1
        deaths = [dead["2021-01":].iloc[0], dead["2021-07":].iloc[0], dead.iloc[-1]]
        years = [1 + gap[year:year].sum() / WEEKS_A_YEAR for year in ("2020", "2021")]
        columns[policy] = dict(zip(MEASURES, deaths + years, strict=True))
        columns[policy] |= {"peak": path["new_deaths"].max(), "fall": 100 * (1 - years[0])}
    outcomes = pd.DataFrame(columns)
    outcomes.loc[list(MEASURES[3:])] *= PESOS / outcomes["no_tax_unaware"]["consumption 2020"]
    return outcomes


def _check_table_2(ledger: Ledger, policy: str, label: str, outcome: pd.Series, cause: str) -> None:
    for measure, printed in zip(MEASURES, TABLE_2[policy].split(), strict=False):
        sets_level = (policy, measure) == ("no_tax_unaware", "consumption 2020")
        fitted = "This figure sets the level of consumption." if sets_level else cause
        ledger.compare(f"Table 2, {label}: {measure}", printed, outcome[measure], cause=cause, fitted=fitted)


def _claims(outcomes: pd.DataFrame, suffix: str) -> Iterator[tuple[str, str, float]]:
    base, unaware = outcomes[f"baseline{suffix}"], outcomes[f"unaware{suffix}"]
    free, cautious = outcomes["no_tax_unaware"], outcomes["no_tax"]
    deaths, consumption = "deaths in all", "consumption 2020"
    causes = {
        "policy and caution": (free, "1.5e4", "42", "4.7"),
        "policy": (cautious, "10060", "28", "3"),
        "caution": (unaware, "2864", "8", "1.4"),
    }
    for name, (without, lives, share, cost) in causes.items():
        yield f"lives saved by {name}", lives, without[deaths] - base[deaths]
        yield f"lives saved by {name}, % of baseline deaths", share, 100 * (without[deaths] / base[deaths] - 1)
        yield f"consumption lost to {name} in 2020, %", cost, 100 * (1 - base[consumption] / without[consumption])
    saved = (cautious[deaths] - base[deaths]) / (free[deaths] - base[deaths])
    yield "policy's share of the lives saved, %", "67", 100 * saved
    yield "consumption below its long-run level in 2020, %", "4.5", base["fall"]
    yield "peak of weekly deaths", "2e3", base["peak"]
    yield "fall in the weekly peak that is due to policy", "1e3", cautious["peak"] - base["peak"]


def _check_refit(ledger: Ledger) -> None:
    best: dict[str, Any] = {}
    if not ledger.absent:
        with warnings.catch_warnings(action="ignore", category=ModelWarning):  # of estimates on their bounds
            refit = calibrate("colombia", set=SHORTER | {"calibration.starts": 1}, data=ledger.folder)
        best = refit.parameters.set_index("parameter")["best"].to_dict() | {"weight": refit.manifest["weight"]}
        panels = {
            "weekly_deaths": ("Deaths", "Deaths a week", 1),
            "consumption_gap": ("Consumption", "% from trend", 100),
        }
        for series, (panel, unit, scale) in panels.items():
            weeks = refit.fit[refit.fit["series"] == series].set_index("date")
            for label, column in (("Refitted model", "fitted"), ("Observed", "observed")):
                ledger.draw("carranza_fit", panel, unit, label, scale * weeks[column])
    for key, (symbol, printed) in TABLE_1.items():
        ledger.compare(f"Table 1: {symbol}", printed, best.get(key), cause=REFIT, fitted=REFIT)
    cause = "The paper does not describe its back-test; ours holds out three spans of four weeks."
    ledger.compare("Text: weight of deaths in the loss, λ", "0.55", best.get("weight"), cause=cause, fitted=cause)
