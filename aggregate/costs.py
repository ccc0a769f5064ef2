"""The costs of a run in money, and De Corato and Hadjiandrea's effects of lockdown (their section 2.2).

The total cost is that of deaths, plus that of care, plus the output lost.

An outcome changes by Σ m(l) δ(l), where m(l) is the months spent at level l and δ(l) that level's monthly
effect. Its standard error is √(m' V m), with V the covariance of the δ: it measures how well the effects were
estimated, not how much runs differ.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.costs import Costs, Effect
from epinomics.aggregate.settings.dated import DAYS_IN_A_YEAR

TOTAL = "cost_total_eur"


def yearly_output(scenario: Scenario) -> Floats | None:
    """A normal year's output in euros, if the user or the economy says what it is."""
    if scenario.costs is not None and scenario.costs.yearly_output_eur is not None:
        return per_run(scenario.costs.yearly_output_eur)
    return None if scenario.economy is None else scenario.economy.yearly_output


def money_columns(scenario: Scenario, summary: Mapping[str, Floats], care: Floats) -> dict[str, Floats]:
    """What a summary's deaths and lost output cost, with the cost of `care`. Each has shape (runs,)."""
    costs = scenario.costs or Costs()
    if costs.life_year_eur is None:
        deaths = per_run(costs.death_eur) * summary["deaths"]
    else:
        deaths = per_run(costs.life_year_eur) * summary["life_years_lost"]
    columns = {"cost_deaths_eur": deaths, "cost_care_eur": care, "cost_health_eur": deaths + care}
    if "output_loss" in summary and (normal := yearly_output(scenario)) is not None:
        days = (len(scenario.dates) - scenario.policy_day) * scenario.step_days
        output = normal * summary["output_loss"] * days / DAYS_IN_A_YEAR
        columns |= {"cost_output_eur": output, TOTAL: deaths + care + output}
    return _alike(columns)


def effect_columns(costs: Costs, days_at_level: Mapping[str, Floats], runs: int) -> dict[str, Floats]:
    """Summary columns, each of shape (runs,), with their units in their names.

    An effect keeps its sign, so lost sales are negative. A level with no coefficient adds nothing: see
    `levels_without_coefficients`.
    """
    months = {level: days / per_run(costs.month_days) for level, days in days_at_level.items()}
    columns = {}
    for name, effect in costs.effects.items():
        column = f"effect_{name}_{effect.unit}"
        columns[column], columns[f"{column}_se"] = _total_and_error(effect, months)
    return _alike(columns, runs)


def _alike(columns: Mapping[str, Floats], runs: int = 1) -> dict[str, Floats]:
    shape = np.broadcast_shapes((runs,), *(values.shape for values in columns.values()))
    return {name: np.broadcast_to(values, shape).copy() for name, values in columns.items()}


def levels_without_coefficients(costs: Costs, levels: Iterable[str]) -> list[str]:
    """Those of a policy's level names for which at least one effect has no coefficient."""
    return [name for name in levels if any(name not in effect.levels for effect in costs.effects.values())]


def _total_and_error(effect: Effect, months: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    total: Floats = np.zeros(1)
    variance: Floats = np.zeros(1)
    for name, level in effect.levels.items():
        spent = months.get(name, 0.0)
        total = total + spent * per_run(level.estimate)
        variance = variance + (spent * per_run(level.standard_error)) ** 2
        for other, covariance in level.covariance.items():
            variance = variance + 2 * spent * months.get(other, 0.0) * per_run(covariance)
    return total, np.sqrt(np.maximum(variance, 0.0))
