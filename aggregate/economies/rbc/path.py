"""Giuli and Maugeri's business cycle: the economy's nonlinear path, given the share of people at work.

Optimising households choose consumption by the Euler equation 1/cₜ = β(1 + rₜ₊₁)/cₜ₊₁, and own the capital,
kₜ₊₁ = (1 − δ)kₜ + iₜ, which starts at its steady state. What holds within a day is in `equations`.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.economies.rbc.equations import BusinessCycle
from epinomics.aggregate.economies.rbc.newton import Problem, Solution
from epinomics.aggregate.economies.rbc.settings import BusinessCycleEconomy
from epinomics.aggregate.economies.rbc.terminal import abrupt_end, saddle_path
from epinomics.aggregate.errors import ConvergenceError, InputError

_SERIES = (
    "output",
    "hours",
    "consumption",
    "investment",
    "capital",
    "wage",
    "hours_per_worker",
    "interest_rate",
)
_NEAR = 1 / 16  # the range of log capital, either side of the steady state, that is tried first


@dataclass(frozen=True)
class BusinessCyclePath:
    """Daily series per living person, each over its steady state and of shape (days,).

    `residual` is the largest error of the dynamic equations, in logs. `accounts_residual` is the largest gap
    in output = consumption + investment, over steady-state output, or in the capital account, over capital.
    """

    series: dict[str, Floats]
    residual: float
    accounts_residual: float


def solve_business_cycle(settings: BusinessCycleEconomy, employment: Floats) -> BusinessCyclePath:
    """The path when households foresee `employment`, of shape (days,) and 1 in normal times."""
    return solve_with_surprises(settings, employment, {0: employment})


def solve_with_surprises(
    settings: BusinessCycleEconomy, employment: Floats, forecasts: Mapping[int, Floats]
) -> BusinessCyclePath:
    """The path when households plan afresh, from the capital they have, on each row that has a forecast.

    `forecasts[row]` is the employment that they then expect from that row to the last, of shape
    (days − row,). Until the next forecast the optimisers consume what they planned. If employment turns out
    otherwise, hours, prices and everyone else's consumption respond at once, and investment is the rest.
    """
    employment = _checked(employment, "employment", 0, np.size(employment))
    days, rows = len(employment), sorted(forecasts)
    if not rows or rows[0] != 0 or rows[-1] >= days:
        raise InputError(f"Forecasts must start on row 0 and be made by row {days - 1}, not on rows {rows}.")
    model = BusinessCycle.calibrated(settings)
    unknowns, residual = np.empty(2 * days), 0.0
    log_capital, guess = 0.0, None
    with np.errstate(all="ignore"):  # a trial step may overflow, and is then shortened
        for row, stop in zip(rows, [*rows[1:], days], strict=True):
            forecast = _checked(forecasts[row], f"employment forecast on row {row}", row, days)
            plan = _plan(model, settings.terminal, forecast, log_capital, guess)
            length = stop - row
            lived, guess = plan.unknowns[: 2 * length], plan.unknowns[2 * length :]
            residual = max(residual, plan.residual)
            if not np.array_equal(employment[row:stop], forecast[:length]):
                planned = plan.days.log_marginal_utility[:length]
                outcome = Problem(model, employment[row:stop], log_capital, planned).solve(lived)
                lived, residual = outcome.unknowns, max(residual, outcome.residual)
            unknowns[2 * row : 2 * stop] = lived
            log_capital = float(lived[-1])
    return _path(model, employment, unknowns, residual)


def _plan(
    model: BusinessCycle, terminal: str, employment: Floats, log_capital: float, guess: Floats | None
) -> Solution:
    """The perfect-foresight path from `log_capital`."""
    if terminal == "end":
        return Problem(model, employment, log_capital, abrupt_end(model)).solve(guess)
    lowest, highest = -_NEAR, _NEAR
    while True:  # widen the saddle path until it covers the capital that is left, or fails
        plan = Problem(model, employment, log_capital, saddle_path(model, lowest, highest)).solve(guess)
        guess, left = plan.unknowns, plan.unknowns[-1]
        if left < lowest:
            lowest *= 2
        elif left > highest:
            highest *= 2
        else:
            return plan


def _checked(employment: Floats, name: str, first_row: int, days: int) -> Floats:
    employment = np.array(employment, dtype=np.float64)
    if employment.shape != (days - first_row,) or not days:
        raise InputError(f"The {name} needs one value a day from row {first_row} on, not shape {employment.shape}.")
    if not (np.isfinite(employment) & (employment >= 0)).all():
        raise InputError(f"The {name} must be finite and not negative.")
    if not employment.all():
        raise ConvergenceError(
            f"The business-cycle economy has no solution: the {name} is zero "
            f"{first_row + employment.argmin()} days after the start, so the wage is infinite. "
            "Keep some people at work."
        )
    return employment


def _path(model: BusinessCycle, employment: Floats, unknowns: Floats, residual: float) -> BusinessCyclePath:
    log_capital = np.append(0.0, unknowns[1::2])
    days, steady = model.day(employment, log_capital[:-1], unknowns[::2]), model.steady_state()
    next_capital = model.steady_capital * np.exp(log_capital[1:])
    goods = (days.output - days.consumption - days.investment) / steady.output
    capital = (next_capital - (1 - model.depreciation) * days.capital - days.investment) / days.capital
    series = {name: getattr(days, name) / getattr(steady, name) for name in _SERIES}
    return BusinessCyclePath({"employment": employment, **series}, residual, np.abs([goods, capital]).max().item())
