"""Newton's method on all the days of a business-cycle path at once.

The unknowns alternate: day 0's effort, day 1's log capital, day 1's effort, … and the capital left over.
So do the equations: a day's law of motion of capital, then its Euler equation. The Jacobian is then banded.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import LinAlgError, solve_banded

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.economies.rbc.equations import STEADY_EFFORT, BusinessCycle, Day
from epinomics.aggregate.economies.rbc.terminal import Terminal
from epinomics.aggregate.errors import ConvergenceError

_TOLERANCE = 1e-13
_ITERATIONS = 30
_STEP_LENGTHS = 0.5 ** np.arange(12)
_SMALLEST_ADVANCE = 1 / 256


@dataclass(frozen=True)
class Solution:
    """The unknowns, the days that they imply, and the largest error of any equation."""

    unknowns: Floats
    days: Day
    residual: float


@dataclass(frozen=True)
class Problem:
    """A path from inherited capital. `aim` is the terminal condition of households that look ahead.

    If it is an array instead, they keep to that path of log marginal utility, planned earlier.
    """

    model: BusinessCycle
    employment: Floats
    log_capital: float
    aim: Terminal | Floats

    def solve(self, guess: Floats | None = None) -> Solution:
        """Solve directly if that works, and otherwise by deepening the loss of employment in stages."""
        steady = np.tile([STEADY_EFFORT, self.log_capital], len(self.employment))
        solution = self._newton(steady if guess is None else guess)
        unknowns, reached, advance = steady, 0.0, 0.5
        while solution is None:
            depth = min(reached + advance, 1.0)
            stage = replace(self, employment=self.employment**depth)._newton(unknowns)
            if stage is None:
                advance /= 2
                if advance < _SMALLEST_ADVANCE:
                    raise ConvergenceError(self._failure(reached))
            elif depth == 1:
                solution = stage
            else:
                unknowns, reached = stage.unknowns, depth
        return solution

    def _newton(self, unknowns: Floats) -> Solution | None:
        days, errors = self._errors(unknowns)
        for _ in range(_ITERATIONS):
            residual = float(np.abs(errors).max())
            if residual < _TOLERANCE:
                return Solution(unknowns, days, residual)
            try:
                step = solve_banded((2, 1), self._jacobian(unknowns, days), errors, check_finite=False)
            except LinAlgError:
                return None
            size = errors @ errors
            for length in _STEP_LENGTHS:
                days, errors = self._errors(unknowns - length * step)
                if errors @ errors < size:  # false of NaN too
                    break
            else:
                return None
            unknowns = unknowns - length * step
        return None

    def _errors(self, unknowns: Floats) -> tuple[Day, Floats]:
        log_capital = np.append(self.log_capital, unknowns[1::2])
        days = self.model.day(self.employment, log_capital[:-1], unknowns[::2])
        if isinstance(self.aim, Terminal):  # the Euler equation (12)
            wanted = np.append(days.log_capital_value[1:], self.aim.at(unknowns[-1])[0])
        else:
            wanted = self.aim
        errors = np.empty_like(unknowns)
        errors[::2] = np.log1p(days.growth) - np.diff(log_capital)
        errors[1::2] = days.log_marginal_utility - wanted
        return days, errors

    def _jacobian(self, unknowns: Floats, days: Day) -> Floats:
        """LAPACK's banded form: the derivative of equation i by unknown j stands at [1 + i − j, j]."""
        slopes = self.model.slopes(days)
        growth = slopes.growth / (1 + days.growth)
        bands = np.zeros((4, len(unknowns)))
        bands[0, 1::2] = -1
        bands[1, ::2] = growth[1]
        bands[2, 1:-1:2] = 1 + growth[0, 1:]
        bands[2, ::2] = slopes.log_marginal_utility[1]
        bands[3, 1:-1:2] = slopes.log_marginal_utility[0, 1:]
        if isinstance(self.aim, Terminal):
            bands[0, 2::2] = -slopes.log_capital_value[1, 1:]
            bands[1, 1:-1:2] = -slopes.log_capital_value[0, 1:]
            bands[1, -1] = -self.aim.at(unknowns[-1])[1]
        return bands

    def _failure(self, reached: float) -> str:
        lowest = self.employment.min()
        progress = f", only for a fall to {lowest**reached:.3g}" if reached else ""
        if self.model.curvature < 1:
            cause = "With economy.inverse_labour_elasticity below 1, hours may exceed the whole day."
        else:
            cause = "Capital may run out: try a milder or shorter loss of work, or a later end."
        return (
            f"No business-cycle path was found for employment that falls to {lowest:.3g} of normal{progress}. {cause}"
        )
