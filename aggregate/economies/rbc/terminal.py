"""What capital is worth after the last day of a business-cycle path."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import chebpts1
from scipy.optimize import root

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.economies.rbc.equations import STEADY_EFFORT, BusinessCycle
from epinomics.aggregate.errors import ConvergenceError

_DEGREE = 20
_TOLERANCE = 1e-12  # of the daily Euler equation, between the points at which it was imposed


@dataclass(frozen=True)
class Terminal:
    """The next day's log β(1 + r)/cᵖ as a function of the log capital left over, between two bounds."""

    value: Chebyshev
    slope: Chebyshev
    lowest: float
    highest: float

    def at(self, log_capital: float) -> tuple[float, float]:
        """The value and its slope, continued in a straight line beyond the bounds."""
        inside = min(max(log_capital, self.lowest), self.highest)
        slope = float(self.slope(inside))
        return float(self.value(inside)) + slope * (log_capital - inside), slope


def abrupt_end(model: BusinessCycle) -> Terminal:
    """The paper's condition: consumption and interest are at their steady state, whatever capital is left."""
    return Terminal(Chebyshev(model.steady_state().log_capital_value), Chebyshev([0.0]), -np.inf, np.inf)


@lru_cache(maxsize=256)
def saddle_path(model: BusinessCycle, lowest: float, highest: float) -> Terminal:
    """The infinite horizon at full employment, for log capital between two bounds either side of zero.

    Effort is a polynomial in log capital that meets the Euler equation at Chebyshev points. This stands for
    the decades of extra days that capital needs to return, at no cost per path.
    """
    domain = (lowest, highest)

    def euler_errors(coefficients: Floats, points: int) -> Floats:
        effort = Chebyshev(coefficients, domain)
        log_capital = lowest + (highest - lowest) * (chebpts1(points) + 1) / 2
        today = model.day(np.ones(points), log_capital, effort(log_capital))
        log_capital = log_capital + np.log1p(today.growth)
        tomorrow = model.day(np.ones(points), log_capital, effort(log_capital))
        return today.log_marginal_utility - tomorrow.log_capital_value

    slope = _stable_slope(model)
    coefficients = np.zeros(_DEGREE + 1)
    coefficients[:2] = STEADY_EFFORT + slope * (highest + lowest) / 2, slope * (highest - lowest) / 2
    # The solver's difference steps are relative, so it moves numbers near one rather than near zero.
    shift = root(lambda x: euler_errors(coefficients + x - 1, _DEGREE + 1), np.ones(_DEGREE + 1), tol=1e-14).x
    coefficients += shift - 1
    effort = Chebyshev(coefficients, domain)
    ends = model.day(np.ones(2), np.array(domain), effort(np.array(domain)))
    returns = ends.growth[0] > 0 > ends.growth[1]
    if not (returns and np.abs(euler_errors(coefficients, 3 * _DEGREE)).max() < _TOLERANCE):
        raise ConvergenceError(
            "The business-cycle economy's return to its steady state could not be solved for capital between "
            f'{np.exp(lowest):.3g} and {np.exp(highest):.3g} of normal. Set economy.terminal to "end".'
        )
    value = Chebyshev.interpolate(lambda k: model.day(np.ones_like(k), k, effort(k)).log_capital_value, _DEGREE, domain)
    return Terminal(value, value.deriv(), lowest, highest)


def _stable_slope(model: BusinessCycle) -> float:
    """Effort per unit of log capital along the linearised economy's one path that does not explode."""
    slopes = model.slopes(model.steady_state())
    today = np.array([slopes.growth[:, 0] + (1, 0), slopes.log_marginal_utility[:, 0]])
    tomorrow = np.array([(1, 0), slopes.log_capital_value[:, 0]])
    if not np.isfinite([today, tomorrow]).all():
        return np.nan
    roots, directions = np.linalg.eig(np.linalg.solve(tomorrow, today))
    capital, effort = directions[:, np.abs(roots).argmin()].real
    return float(effort / capital)
