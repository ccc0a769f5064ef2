"""De Corato and Hadjiandrea's SIRD model (equation 1) and their policy maker (section 2.1)."""

from collections.abc import Sequence

import numpy as np
from scipy.integrate import solve_ivp

from epinomics.validation.equations.timeline import (
    Series,
    Table,
    as_columns,
    dates_of,
    measures_on,
    policy_named,
    policy_start,
    value_on,
)

COMPARTMENTS = ("susceptible", "infectious", "recovered", "dead")


def simulate(scenario: Table, policy: str, draws: Sequence[float] | None = None) -> Series:
    """The daily compartments and flows, and the `level` in force: 0 for none, then 1, 2, … in order.

    Each review takes one of `draws`, or of the policy's own. One who always or never acts needs none.
    """
    rule, disease = policy_named(scenario, policy), scenario["disease"]
    size = scenario["population"]["size"]
    if draws is None:
        draws = rule.get("draws")
    seeds = [disease.get(f"initial_{name}", 0.0) for name in COMPARTMENTS[1:]]
    first = dict(zip(COMPARTMENTS, [size - sum(seeds), *seeds], strict=True))

    dates, level = dates_of(scenario), 0
    rows = [first | {"new_infections": 0.0, "new_deaths": 0.0, "level": level}]
    for date in dates[1:]:
        measures = measures_on(scenario, rule, date) | (rule["levels"][level - 1] if level else {})
        today = {name: value_on(value, date) for name, value in disease.items()}
        rows.append(step(today, measures["transmission"], size, rows[-1]) | {"level": level})

        elapsed = (date - policy_start(scenario)).days
        if rule.get("kind") == "tiers" and elapsed > 0 and elapsed % rule["review_days"] == 0:
            seen = rows[max(len(rows) - 1 - rule["data_lag_days"], 0)]
            if acts(rule["act_probability"], draws, elapsed // rule["review_days"] - 1):
                level = chosen_level(rule, signal(rule["signal"], seen, size), level)
    return as_columns(dates, rows)


def step(disease: Table, transmission: float, size: float, row: Table) -> Table:
    """One day of equation 1: integrated if the disease is `continuous`, else as a difference equation."""

    def derivative(_: float, state: Sequence[float]) -> list[float]:
        s, i, r, _dead = state
        n = s + i + r if disease["mixing_population"] == "living" else size
        infections = disease["transmission_rate"] * transmission * i * s / n
        recoveries, deaths = disease["recovery_rate"] * i, disease["death_rate"] * i
        return [-infections, infections - recoveries - deaths, recoveries, deaths]

    before = [float(row[name]) for name in COMPARTMENTS]
    if disease.get("continuous", False):
        after = solve_ivp(derivative, (0, 1), before, "DOP853", rtol=1e-11, atol=1e-30, first_step=0.5).y[:, -1]
    else:
        after = np.add(before, derivative(0, before))
    flows = {"new_infections": before[0] - after[0], "new_deaths": after[3] - before[3]}
    return dict(zip(COMPARTMENTS, after, strict=True)) | flows


def signal(name: str, row: Table, size: float) -> float:
    """What the policy maker reads, over the initial population. The paper uses only prevalence."""
    people = {
        "prevalence": row["infectious"],
        "incidence": 100_000 * row["new_infections"],
        "deaths": 100_000 * row["new_deaths"],
    }
    return float(people[name] / size)


def acts(probability: float, draws: Sequence[float] | None, review: int) -> bool:
    """Whether the policy maker acts at a review, counted from 0."""
    if draws is not None:
        return draws[review] >= 1 - probability
    if probability not in (0, 1):
        raise ValueError("A policy maker who acts at random needs draws, one for each review.")
    return probability == 1


def chosen_level(rule: Table, reading: float, current: int) -> int:
    """The highest level whose threshold is exceeded; none below the lifting threshold; else no change."""
    exceeded = [number for number, level in enumerate(rule["levels"], 1) if reading > level["above"]]
    if exceeded:
        return max(exceeded)
    return 0 if reading < rule["lift_below"] else current
