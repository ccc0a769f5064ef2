"""Invented regions whose levels come from a rule, and the joint fit of them. The benchmark of that fit uses them too.

The truth has what the fit lacks: chance in the epidemic, and drift from week to week.
"""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import epinomics as en

START = pd.Timestamp("2021-01-04")
RULE = {
    "kind": "tiers",
    "signal": "weekly_cases",
    "act_probability": 0.8,
    "lift_below": 0,
    "levels": [{"name": "yellow", "above": 0}, {"name": "orange", "above": 150}, {"name": "red", "above": 250}],
}
FIT = {
    "method": "joint",
    "policy": "actual",
    "series": ["deaths", "cases"],
    "free": {
        "disease.initial_infectious": {"prior": [100, 10_000]},
        "disease.transmissibility": {"prior": [0.7, 1.4], "every_days": 14, "drift": 0.15},
        "reporting.detected_share": {"prior": [0.15, 0.6], "bounds": [0.02, 1], "every_days": 56, "drift": 0.1},
        **{f"levels.{name}.transmission": {"prior": [0.6, 1.2]} for name in ("yellow", "orange", "red")},
    },
    "by_region": {
        "disease.initial_infectious": {"prior": [0.2, 5]},
        "disease.death_rate": {"prior": [0.8, 1.25]},
        "level": {"settings": "disease.transmissibility", "prior": [0.9, 1.11]},
        "drift": {"settings": "disease.transmissibility", "prior": [0.93, 1.075], "every_days": 14, "drift": 0.04},
        "reporting.detected_share": {"prior": [0.8, 1.25], "every_days": 56, "drift": 0.05},
    },
}


def wandering(generator, count, spread, memory):
    """Multiples whose logarithms have that spread, and that correlation from one to the next."""
    shocks = generator.normal(0, spread * np.sqrt(1 - memory**2), count)
    shocks[0] = generator.normal(0, spread)
    return np.exp(lfilter([1], [1, -memory], shocks))


def invented_regions(folder, generator, effects, regions=20, weeks=34, rule_knows_more=True):
    """Write the regions' reports and levels, and return the scenario that fits them. `effects` is by level.

    The rule sees the reports as the fit does or, if it `knows_more`, the cases before their errors.
    """
    dates = [str(date.date()) for date in pd.date_range(START, periods=weeks + 1, freq="7D")]
    base = {
        "start": dates[0],
        "end": dates[-1],
        "policy_start": dates[3],
        "population": {"size": 2e6},
        "disease": {
            "model": "seird",
            "transmission_rate": 0.27,
            "incubation_days": 4,
            "recovery_rate": 0.2,
            "death_rate": 0.002,
            "initial_infectious": 1000,
        },
        "reporting": {"detected_share": 0.3, "delay_days": 8},
        "levels": {name: {"transmission": effect} for name, effect in effects.items()},
    }
    nation, testing = wandering(generator, len(dates), 0.1, 0.9), 0.35 * wandering(generator, len(dates), 0.15, 0.97)
    reports, sizes = [], {}
    for name in (f"area {number + 1}" for number in range(regions)):
        sizes[name] = round(2e6 * np.exp(generator.normal(0, 0.8)))
        spread = nation * wandering(generator, len(dates), 0.06, 0.85) * np.exp(generator.normal(0, 0.05))
        detected = testing * wandering(generator, len(dates), 0.2, 0.99)
        detection = dict(zip(dates, np.minimum(detected, 1), strict=True))
        if not rule_knows_more:
            every_day = np.arange(7 * weeks + 1)
            noisy = np.interp(every_day, every_day[::7], detected) * wandering(generator, len(every_day), 0.08, 0.85)
            detection = dict(zip(pd.date_range(START, dates[-1]).astype(str), np.minimum(noisy, 1), strict=True))
        own = {
            "population.size": sizes[name],
            "disease.initial_infectious": round(sizes[name] * 1e-3 * np.exp(generator.normal(0, 0.6))),
            "disease.death_rate": 0.002 * np.exp(generator.normal(0, 0.15)),
            "disease.transmissibility": {"linear": dict(zip(dates, spread, strict=True))},
            "reporting.detected_share": {"linear": detection},
            "policies": {"rule": RULE},
        }
        truth = en.load_scenario(en.Scenario.from_tree(base), own)
        days = en.run(truth, engine="stochastic", seed=int(generator.integers(2**31)), workers=1).daily.iloc[1:]
        cases = generator.poisson(days.reported_cases * wandering(generator, len(days), 0.08, 0.85) ** rule_knows_more)
        deaths = generator.poisson(days.new_deaths * wandering(generator, len(days), 0.08, 0.85))
        columns = {"date": days.date, "new_deaths": deaths, "new_cases": cases, "level": days.level}
        reports.append(pd.DataFrame({"region": name, **columns}))
    table = pd.concat(reports)
    table.drop(columns="level").to_csv(folder / "reports.csv", index=False)
    table[["date", "region", "level"]].to_csv(folder / "levels.csv", index=False)
    replay = {"kind": "levels", "dates": {"file": str(folder / "levels.csv"), "region": "{region}"}}
    return en.Scenario.from_tree(
        base
        | {
            "levels": {name: {"transmission": 1.0} for name in effects},
            "policies": {"actual": replay},
            "observed": {"file": str(folder / "reports.csv"), "region": "{region}"},
            "regions": {name: {"population": {"size": size}} for name, size in sizes.items()},
            "calibration": FIT,
        }
    )
