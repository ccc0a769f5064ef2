"""Plain least squares within bounds, which both papers' estimation problems are."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import RunError
from epinomics.experiments.calibration.parameters import FreeParameters

CANDIDATES = 64  # random points, of which the best become further starting points
NUDGE = 1e-7  # of the distance between the bounds


@dataclass(frozen=True)
class Squares:
    """`residuals` maps points, a row each, to rows of residuals. An impossible point gives NaN."""

    parameters: FreeParameters
    residuals: Callable[[Floats], Floats]

    def total(self, points: Floats) -> Floats:
        """Each point's sum of squares."""
        totals: Floats = np.sum(self.residuals(np.atleast_2d(points)) ** 2, axis=1)
        return np.where(np.isnan(totals), np.inf, totals)

    def starting_points(self, count: int, seed: int) -> Floats:
        """The scenario's own values, then the best of some random points."""
        low, high = self.parameters.low, self.parameters.high
        drawn = np.random.default_rng(seed).uniform(low, high, (CANDIDATES * (count > 1), len(low)))
        points = np.vstack([self.parameters.start, drawn])
        totals = self.total(points)
        if np.isinf(totals).all():
            raise RunError(
                "The model cannot be solved at the scenario's values or at any other starting point. "
                "Run the scenario to see why, or narrow the bounds in calibration.free."
            )
        order = np.append(0, 1 + np.argsort(totals[1:], kind="stable"))
        starts: Floats = points[order[np.isfinite(totals[order])][:count]]
        return starts

    def best_from(self, starts: Floats, evaluations: int, tolerance: float, tick: Callable[[], None]) -> Floats:
        """The lowest of the local minima that a trust-region search reaches from each start."""
        ends, linearised = [], lru_cache(maxsize=1)(self._linearised)
        for start in starts:
            found = least_squares(
                lambda point: linearised(tuple(point))[0],
                start,
                lambda point: linearised(tuple(point))[1],
                bounds=(self.parameters.low, self.parameters.high),
                x_scale="jac",
                ftol=tolerance,
                max_nfev=evaluations,
            )
            ends.append(found)
            tick()
        best = min(ends, key=lambda found: found.cost)
        # The search stays strictly inside the bounds, and would report a 0 as 1e-29.
        bounds = np.where(best.active_mask < 0, self.parameters.low, self.parameters.high)
        return np.where(best.active_mask, bounds, best.x)

    def _linearised(self, coordinates: tuple[float, ...]) -> tuple[Floats, Floats]:
        """The residuals and their slopes from one batch. Each difference is taken towards the middle of its bounds."""
        point, low, high = np.array(coordinates), self.parameters.low, self.parameters.high
        steps = NUDGE * (high - low) * np.where(point < (low + high) / 2, 1, -1)
        rows = self.residuals(np.vstack([point, point + np.diag(steps)]))
        return rows[0], np.nan_to_num((rows[1:] - rows[0]).T / steps)


def statistics_of(fit: pd.DataFrame) -> pd.DataFrame:
    """R² and the root mean squared error of each series, over the dates that have data."""
    rows = []
    for name, dates in fit.dropna(subset="observed").groupby("series", sort=False):
        error, spread = ((dates["observed"] - dates["fitted"]) ** 2).mean(), dates["observed"].var(ddof=0)
        rows.append({"series": name, "r2": 1 - error / spread if spread else np.nan, "rmse": error**0.5})
    return pd.DataFrame(rows)
