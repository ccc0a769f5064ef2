"""How often the default fit follows an invented epidemic when the scenario's own values are far from the truth.

python benchmarks/poor_starts.py --trials 60

Each trial draws a disease, a population, a course and the starting values. A fit is good if its deaths are within 10%
of those reported, and its R² is no more than 0.05 below that of the true path.
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import epinomics as en

START = pd.Timestamp("2020-03-01")
DISEASES = ("sird", "seird", "custom", "favero")
COURSES = {"unchecked": 150, "one wave": 120, "two waves": 300}  # and their days
AGES = (0.085, 0.095, 0.1, 0.115, 0.15, 0.155, 0.12, 0.1, 0.08)
ARROWS = (("exposed", "infectious", 0.25), ("infectious", "recovered", 0.19), ("infectious", "hospital", 0.01))
WARD = (("hospital", "recovered", 0.08), ("hospital", "dead", 0.02))
NINETEEN_GROUPS = Path(__file__).parents[1] / "validation" / "papers" / "nineteen-groups.toml"


def scenario(disease: str, people: float, days: int, reproduction: float, seed: float) -> en.Scenario:
    """An epidemic with no measures and no caution, whose basic reproduction number is about `reproduction`."""
    tree: dict[str, Any] = {"start": str(START.date()), "end": day(days), "population": {"size": people}}
    if disease == "favero":
        changes = {"start": tree["start"], "end": tree["end"], "policy_start": tree["start"], "history": []}
        changes |= {"policies": {"none": {}}, "hospital": {}, "behaviour": {}, "disease.initial_exposed": seed}
        given = en.load_scenario(NINETEEN_GROUPS, changes | {"population.by_age": [round(people * s) for s in AGES]})
        return given.with_settings({"disease.transmissibility": reproduction / en.run(given).daily.r_effective[0]})
    if disease == "custom":
        arrows = [{"from": source, "to": target, "rate": rate} for source, target, rate in (*ARROWS, *WARD)]
        tree["disease"] = {
            "compartments": ["susceptible", "exposed", "infectious", "hospital", "recovered", "dead"],
            "transitions": [{"from": "susceptible", "to": "exposed", "susceptibility": 1}, *arrows],
            "transmission_rate": 0.2 * reproduction,
            "infectiousness": {"infectious": 1},
            "initial": {"infectious": seed},
        }
    else:
        rates = {"transmission_rate": 0.101 * reproduction, "recovery_rate": 0.1, "death_rate": 0.001}
        tree["disease"] = rates | {"initial_infectious": seed} | ({"incubation_days": 4} if disease == "seird" else {})
    tree["disease"]["model"] = disease
    return en.Scenario.from_tree(tree)


def day(number: int) -> str:
    return str((START + pd.Timedelta(days=number)).date())


def trial(number: int, folder: Path) -> dict[str, Any]:
    generator = np.random.default_rng(number)
    disease, course = DISEASES[number % len(DISEASES)], list(COURSES)[number % len(COURSES)]
    people, reproduction = round(10 ** generator.uniform(5, 8.5)), generator.uniform(2, 4)
    seed = max(20.0, people * 10 ** generator.uniform(-5.5, -4))
    truth = scenario(disease, people, COURSES[course], reproduction, seed)
    if course != "unchecked":  # a lockdown comes when 0.3% to 3% have been infected
        infected = en.run(truth).daily.new_infections.cumsum() / people
        lockdown = int(np.clip((infected < 10 ** generator.uniform(-2.5, -1.5)).sum(), 10, 70))
        levels = {0: reproduction, lockdown: reproduction, lockdown + 10: (low := generator.uniform(0.6, 0.9))}
        levels |= {150: low, 170: 1.5, 230: 1.5, 245: 0.85} if course == "two waves" else {}
        dated = {day(at): truth.disease.transmissibility * level / reproduction for at, level in levels.items()}
        truth = truth.with_settings({"disease.transmissibility": {"linear": dated}})
    daily = en.run(truth).daily
    means = {"daily_deaths": daily.new_deaths} | ({"hospital": daily.hospital} if disease == "custom" else {})
    counts = {name: generator.poisson(mean * generator.gamma(50, 1 / 50, len(mean))) for name, mean in means.items()}
    daily[["date"]].assign(**counts).to_csv(folder / "data.csv", index=False)

    rate, size = 4 ** generator.uniform(-1, 1), 100 ** generator.uniform(-1, 1)
    guess = scenario(disease, people, COURSES[course], reproduction * rate, min(seed * size, people / 20))
    began = time.process_time()
    fit = en.calibrate(guess, observed=folder / "data.csv", set={"calibration.draws": 1}, workers=1).statistics.iloc[0]
    weekly = pd.DataFrame({"seen": counts["daily_deaths"], "true": daily.new_deaths}).rolling(7).mean().dropna()
    true_r2 = 1 - ((weekly.seen - weekly.true) ** 2).mean() / weekly.seen.var(ddof=0)
    error = fit.fitted_total / fit.observed_total - 1
    return {
        "trial": number,
        "disease": disease,
        "course": course,
        "people": people,
        "deaths": fit.observed_total,
        "rate over true": rate,
        "seed over true": size,
        "error": error,
        "r2": fit.r2,
        "true r2": true_r2,
        "good": abs(error) <= 0.1 and fit.r2 >= true_r2 - 0.05,
        "seconds": time.process_time() - began,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--trials", type=int, default=60)
    trials = range(parser.parse_args().trials)
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore", category=en.ModelWarning):
        table = pd.DataFrame([trial(number, Path(scratch)) for number in trials])
    print(table[~table.good].round(2).to_string(index=False))
    print(f"{table.good.sum()} of {len(table)} fits are good. The median takes {table.seconds.median():.1f} s of CPU.")
