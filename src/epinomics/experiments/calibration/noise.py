"""How a series' weekly counts scatter about the true path, which the data tell only roughly.

A count with mean μ has variance φ(μ + μ²/k), and its error follows the previous week's with correlation ρ. No single
estimate of φ, k and ρ is used: every draw of noise first draws them from their posterior on a grid.
"""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from scipy.linalg import eigh
from scipy.special import softmax

from epinomics.aggregate.arrays import Floats, Ints

CORRELATIONS = np.linspace(0, 0.9, 10)
SIZES = (1e4, 1e3, 1e2, 1e1)
DISPERSIONS = np.geomspace(1, 1e4, 61)
NUGGET = 0.05  # of the residuals' variance: room for what the linearised fit misses


@dataclass(frozen=True, eq=False)
class Noise:
    weeks: Ints
    means: Floats  # μ by week
    unit: Floats  # the variance, by week, of a count whose residual has variance 1
    chances: Floats  # (correlations, sizes, dispersions)

    @classmethod
    def from_residuals(
        cls, weeks: Ints, means: Floats, unit: Floats, residuals: Floats, left: Floats, others: Floats
    ) -> Self:
        """Weigh each φ, k and ρ by how likely a fit is to leave these residuals, as in restricted maximum likelihood.

        A fit absorbs noise, and most of all slow noise. `left` maps this series' noise to what remains of it, and
        `others` is the covariance that the other series and the prior add.
        """
        blank = cls(weeks, means, unit, np.zeros((len(CORRELATIONS), len(SIZES), len(DISPERSIONS))))
        logs, floor = blank.chances.copy(), others + NUGGET * np.eye(len(weeks))
        for shape in np.ndindex(logs.shape[:2]):
            scales, directions = eigh(left @ blank._covariance(*shape) @ left.T, floor)
            variances = 1 + DISPERSIONS[:, None] * np.maximum(scales, 0)
            logs[shape] = -0.5 * (np.log(variances) + (residuals @ directions) ** 2 / variances).sum(axis=1)
        return cls(weeks, means, unit, softmax(logs))

    def _covariance(self, correlation: int, size: int) -> Floats:
        """Of the residuals, for φ = 1 and these places on the grid."""
        spread = np.sqrt(self.means * (1 + self.means / SIZES[size]) / self.unit)
        lags = np.abs(self.weeks[:, None] - self.weeks)
        covariance: Floats = np.outer(spread, spread) * CORRELATIONS[correlation] ** lags
        return covariance

    @property
    def covariance(self) -> Floats:
        """Of the residuals, averaged over the grid."""
        weights = self.chances @ DISPERSIONS
        shapes = product(range(len(CORRELATIONS)), range(len(SIZES)))
        covariance: Floats = np.sum([weights[shape] * self._covariance(*shape) for shape in shapes], axis=0)
        return covariance

    @property
    def correlation(self) -> float:
        return float(self.chances.sum(axis=(1, 2)) @ CORRELATIONS)

    @property
    def dispersion(self) -> float:
        """A typical week's variance, as a multiple of a Poisson count's."""
        return float(np.median(np.diag(self.covariance) * self.unit / self.means))

    def _drawn_places(self, generator: np.random.Generator, count: int) -> tuple[Ints, ...]:
        return np.unravel_index(generator.choice(self.chances.size, count, p=self.chances.ravel()), self.chances.shape)

    def drawn_residuals(self, generator: np.random.Generator, count: int) -> Floats:
        """Residuals such as the true path would have, shape (count, weeks)."""
        return np.array(
            [
                np.linalg.cholesky(DISPERSIONS[dispersion] * self._covariance(correlation, size))
                @ generator.standard_normal(len(self.weeks))
                for correlation, size, dispersion in zip(*self._drawn_places(generator, count), strict=True)
            ]
        )
