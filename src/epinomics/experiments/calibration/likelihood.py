"""How far a path is from a series of counts.

Counts are taken a week at a time, which removes the weekday pattern of reporting: deaths are added up, and
occupancy is averaged. The fit minimises their negative-binomial deviance, each series' divided by its own scatter.
That treats weeks as independent, which keeps the fit close to the data's level. They are not, and the intervals
come from refits under noise that is as correlated as the data's: see `noise`.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import xlogy

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.experiments.calibration.noise import Noise

WEEK = 7
SIZE = 2500.0  # of the negative binomial: however large a count, its standard error stays above 2%
BACKGROUND = 0.25  # added to both sides, so that a stray case in a quiet week is not impossible


@dataclass(frozen=True, eq=False)
class Counts:
    """One observed series by week."""

    weights: Floats  # (weeks, rows): turns a path into its weekly values, using only the days that were observed
    observed: Floats  # (weeks,)
    weeks: Ints  # the number of each week, which shows the gaps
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

    def reweighed(self, path: Floats) -> Self:
        """With the scatter that this path leaves, which is never taken for less than that of chance."""
        return replace(self, scatter=max(float(np.mean(self.deviations(path) ** 2)), 1.0))

    def noise_about(self, path: Floats, left: Floats, others: Floats) -> Noise:
        """See `Noise.from_residuals`."""
        means = self.weights @ path[:, 0] + BACKGROUND
        unit = self.scatter * means * (1 + means / SIZE)
        return Noise.from_residuals(self.weeks, means, unit, self.residuals(path)[:, 0], left, others)


def _known_days(counts: Floats) -> list[tuple[int, int, float]]:
    """The first row, the last row and the count of each observation."""
    return [(row, row, float(count)) for row, count in enumerate(counts) if not np.isnan(count)]


def _spans_of_deaths(days: pd.DataFrame) -> list[tuple[int, int, float]]:
    """A running total also tells how many died during a gap. The first row has no flows."""
    daily, totals = days["deaths"].to_numpy(), days["cumulative_deaths"].to_numpy()
    known = np.flatnonzero(~np.isnan(totals))
    gaps = [
        (int(before) + 1, int(after), float(totals[after] - totals[before]))
        for before, after in pairwise(known)
        if after > before + 1 and totals[after] >= totals[before] and np.isnan(daily[before + 1 : after + 1]).all()
    ]
    return [span for span in _known_days(daily) if span[0] > 0] + gaps
