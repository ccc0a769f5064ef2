"""Favero, Ichino and Rustichini's online appendix: Tables B-1, B-2 and C-5 to C-8."""

from importlib.resources import as_file, files
from itertools import combinations, product

import numpy as np
import pandas as pd

from epinomics.aggregate.scenario import Scenario
from epinomics.experiments.frontier.pareto import efficient
from epinomics.experiments.run import run
from epinomics.inputs.regions import find_region
from epinomics.inputs.scenario_files import load_scenario
from epinomics.validation.against_equations import check_mean_field, check_random_engines
from epinomics.validation.equations import favero as equations
from epinomics.validation.ledger import EXACT, Ledger, Tolerance, paths_by_policy

POLICIES = ("LOCK", "SEC", "AGE", "AGE_SEC", "ALL")
FEWEST_DEATHS_FIRST = ("LOCK", "AGE_SEC", "SEC", "AGE", "ALL")
GDP_LOSS = {"Lombardia": "0.26 0.104 0.094 0.148", "Veneto": "0.26 0.104 0.097 0.150"}  # in all three tables
# For each table, its β(m) and region: a figure for each of the policies.
OUTCOMES = {
    ("B-2", 0.7, "Lombardia"): {"deaths": "15198 21422 21894 19400 26393", "immunity": "0.050 0.059 0.061 0.057 0.068"},
    ("B-2", 0.7, "Veneto"): {"deaths": "5557 8681 8891 7339 12311", "immunity": "0.023 0.035 0.036 0.031 0.045"},
    ("C-5", 0.9, "Lombardia"): {
        "deaths": "28621 37066 37745 34702 43702",
        "immunity": "0.058 0.070 0.071 0.066 0.079",
        "mean R": "1.004 1.008 1.009 1.008 1.009",
        "lowest R": "0.771 0.737 0.732 0.756 0.700",
        "highest R": "1.397 1.397 1.397 1.397 1.409",
    },
    ("C-5", 0.9, "Veneto"): {
        "deaths": "11311 17634 17956 15540 22556",
        "immunity": "0.039 0.055 0.057 0.050 0.068",
        "mean R": "0.983 0.991 0.991 0.989 0.996",
        "lowest R": "0.772 0.740 0.739 0.753 0.732",
        "highest R": "1.239 1.254 1.260 1.239 1.334",
    },
    ("C-6", 0.7, "Lombardia"): {
        "deaths": "12504 18748 19244 16714 23808",
        "immunity": "0.038 0.046 0.047 0.044 0.053",
        "mean R": "0.953 0.964 0.965 0.962 0.971",
        "lowest R": "0.813 0.791 0.790 0.799 0.770",
        "highest R": "1.397 1.397 1.397 1.397 1.397",
    },
    ("C-6", 0.7, "Veneto"): {
        "deaths": "2435 5473 5673 4249 8915",
        "immunity": "0.015 0.024 0.025 0.020 0.033",
        "mean R": "0.914 0.938 0.940 0.935 0.947",
        "lowest R": "0.844 0.820 0.816 0.850 0.783",
        "highest R": "1.239 1.239 1.239 1.239 1.239",
    },
}
# The policies listed as efficient for Lombardia. A mark for each worker group: x if it is held to 0.6.
EFFICIENT = {
    ("B-1", 0.9): ".......... .........x .....x...x ........xx .....x..xx ....xx..xx ....x.x.xx ....x..xxx ....xx.xxx "
    "x...x..xxx x...xx.xxx ...x...xxx ...xx..xxx ...xxx.xxx ...xx.xxxx ...xxxxxxx x..xx.xxxx ..xxxxxxxx .x.xxxxxxx "
    "x.xxxxxxxx xxxxxxxxxx",
    ("C-7", 0.7): ".......... .........x .....x...x ........x. ........xx .....x..xx ......x.xx ....x..xxx ....xx.xxx "
    "...x.x.xxx ...xxx.xxx ...xx.xxxx x..xx.xxxx x..xxxxxxx .x.xxxxxxx ..xxxxxxxx x.xxxxxxxx .xxxxxxxxx .......xxx",
    ("C-8", 0.9): ".......... .........x .....x...x ........x. ........xx .....x..xx .......xxx ....x..xxx ...x.x.xxx "
    "...xxx.xxx ...xx.xxxx x..xx.xxxx x..xxxxxxx .x.xxxxxxx ..xxxxxxxx x.xxxxxxxx .xxxxxxxxx .......xx. ....xx.xxx "
    "x...xx.xxx",
}
EMPLOYMENT = Tolerance("The appendix gives no employment by age; Istat's rounded rates stand in.", absolute=0.01)
INFERRED = {
    "LOCK": "The labour share of 0.65 was inferred from this figure.",
    "SEC": "The high-risk sector's 40% of workers was inferred from this figure.",
}
STAND_INS = {
    "Lombardia": "The appendix omits the seed, the matrix, the durations and fear; a fit to Lombardia stands in.",
    "Veneto": "The appendix omits most values; Lombardia's stand in, with Veneto's people, beds and Table C-4.",
}
TOWN = {
    "end": "2020-03-20",
    "policy_start": "2020-03-10",
    "history": [{"from": "2020-02-01", "detection": 0.3}, {"from": "2020-03-01", "schools_open": False}],
    "population.by_age": [4300, 4800, 4900, 5800, 7700, 7900, 5900, 5000, 3700],
    "disease.initial_exposed": 500,
    "behaviour.fear": 0.0,  # which is not linear in deaths, and so would bias the mean of a small population
    "hospital.icu_beds": 40,
}


