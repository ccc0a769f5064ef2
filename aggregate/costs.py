"""De Corato and Hadjiandrea's costs of a run (their section 2.2).

An outcome changes by Σ m(l) δ(l), where m(l) is the months spent at level l and δ(l) that level's monthly
effect. Its standard error is √(m' V m), with V the covariance of the δ: it measures how well the effects were
estimated, not how much runs differ.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.settings.costs import Costs, Effect


def cost_columns(
    costs: Costs, deaths: Floats, recovered: Floats, days_at_level: Mapping[str, Floats]
) -> dict[str, Floats]:
    """Summary columns, each of shape (runs,), with their units in their names.

    An effect keeps its sign, so lost sales are negative. A level with no coefficient adds nothing: see
    `levels_without_coefficients`.
    """
    death_cost = per_run(costs.death_eur) * deaths
    care_cost = per_run(costs.case_eur) * recovered
    columns = {
        "cost_deaths_eur": death_cost,
        "cost_care_eur": care_cost,
        "cost_health_eur": death_cost + care_cost,
    }
    months = {level: days / per_run(costs.month_days) for level, days in days_at_level.items()}
    for name, effect in costs.effects.items():
        column = f"effect_{name}_{effect.unit}"
        columns[column], columns[f"{column}_se"] = _total_and_error(effect, months)
    shape = np.broadcast_shapes(*(values.shape for values in columns.values()))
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
