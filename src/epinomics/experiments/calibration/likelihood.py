"""How far a path is from a series of counts.

Counts are taken a week at a time, which removes the weekday pattern of reporting: new events are added up, and
occupancy is averaged. The fit minimises their negative-binomial deviance, each series' divided by its own scatter.
That treats weeks as independent, which keeps the fit close to the data's level. They are not, and the intervals
come from refits under noise that is as correlated as the data's: see `noise`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import xlogy

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.calibration import CountsMethod
from epinomics.experiments.calibration.noise import Noise
from epinomics.experiments.calibration.trajectories import EVER_INFECTED, Paths
from epinomics.inputs.periods import WEEK, Periods, day_numbers, is_flow

SIZE = 2500.0  # of the negative binomial: however large a count, its standard error stays above 2%
BACKGROUND = 0.25  # added to both sides, so that a stray case in a quiet week is not impossible
ROUGH_ERROR = 0.3
SMALLEST_SHARE = 1e-12


@dataclass(frozen=True, eq=False)
class Counts:
    """One observed series by week."""

    weights: Floats  # (weeks, rows): turns a path into its weekly values, using only the days that were observed
    observed: Floats  # (weeks,)
    weeks: Ints  # the number of each week, which shows the gaps
    scatter: float = 1.0  # the mean square of what the fit leaves, by which the series is weighed against others

    @classmethod
    def from_days(cls, name: str, days: pd.DataFrame) -> Self:
        """`days` has a row for each of the model's. Weeks are counted back from the last one.

        A count over several days is compared with the model's over the same days, in the week in which it ends.
        """
        periods, origin = comparable(days, name), day_numbers(days.index)[0]
        weeks, index = np.unique((periods.last - origin - len(days)) // WEEK, return_inverse=True)
        weights, observed = np.zeros((len(weeks), len(days))), np.zeros(len(weeks))
        np.add.at(observed, index, periods.counts)
        for week, first, last in zip(index, periods.first - origin, periods.last - origin, strict=True):
            weights[week, first : last + 1] = 1
        if not is_flow(days, name):
            known = weights.sum(axis=1)
            weights, observed = weights / known[:, None], observed / known
        return cls(weights, observed, weeks)

    def deviations(self, paths: Floats) -> Floats:
        """Negative-binomial deviance residuals, shape (weeks, runs), positive where the model is above the data."""
        mean, seen = self.weights @ paths + BACKGROUND, np.maximum(self.observed, 0)[:, None] + BACKGROUND
        deviance = 2 * (xlogy(seen, seen / mean) - (seen + SIZE) * np.log1p((seen - mean) / (mean + SIZE)))
        signed: Floats = np.sign(mean - seen) * np.sqrt(np.maximum(deviance, 0))
        return signed

    def log_ratios(self, paths: Floats) -> Floats:
        """Rough residuals, which stay nearly linear in growth rates however far the model is from the data."""
        seen = np.maximum(self.observed, 0)[:, None] + 1
        ratios: Floats = np.log((self.weights @ paths + 1) / seen) / np.sqrt(ROUGH_ERROR**2 + 2 / seen)
        return ratios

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


def comparable(days: pd.DataFrame, name: str) -> Periods:
    """A series' observations that the model can be held against. Its first row has no flows, and none come before."""
    periods = Periods.in_table(days, name)
    return periods.where(periods.first > day_numbers(days.index)[0]) if is_flow(days, name) else periods


def days_of(scenario: Scenario, observed: pd.DataFrame) -> pd.DataFrame:
    """The observed series with a row for each of the scenario's days."""
    return observed.reindex(pd.DatetimeIndex(scenario.dates.astype("datetime64[ns]"), name="date"))


def surveys_of(scenario: Scenario, settings: CountsMethod) -> dict[int, float]:
    """The share ever infected, on those of the scenario's days that have a survey."""
    surveys = settings.seroprevalence.items()
    return {scenario.day_of(date): share for date, share in surveys if scenario.start <= date <= scenario.end}


def survey_deviations(paths: Paths, surveys: Mapping[int, float], error: float) -> Floats:
    """Shape (surveys, runs)."""
    if not surveys:
        return paths["deaths"][:0]
    shares = np.maximum(paths[EVER_INFECTED][list(surveys)], SMALLEST_SHARE)
    deviations: Floats = np.log(shares / np.array(list(surveys.values()))[:, None]) / error
    return deviations
