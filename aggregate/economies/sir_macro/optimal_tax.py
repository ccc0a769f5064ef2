"""The path of the consumption tax that maximises welfare in the SIR-macro economy.

Welfare W(b, μ) depends on the tax directly, and through the belief b = F(b, μ) that the equilibrium confirms.
By the implicit function theorem its gradient is W_μ + aᵀF_μ, where (I − F_b)ᵀa = W_b, so one equilibrium
gives the slope for every week.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.economies.sir_macro.beliefs import Outcome, Problem
from epinomics.aggregate.economies.sir_macro.equilibrium import Equilibrium, SiodEpidemic, pose, solve_equilibrium
from epinomics.aggregate.economies.sir_macro.settings import SirMacroEconomy
from epinomics.aggregate.errors import ConvergenceError, InputError

HIGHEST_TAX = 10.0  # which cuts consumption by 70%
_DIFFERENCE = 1e-6
_TOLERANCE = 1e-4  # utility per unit of tax, which fixes a week's tax to about a tenth of a point


@dataclass(frozen=True)
class OptimalTax:
    """The tax, of shape (weeks,), its equilibrium, and the steepest gain in welfare that is still open."""

    tax: Floats
    equilibrium: Equilibrium
    residual: float


@lru_cache(maxsize=64)
def remembered_optimal_tax(
    settings: SirMacroEconomy, epidemic: SiodEpidemic, transmission: tuple[float, ...], past: tuple[float, ...]
) -> tuple[float, ...]:
    """The tax alone, solved once for all the jobs of a batch."""
    return tuple(solve_optimal_tax(settings, epidemic, np.array(transmission), past).tax)


def solve_optimal_tax(
    settings: SirMacroEconomy, epidemic: SiodEpidemic, transmission: Floats, past: Sequence[float] = ()
) -> OptimalTax:
    """The best weekly tax between 0 and `HIGHEST_TAX`: the local maximum that is reached from no tax.

    `past` is the tax of the first weeks, which is not the planner's to choose.
    """
    if epidemic.overload_mortality > 0 and 0 < epidemic.overload_threshold < 1:
        raise InputError(
            "The optimal tax needs welfare to change smoothly with the tax, but mortality jumps at "
            "disease.overload_threshold. Set that or disease.overload_mortality to 0."
        )
    lowest, highest = (np.full(np.shape(transmission), limit) for limit in (0.0, HIGHEST_TAX))
    lowest[: len(past)] = highest[: len(past)] = past
    untaxed = pose(settings, epidemic, lowest, transmission)
    latest = untaxed.solve()

    def loss(tax: Floats) -> tuple[float, Floats]:
        nonlocal latest
        problem = replace(untaxed, tax=tax)
        latest = problem.solve(latest.belief)
        return -latest.welfare, -_welfare_gradient(problem, latest)

    found = minimize(
        loss,
        untaxed.tax,
        jac=True,
        method="L-BFGS-B",
        bounds=np.column_stack([lowest, highest]),
        options={"gtol": _TOLERANCE / 10, "ftol": 0, "maxcor": 30, "maxfun": 500},
    )
    residual = float(np.abs(np.clip(found.x - found.jac, lowest, highest) - found.x).max())
    if not residual < _TOLERANCE:
        raise ConvergenceError(
            f"The optimal tax was not found in {found.nfev} trials: welfare still rises by {residual:.2g} "
            "for a unit of one week's tax. A shorter horizon or a milder disease is easier to solve."
        )
    return OptimalTax(found.x, solve_equilibrium(settings, epidemic, found.x, transmission), residual)


def _welfare_gradient(problem: Problem, solved: Outcome) -> Floats:
    cost, welfare = _slopes(lambda tax: replace(problem, tax=tax).outcome(solved.belief), problem.tax, solved)
    if not problem.risk_aware:
        return welfare
    cost_by_belief, welfare_by_belief = _slopes(problem.outcome, solved.belief, solved)
    adjoint = np.linalg.solve(np.eye(len(welfare)) - cost_by_belief, welfare_by_belief)
    return welfare + cost @ adjoint


def _slopes(outcome: Callable[[Floats], Outcome], point: Floats, base: Outcome) -> tuple[Floats, Floats]:
    """Forward differences of the cost of infection (a row for each week that is moved) and of welfare."""
    steps = _DIFFERENCE * np.maximum(np.abs(point), 1)
    cost, welfare = np.empty((len(point), len(point))), np.empty(len(point))
    for week, moved in enumerate(map(outcome, point + np.diag(steps))):
        cost[week], welfare[week] = moved.infection_cost, moved.welfare
    return (cost - base.infection_cost) / steps[:, None], (welfare - base.welfare) / steps
