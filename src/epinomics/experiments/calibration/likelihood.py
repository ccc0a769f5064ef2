"""How far a path is from a series of counts.

Counts are taken a week at a time, which removes the weekday pattern of reporting: deaths are added up, and
occupancy is averaged. A week's count has variance φ(μ + μ²/k), the negative binomial's times a dispersion φ. The fit
minimises the deviance as if weeks were independent, which keeps it close to the data's level. They are not: each
residual follows the one before with correlation ρ, and the noise that `drawn_noise` gives the sample has that too.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import xlogy

from epinomics.aggregate.arrays import Floats, Ints

WEEK = 7
SIZE = 2500.0  # k: however large a count, its standard error stays above 2%
BACKGROUND = 0.25  # added to both sides, so that a stray case in a quiet week is not impossible
CORRELATIONS = np.linspace(0, 0.9, 19)


@dataclass(frozen=True, eq=False)
class Counts:
    """One observed series by week, and the noise about it."""

    weights: Floats  # (weeks, rows): turns a path into its weekly values, using only the days that were observed
    observed: Floats  # (weeks,)
    weeks: Ints  # the number of each week, which shows the gaps
    correlation: float = 0.0
    dispersion: float = 1.0
    scatter: float = 1.0  # the mean square of what the fit leaves, by which the series is weighed against others

    @classmethod
    def from_days(cls, name: str, days: pd.DataFrame) -> Self:
        """`days` has a row for each of the model's. Weeks are counted back from the last one."""
        spans = _spans_of_deaths(days) if name == "deaths" else _known_days(days[name].to_numpy())
        week_of = [(last - len(days)) // WEEK for _, last, _ in spans]
        weeks, index = np.unique(np.array(week_of, np.int64), return_inverse=True)
        weights, observed = np.zeros((len(weeks), len(days))), np.zeros(len(weeks))
        for week, (first, last, count) in zip(index, spans, strict=True):
            weights[week, first : last + 1] = 1
            observed[week] += count
        if name != "deaths":
            known = weights.sum(axis=1)
            weights, observed = weights / known[:, None], observed / known
        return cls(weights, observed, weeks)

    def deviations(self, paths: Floats) -> Floats:
        """Negative-binomial deviance residuals, shape (weeks, runs), positive where the model is above the data."""
        mean, seen = self.weights @ paths + BACKGROUND, np.maximum(self.observed, 0)[:, None] + BACKGROUND
        deviance = 2 * (xlogy(seen, seen / mean) - (seen + SIZE) * np.log1p((seen - mean) / (mean + SIZE)))
        signed: Floats = np.sign(mean - seen) * np.sqrt(np.maximum(deviance, 0))
        return signed

    def residuals(self, paths: Floats) -> Floats:
        """Deviations on the scale that all series share."""
        scaled: Floats = self.deviations(paths) / self.scatter**0.5
        return scaled

    def correlations(self, correlation: float | None = None) -> Floats:
        """Between every two weeks."""
        lags = np.abs(self.weeks[:, None] - self.weeks)
        matrix: Floats = (self.correlation if correlation is None else correlation) ** lags
        return matrix

    def matching(self, residuals: Floats, left: Floats, others: Floats) -> Self:
        """With the φ and ρ under which the fit is expected to leave residuals of this size and this smoothness.

        A fit absorbs noise, and most of all slow noise. `left` maps this series' noise to what is left of it, and
        `others` is the covariance that the other series and the prior add. All are on the scale of `deviations`.
        """
        neighbours = np.abs(self.weeks[:, None] - self.weeks) == 1
        unexplained = np.outer(residuals, residuals) - others
        choices = []
        for correlation in CORRELATIONS:
            expected = left @ self.correlations(correlation) @ left.T
            dispersion = max(np.trace(unexplained) / np.trace(expected), 1.0)
            choices.append((abs((unexplained - dispersion * expected)[neighbours].sum()), correlation, dispersion))
        _, correlation, dispersion = min(choices)
        scatter = max(np.mean(residuals**2), 1.0)
        return replace(self, correlation=float(correlation), dispersion=float(dispersion), scatter=float(scatter))

    def drawn_noise(self, generator: np.random.Generator, count: int) -> Floats:
        """Residuals such as the true path would have, shape (count, weeks)."""
        factor = np.linalg.cholesky(self.correlations() * self.dispersion / self.scatter)
        return generator.standard_normal((count, len(self.weeks))) @ factor.T

    def noisy(self, paths: Floats, generator: np.random.Generator) -> Floats:
        """Weekly counts such as might be observed about these weekly means, which are far apart in time."""
        variance = self.dispersion * (paths + BACKGROUND) * (1 + paths / SIZE)
        shape = (paths + BACKGROUND) ** 2 / variance
        return np.maximum(generator.gamma(shape, (paths + BACKGROUND) / shape) - BACKGROUND, 0)


def _known_days(counts: Floats) -> list[tuple[int, int, float]]:
    """The first row, the last row and the count of each observation."""
    return [(row, row, float(count)) for row, count in enumerate(counts) if not np.isnan(count)]


def _spans_of_deaths(days: pd.DataFrame) -> list[tuple[int, int, float]]:
    """A running total also tells how many died during a gap. The first row has no flows."""
    daily, totals = days["deaths"].to_numpy(), days["cumulative_deaths"].to_numpy()
    known = np.flatnonzero(~np.isnan(totals))
    gaps = [
        (int(before) + 1, int(after), float(totals[after] - totals[before]))
        for before, after in zip(known[:-1], known[1:], strict=True)
        if after > before + 1 and totals[after] >= totals[before] and np.isnan(daily[before + 1 : after + 1]).all()
    ]
    return [span for span in _known_days(daily) if span[0] > 0] + gaps
