"""Counts of new events, each with the days that it covers."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Bools, Floats, Ints

WEEK = 7


def day_numbers(dates: pd.Index) -> Ints:
    """Dates as days since 1970."""
    return np.asarray(dates, dtype="datetime64[D]").astype(np.int64)


def dates_of(days: Ints) -> pd.DatetimeIndex:
    """The reverse of `day_numbers`."""
    return pd.DatetimeIndex(np.asarray(days).astype("datetime64[D]"), name="date").as_unit("ns")


@dataclass(frozen=True, eq=False)
class Periods:
    """Counts over periods that are in order and do not overlap. Days are numbered as by `day_numbers`.

    In a table with a row for each day, the series NAME holds the counts of single days. A longer period stands on its
    last day, with its count in NAME_in_period and its length in NAME_period_days, so that it survives a cut by date.
    """

    first: Ints
    last: Ints
    counts: Floats

    @classmethod
    def of(cls, periods: list[tuple[int, int, float]]) -> Self:
        """From each period's first day, last day and count, in any order."""
        first, last, counts = np.array(sorted(periods), dtype=np.float64).reshape(-1, 3).T
        return cls(first.astype(np.int64), last.astype(np.int64), counts)

    @classmethod
    def in_table(cls, days: pd.DataFrame, name: str) -> Self:
        """The periods of a series that end on the table's dates."""
        counts, lengths = days[name], pd.Series(1, index=days.index)
        if f"{name}_in_period" in days:
            counts, lengths = counts.fillna(days[f"{name}_in_period"]), days[f"{name}_period_days"].fillna(1)
        known = counts.notna().to_numpy()
        last = day_numbers(days.index)[known]
        return cls(last - lengths.to_numpy(np.int64)[known] + 1, last, counts.to_numpy(np.float64)[known])

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def lengths(self) -> Ints:
        return self.last - self.first + 1

    def where(self, keep: Bools) -> Self:
        return type(self)(self.first[keep], self.last[keep], self.counts[keep])

    def columns(self, name: str, dates: pd.Index) -> pd.DataFrame:
        """The series as columns on these dates. The two for longer periods are there only if it has some."""
        table = pd.DataFrame({"count": self.counts, "days": self.lengths}, index=dates_of(self.last)).reindex(dates)
        longer = table["days"] > 1
        columns = {name: table["count"].mask(longer)}
        if longer.any():
            columns |= {
                f"{name}_in_period": table["count"].where(longer),
                f"{name}_period_days": table["days"].where(longer),
            }
        return pd.DataFrame(columns)

    def covering(self, dates: pd.Index) -> Ints:
        """The position of the period that holds each date, or -1."""
        days = day_numbers(dates)
        position = np.searchsorted(self.last, days)
        return np.where(np.append(self.first, np.iinfo(np.int64).max)[position] <= days, position, -1)

    def daily_means(self, dates: pd.Index) -> pd.Series:
        """On each date, the count of its period over that period's length. NaN where there is none."""
        return pd.Series(np.append(self.counts / self.lengths, np.nan)[self.covering(dates)], index=dates)

    def holes(self) -> Ints:
        """The days between the first period and the last that none covers."""
        days = np.arange(self.first[0], self.last[-1] + 1) if len(self) else self.first
        missing: Ints = days[self.covering(dates_of(days)) < 0]
        return missing


def is_flow(days: pd.DataFrame, name: str) -> bool:
    """Whether a series counts new events, and not the people who are somewhere on a day."""
    return f"cumulative_{name}" in days


def by_day(days: pd.DataFrame, name: str) -> pd.Series:
    """A series with a count over several days spread evenly across them."""
    return Periods.in_table(days, name).daily_means(days.index)