def check(ledger: Ledger) -> None:
    with as_file(files("epinomics.validation.papers") / "nineteen-groups.toml") as path:
        lombardia = load_scenario(path)
    regions = {"Lombardia": lombardia, "Veneto": _veneto(lombardia)}
    for (table, transmission, region), figures in OUTCOMES.items():
        results = run(_with_transmission(regions[region], transmission))
        summary, paths = results.summary.set_index("policy"), paths_by_policy(results.daily)
        _check_outcomes(ledger, f"Table {table}, {region}", STAND_INS[region], figures, summary, paths)
        if table == "B-2":
            _check_losses(ledger, region, summary["output_loss"])
            for policy, rows in paths.items():
                ledger.draw("favero_deaths", region, "Deaths a day", policy, rows["new_deaths"])
    _check_frontiers(ledger, lombardia)
    check_mean_field(ledger, "Lombardia", lombardia, equations.simulate)
    printed = lombardia.with_settings({"disease.branching": "printed", "policies": {"ALL": {}}})
    check_mean_field(ledger, "printed branching", printed, equations.simulate)
    check_random_engines(ledger, lombardia, "AGE_SEC", TOWN, equations.simulate)


def _veneto(lombardia: Scenario) -> Scenario:
    region = find_region("Veneto")
    return lombardia.with_settings(
        {
            "population.by_age": region.by_age,
            "population.employment": region.employment,
            "disease.initial_exposed": 1322 * sum(region.by_age) / lombardia.population.total,
            "hospital.icu_beds": {"linear": region.icu_beds},
            "hospital.congestion_midpoint": 800,
            "history.0.detection": 0.7,
        }
    )


def _with_transmission(scenario: Scenario, transmission: float) -> Scenario:
    return scenario.with_settings({f"policies.{name}.transmission": transmission for name in POLICIES})


def _check_outcomes(
    ledger: Ledger,
    label: str,
    cause: str,
    figures: dict[str, str],
    summary: pd.DataFrame,
    paths: dict[str, pd.DataFrame],
) -> None:
    deaths = summary["deaths"]
    pairs = [deaths[fewer] < deaths[more] for fewer, more in combinations(FEWEST_DEATHS_FIRST, 2)]
    order = f"The order is {' < '.join(FEWEST_DEATHS_FIRST)}."
    ledger.compare(
        f"{label}: pairs of policies whose deaths are in the same order", "10", sum(pairs), EXACT, note=order
    )
    for measure, printed in figures.items():
        for policy, figure in zip(POLICIES, printed.split(), strict=True):
            reproduction = paths[policy]["r_effective"]["2020-11-01":]
            computed = {"mean R": reproduction.mean(), "lowest R": reproduction.min(), "highest R": reproduction.max()}
            value = computed[measure] if measure in computed else summary[measure][policy]
            ledger.compare(f"{label}, {policy}: {measure}", figure, value, cause=cause, fitted=cause)


def _check_losses(ledger: Ledger, region: str, losses: pd.Series) -> None:
    against_all = 1 - (1 - losses) / (1 - losses["ALL"])
    for policy, printed in zip(POLICIES, GDP_LOSS[region].split(), strict=False):
        quantity = f"Tables B-2, C-5 and C-6, {region}, {policy}: GDP loss against ALL"
        ledger.compare(quantity, printed, against_all[policy], EMPLOYMENT, fitted=INFERRED.get(policy, ""))


def _check_frontiers(ledger: Ledger, lombardia: Scenario) -> None:
    """Try all 1,024 ways of holding worker groups to 0.6."""
    marks = ["".join(each) for each in product(".x", repeat=10)]
    frontiers = {}
    for transmission in (0.7, 0.9):
        policies = {
            name: {"activity": [0.6 if mark == "x" else 1.0 for mark in name], "transmission": transmission}
            for name in marks
        }
        summary = run(lombardia, set={"policies": policies, "keep_runs": 0}).summary
        scores = summary[["output_loss", "deaths"]].to_numpy()
        points = summary[["policy", "deaths", "output_loss"]].astype({"policy": str})
        frontiers[transmission] = points.assign(efficient=efficient(scores, np.ones(len(marks), bool)))
    for (table, transmission), listed in EFFICIENT.items():
        ours = frontiers[transmission].set_index("policy")["efficient"]
        quantity, found = f"Table {table}, Lombardia: listed policies that are efficient", ours[listed.split()]
        note = f"Here {ours.sum()} of the {len(ours):,} policies are efficient, so the table lists only some."
        ledger.compare(quantity, str(len(found)), found.sum(), EXACT, note=note)
    frontier = frontiers[0.7]
    ledger.tables["candidates"] = frontier.assign(listed=frontier["policy"].isin(EFFICIENT["C-7", 0.7].split()))
