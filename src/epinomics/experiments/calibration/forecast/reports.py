"""The latest weeks of a series, as a forecast is held to them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.experiments.calibration.likelihood import Counts
from epinomics.inputs.periods import WEEK, by_day, is_flow

PATTERN_WEEKS = 9  # which give the usual share of each day of the week
TELLING = 0.3  # of an average day's events: a day that usually has fewer says little about the week
TINY_SHARE, FEWEST_WEEKS = 0.03, 2  # of a series' highest week; and the weeks that are kept whatever they count
LEAST_WORTH = 0.05  # of an average day: even a day that never reports may one day do so
PLENTY = 10  # events, of which none is no accident
DISTRUST = 2.0  # a week's further standard error, as a multiple of how far its sum is from its typical day's
CHANCE = 2.0  # times a count: the variance by which even a regular week's sum and its typical day disagree


@dataclass(frozen=True, eq=False)
class Reports:
    """One number for each week in which a series has any. Weeks are counted back from the last day."""

    weights: Floats  # (weeks, days): turns a daily path into those numbers
    counts: Floats
    doubts: Floats  # how far off each may be, in people, by the look of its days

    @classmethod
    def from_days(cls, name: str, days: pd.DataFrame) -> Self:
        """New events are added up. Patients are those of the week's last report, which is the freshest."""
        weekly = Counts.from_days(name, days)
        if is_flow(days, name):
            worth, doubts = _by_weekday(by_day(days, name).to_numpy(), weekly)
            return cls(weekly.weights * worth[:, None], np.maximum(weekly.observed, 0), doubts)
        last = len(days) - 1 - np.argmax(weekly.weights[:, ::-1] > 0, axis=1)
        return cls(np.eye(len(days))[last], days[name].to_numpy(np.float64)[last], np.zeros(len(last)))

    def sure_total(self) -> float:
        """The sum of the counts, less what may be a backlog."""
        return float(np.maximum(self.counts - self.doubts / DISTRUST, 0).sum())

    def once_under_way(self) -> Self:
        """Without a series' first weeks, in which it grows as counting begins and not as the epidemic does."""
        tiny = np.maximum.accumulate(self.counts) < TINY_SHARE * self.counts.max()
        kept = slice(min(tiny.sum(), max(len(tiny) - FEWEST_WEEKS, 0)), None)
        return type(self)(self.weights[kept], self.counts[kept], self.doubts[kept])


def weekday_shares(name: str, days: pd.DataFrame) -> Floats:
    """The share of a week's events that is usually reported 1, 2, … 7 days after the last day, apart from the trend."""
    daily = by_day(days, name).iloc[-PATTERN_WEEKS * WEEK :].clip(lower=0) + 0.5  # which evens out small counts
    relative = daily / daily.rolling(WEEK, center=True).mean()
    usual = relative.groupby(np.arange(-len(daily), 0) % WEEK).median().reindex(range(WEEK)).fillna(1).to_numpy()
    shares: Floats = usual / usual.sum()
    return shares


def without_delayed_days(days: pd.DataFrame) -> pd.DataFrame:
    """With gaps for a series' last days if they report nothing and usually report plenty, as on a holiday."""
    days = days.copy()
    for name in (name for name in days if is_flow(days, name)):
        silent = int((days[name].iloc[::-1] == 0).cumprod().sum())
        usual = pd.DataFrame({weeks: days[name].shift(weeks * WEEK) for weeks in (1, 2, 3)}).median(axis="columns")
        if 0 < silent <= WEEK and usual.iloc[-silent:].sum() >= PLENTY:
            days.loc[days.index[-silent:], name] = np.nan
    return days


def _by_weekday(daily: Floats, weekly: Counts) -> tuple[Floats, Floats]:
    """What the days that each week covers usually count, against average days; and the week's doubt.

    A backlog, a correction or a holiday parts a week's sum from what its median day implies.
    """
    weekdays = np.eye(WEEK)[np.arange(len(daily)) % WEEK]
    covered = pd.DataFrame(weekly.weights @ weekdays)  # how many of each day of the week a count covers
    events = (weekly.weights * np.nan_to_num(daily)) @ weekdays / covered.where(covered > 0)
    means = events.mean(axis="columns")
    relative = events.div(means.where(means > 0), axis="index")
    usual = relative.rolling(PATTERN_WEEKS, center=True, min_periods=1).median()
    level = (events / usual.where(usual > TELLING)).median(axis="columns")
    days, usual_days = covered.sum(axis="columns"), (usual * covered).sum(axis="columns")
    misses = weekly.observed - (level * usual_days).to_numpy()
    worth = (usual_days / days / usual.mean(axis="columns")).fillna(1).clip(lower=LEAST_WORTH).to_numpy()
    worth = np.where(weekly.observed < PLENTY * WEEK, 1, worth)  # few events show no pattern
    return worth, DISTRUST * np.sqrt(np.fmax(misses**2 - CHANCE * np.abs(weekly.observed), 0))
