"""A series of new events, such as deaths, from whichever of its counts and its running total a file has."""

from itertools import pairwise
from typing import get_args

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Ints
from epinomics.aggregate.errors import warn
from epinomics.aggregate.settings.reading import Corrections, MissingDays
from epinomics.inputs.cells import listed, option_hint
from epinomics.inputs.corrections import backdated, stray_totals, without_strays
from epinomics.inputs.periods import Periods, dates_of
from epinomics.inputs.reporting import Clues

Count = tuple[int, int, float]  # the first day, the last day, and the events


def flow_columns(
    reports: pd.DataFrame,
    clues: Clues,
    corrections: Corrections | None,
    missing_days: MissingDays | None,
    file_days: tuple[int, int],
) -> pd.DataFrame:
    """The series and its running total by day, laid out as `Periods` says. `reports` is as `with_periods` gives it.

    `file_days` are the first and last day of the whole file, between which a day with no row may be a zero.
    """
    strays: Ints = np.zeros(0, np.int64)
    if corrections != "keep":
        reports, strays = _without_stray_totals(reports)
    periods, totals = _periods(reports, clues), reports["total"].dropna()
    if missing_days == "zero":
        periods = _with_zeros(periods, file_days if totals.empty else None)
    elif missing_days is None:
        _mention_holes(periods, clues)
    if totals.empty:
        if corrections != "keep":
            periods, strays = without_strays(periods)
        totals = _running_total(periods, reports)
    totals = totals.set_axis(dates_of(totals.index.to_numpy()))
    if len(strays) and corrections is None:
        warn(
            f"{clues.label}: the total of {clues.name} strays on {_days(strays)} and then carries on as before. "
            "Those reports are passed over, and the next one covers their days."
        )
    known = np.concatenate([periods.first, periods.last, reports.index])
    dates = dates_of(np.arange(known.min(), known.max() + 1))
    if corrections == "backdate":
        periods, totals = backdated(periods, totals)
    elif corrections != "keep":
        negative = periods.where(periods.counts < 0)
        if len(negative) and corrections is None:
            falls = [
                f"{date:%Y-%m-%d} ({count:g})"
                for date, count in zip(dates_of(negative.last), negative.counts, strict=True)
            ]
            warn(
                f"{clues.label}: {clues.name} were corrected downwards on {listed(falls, most=4)}. Those days are "
                f"left as gaps. {option_hint('corrections', *get_args(Corrections))}"
            )
        periods = periods.where(periods.counts >= 0)
    columns = periods.columns(clues.name, dates)
    columns.insert(1, f"cumulative_{clues.name}", totals.reindex(dates))
    return columns


def _days(days: Ints) -> str:
    return listed(list(dates_of(days).strftime("%Y-%m-%d")), most=4)


def _without_stray_totals(reports: pd.DataFrame) -> tuple[pd.DataFrame, Ints]:
    """Counts that were worked out from a stray total go with it. Those that add up across it stay."""
    totals = reports["total"].dropna()
    stray = stray_totals(totals.index.to_numpy(), totals.to_numpy())
    reports, days = reports.copy(), totals.index.to_numpy()
    reports.loc[days[stray], "total"] = np.nan
    for before, after in pairwise(np.flatnonzero(~stray)):
        if after > before + 1:
            counts = reports.loc[days[before] + 1 : days[after], "new"]
            if (counts < 0).any() or not np.isclose(counts.sum(), totals.iloc[after] - totals.iloc[before]):
                reports.loc[counts.index, "new"] = np.nan
    return reports, days[stray]


def _periods(reports: pd.DataFrame, clues: Clues) -> Periods:
    """The counts that have a period, and what the running total adds about the days that they leave out."""
    found: list[Count] = []
    since: list[Count] = []  # the counts since the last total
    previous: tuple[int, float] | None = None
    for day, new, total, first in reports[["new", "total", "first"]].itertuples():
        if not np.isnan(new) and not np.isnan(first):
            since.append((int(first), day, new))
        if not np.isnan(total):
            if previous is not None:
                since = _between_totals((previous[0] + 1, day, total - previous[1]), since, clues)
            elif total == 0 and not since:
                since = [(day if np.isnan(first) else int(first), day, 0.0)]
            found += since
            since, previous = [], (day, total)
    return Periods.of(found + since)


def _between_totals(whole: Count, counts: list[Count], clues: Clues) -> list[Count]:
    """The periods from one total to the next, given the rise of the total and the counts in between."""
    start, end, rise = whole
    if not counts or counts[0][0] < start:
        return [whole]
    rest = rise - sum(count for *_, count in counts)
    edges = zip([start - 1, *(last for _, last, _ in counts)], [*(first for first, *_ in counts), end + 1], strict=True)
    holes = [(before + 1, after - 1) for before, after in edges if after > before + 1]
    if not holes:
        # A count that was only taken to cover a gap gives way to the total, which is known to.
        assumed = clues.period is None and len(counts) == 1 and end > start and rest > 0
        return [whole] if assumed else counts
    if np.isclose(rest, 0):
        if clues.missing_are_zero or clues.period == "day" or any(last > first for first, last, _ in counts):
            return counts + [(first, last, 0.0) for first, last in holes]
        return [whole]
    return [*counts, (*holes[0], rest)] if rest > 0 and len(holes) == 1 else counts


def _with_zeros(periods: Periods, file_days: tuple[int, int] | None) -> Periods:
    """With a count of 0 for each day that has none: over the whole file if counts are daily, or else between them."""
    days = periods.holes()
    if file_days is not None and len(periods) and (periods.lengths == 1).all():
        days = np.setdiff1d(np.arange(file_days[0], file_days[1] + 1), periods.last)
    return Periods.of(
        [*zip(periods.first, periods.last, periods.counts, strict=True), *((day, day, 0) for day in days)]
    )


def _mention_holes(periods: Periods, clues: Clues) -> None:
    holes = periods.holes()
    if len(holes):
        advice = ' If each count covers the days since the one before, set period to "since-previous".'
        warn(
            f"{clues.label}: {len(holes):,} of its {periods.last[-1] - periods.first[0] + 1:,} days "
            f"{'is' if len(holes) == 1 else 'are'} missing for {clues.name} ({_days(holes)}), and not fitted. If there "
            'were none on those days, set missing_days to "zero" (--missing-days zero on the command line).'
            + advice
            * (clues.period is None)
        )


def _running_total(periods: Periods, reports: pd.DataFrame) -> pd.Series:
    """The sum of the counts so far, a first one with no known start included, up to the first gap."""
    opening = reports["new"][reports["first"].isna()].sum()
    unbroken = np.cumprod(np.append(True, periods.first[1:] == periods.last[:-1] + 1))[: len(periods)] > 0
    return pd.Series(opening + periods.counts.cumsum(), index=periods.last)[unbroken]
