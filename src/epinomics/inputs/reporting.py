"""The days that each reported count covers, from the dates, the headers and any running total beside it.

Days are numbered as by `periods.day_numbers`.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Bools, Floats, Ints
from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.settings.reading import Period
from epinomics.inputs.cells import option_hint
from epinomics.inputs.periods import WEEK, dates_of

_WEEKS = ("week-ending", "week-beginning")

FEWEST_GAPS = 3  # with fewer, a gap is an accident and not a habit
FEWEST_BATCHED = 10  # events, below which three in a row may fall on one weekday by chance
SMALL = 5  # a typical count at which a publisher may have left out the days with none
CONVINCING = 2.0  # a difference in log likelihood
AGREEMENT = 0.1  # the share by which a count and the rise of its total may differ and still be one thing


@dataclass(frozen=True)
class Clues:
    """What is said of a series' periods, by the user or by its headers."""

    label: str  # of the file
    name: str  # of the series
    period: Period | None = None
    missing_are_zero: bool = False
    daily: bool = False  # the header says that each count is one day's
    weekly: bool = False  # a header speaks of weeks
    edge: str | None = None  # "first" or "last", if the header of the dates says which day of a period they are
    dated_by_week: bool = False  # the header of the dates speaks of weeks


def with_periods(reports: pd.DataFrame, clues: Clues) -> pd.DataFrame:
    """The reports, each on the last day that it covers, and with the `first` day of its count where that is known.

    `reports` is indexed by day and has the columns `new`, `total` and `first`. It comes with `first` only if its
    rows name their own periods.
    """
    reports = reports.dropna(subset=["new", "total"], how="all")
    if reports["first"].notna().any():
        _check_named(reports, clues)
        return _checked(reports, clues)
    period = clues.period or _period_shown(reports, clues)
    if period in (*_WEEKS, "month"):
        return _checked(_placed(reports, period), clues)
    if period == "day":
        return reports.assign(first=reports.index)
    if clues.edge == "first" and period is None and np.median(_steps(reports.index)) > 1:
        return _until_next(reports)
    if period is None:
        reports = _weekly_batches(reports, clues)
    return _by_steps(reports, clues) if reports["new"].notna().any() else reports


def _steps(days: pd.Index) -> Ints:
    return np.diff(days) if len(days) > 1 else np.ones(1, np.int64)


def _check_named(reports: pd.DataFrame, clues: Clues) -> None:
    """An option that contradicts the rows' own periods cannot be honoured."""
    lengths = reports.index - reports["first"] + 1
    usual = {"day": (1, 1), "week-ending": (WEEK, WEEK), "week-beginning": (WEEK, WEEK), "month": (28, 31)}
    if clues.period in usual and not usual[clues.period][0] <= lengths.median() <= usual[clues.period][1]:
        raise InputError(
            f'{clues.label}: period is "{clues.period}", but its rows name periods of {lengths.median():g} days. '
            "Leave period out."
        )


def _period_shown(reports: pd.DataFrame, clues: Clues) -> Period | None:
    """Weeks or months, if the headers or the dates show that every count is of one."""
    counted = reports.index[reports["new"].notna()]
    days = counted if len(counted) else reports.index
    steps, dates = _steps(days), dates_of(days.to_numpy())
    spaced = len(days) > 2 and np.median(steps) >= WEEK - 1 and steps.min() > WEEK / 2
    in_weeks = spaced and steps.min() == WEEK and not (steps % WEEK).any()
    in_months = spaced and 28 <= steps.min() <= 31 and (dates.is_month_start.all() or dates.is_month_end.all())
    if clues.edge and (in_weeks or (clues.dated_by_week and np.median(steps) <= WEEK)) and not clues.daily:
        return "week-beginning" if clues.edge == "first" else "week-ending"
    if not len(counted) or not (in_weeks or in_months or clues.weekly):
        return None
    if clues.daily:
        if reports["total"].isna().all() and spaced:
            warn(
                f"{clues.label} has {clues.name} a week or more apart, and each is read as one day's, as its header "
                f"says. Are they sums? {option_hint('period', *(('month',) if in_months else _WEEKS))}"
            )
        return "day" if reports["total"].isna().all() else None
    if in_months:
        if not clues.edge:
            warn(
                f"{clues.label} has {clues.name} a month apart, so each is read as the sum of its date's month. "
                f"Does it cover the days up to its date instead? {option_hint('period', 'since-previous')}"
            )
        return "month"
    if not clues.weekly and reports["total"].notna().any() and _agreement(reports) is not True:
        return None
    begins = clues.dated_by_week and bool((dates.day_of_week == 0).all())
    _say_weeks(clues, "begins" if begins else "ends")
    return "week-beginning" if begins else "week-ending"


def _say_weeks(clues: Clues, verb: str, stretch: Ints | None = None) -> None:
    edge, other = ("first", _WEEKS[1]) if verb == "ends" else ("last", _WEEKS[0])
    when = "" if stretch is None else " from {:%Y-%m-%d} to {:%Y-%m-%d}".format(*dates_of(stretch[[0, -1]]))
    warn(
        f"{clues.label} has {clues.name} a week or more apart{when}, so each is read as the sum of the week that "
        f"{verb} on its date. Is that the week's {edge} day instead? {option_hint('period', other)}"
    )


def _placed(reports: pd.DataFrame, period: Period) -> pd.DataFrame:
    """Each report on the last day of its week or month."""
    days = reports.index.to_numpy()
    if period == "month":
        months = days.astype("datetime64[D]").astype("datetime64[M]")
        first, beyond = ((months + step).astype("datetime64[D]").astype(np.int64) for step in (0, 1))
        return reports.assign(first=first).set_axis(beyond - 1)
    weekdays = set(days[_moves(reports)] % WEEK)
    if len(weekdays) == 1:  # the rows of the other days are padding
        on_the_day = days % WEEK == weekdays.pop()
        reports, days = reports[on_the_day], days[on_the_day]
    shifted = np.append(False, (np.diff(days) > WEEK / 2) & (np.abs(np.diff(days) - WEEK) < WEEK / 2))  # by a holiday
    if period == "week-ending":
        return reports.assign(first=np.where(shifted, np.roll(days, 1) + 1, days - WEEK + 1))
    return reports.assign(first=days).set_axis(np.where(np.roll(shifted, -1), np.roll(days, -1), days + WEEK) - 1)


def _until_next(reports: pd.DataFrame) -> pd.DataFrame:
    """Reports that are dated by their first day. The last has an end only if all the others are of one length."""
    days, steps = reports.index.to_numpy(), _steps(reports.index)
    placed = reports.assign(first=days).set_axis(days + np.append(steps, steps[-1]) - 1)
    return placed if len(set(steps)) == 1 else placed.iloc[:-1]


def _checked(reports: pd.DataFrame, clues: Clues) -> pd.DataFrame:
    """Running totals may be given for periods that overlap, but new counts may not."""
    counted = reports[reports["new"].notna()] if reports.index.is_unique else reports
    overlap = counted["first"].to_numpy()[1:] <= counted.index[:-1]
    if overlap.any():
        one, other = dates_of(counted.index.to_numpy()[overlap.argmax() :][:2])
        raise InputError(
            f"{clues.label}: the periods of {clues.name} that end on {one:%Y-%m-%d} and {other:%Y-%m-%d} overlap, as "
            'rolling sums do. Keep one row for each period or, if each count is one day\'s, set period to "day".'
        )
    return reports


def _moves(reports: pd.DataFrame) -> Bools:
    """Which reports have a count other than 0, or a total other than the one before."""
    totals = reports["total"].dropna()
    rises = totals.diff().reindex(reports.index)
    moves: Bools = ((reports["new"].fillna(0) != 0) | (rises.fillna(0) != 0)).to_numpy()
    return moves


def _weekly_batches(reports: pd.DataFrame, clues: Clues) -> pd.DataFrame:
    """Finds stretches in which all events come on one weekday, and drops the zeros or unchanged totals between."""
    days, moves = reports.index.to_numpy(), _moves(reports)
    moving = days[moves]
    sizes = reports["new"].fillna(reports["total"].ffill().diff()).abs().to_numpy()[moves]
    steps, apart = np.diff(moving), np.append(1, np.diff(days))
    weekly, padding = np.zeros(len(days), dtype=bool), np.zeros(len(days), dtype=bool)
    for run in np.split(np.arange(len(moving)), np.flatnonzero(steps % WEEK) + 1):
        if (steps[run[:-1]] == WEEK).sum() < 2 or np.nansum(sizes[run]) < FEWEST_BATCHED:
            continue
        start = moving[run[0]] - WEEK + 1
        if run[0] and steps[run[0] - 1] < WEEK:  # the last report of a daily stretch
            start = moving[run[0]] + 1
        end = moving[run[-1]] if run[-1] < len(steps) else days[-1]
        within, on_the_day = (days >= start) & (days <= end), (days - moving[run[0]]) % WEEK == 0
        weekly |= within & on_the_day & ((apart < WEEK) | (apart % WEEK == 0))
        padding |= within & ~on_the_day
    if not padding.any() and (clues.daily or _agreement(reports) is False):
        return reports
    if padding[0] and np.isnan(reports["new"].iloc[0]):  # the first total is that of the report before the file
        padding[0] = False
        reports = reports.rename(index={days[0]: days[0] - (days[0] - days[weekly][0]) % WEEK})
    if weekly.any() and not clues.edge and reports["new"].notna().any():
        _say_weeks(clues, "ends", days[weekly])
    return reports.assign(first=np.where(weekly, days - WEEK + 1, np.nan))[~padding]


def _agreement(reports: pd.DataFrame) -> bool | None:
    """Whether counts that follow a gap mostly equal the rise of their total across it. None if nothing shows."""
    rises = reports["total"].diff()
    shows = (np.append(1, _steps(reports.index))[: len(reports)] > 1) & (rises > 0) & reports["new"].notna()
    if not shows.any():
        return None
    return bool(((reports["new"] - rises).abs() <= AGREEMENT * rises)[shows].mean() >= 0.5)


def _by_steps(reports: pd.DataFrame, clues: Clues) -> pd.DataFrame:
    """Each count that has no period yet is one day's, or covers the days since the count before."""
    counted = reports[reports["new"].notna()]
    days, counts, first = counted.index.to_numpy(), counted["new"].to_numpy(), counted["first"].to_numpy()
    steps = np.append(1, np.diff(days))
    open_ = np.isnan(first)
    if clues.period == "since-previous":
        since = True
    elif (agreement := _agreement(reports)) is not None:
        since = agreement
    elif clues.missing_are_zero or reports["total"].notna().sum() >= len(counted):
        since = False
    else:
        since = _covers_gaps(days[open_], steps[open_], counts[open_], clues)
    lengths = steps.astype(float) if since else np.ones(len(days))
    if since:
        lengths[0] = _first_length(days, steps)
        # Counts that the running total has already taken in are not counted again.
        before = np.append(-np.inf, reports.index[:-1])[reports["new"].notna()]
        lengths = np.minimum(lengths, days - before)
    if np.isnan(lengths[0]) and open_[0] and counts[0]:
        warn(
            f"{clues.label}: the first count of {clues.name}, {counts[0]:g} on {dates_of(days)[0]:%Y-%m-%d}, "
            "has no known start and is not fitted. To fit it, add a row with 0 on the day before its period."
        )
    return reports.assign(first=pd.Series(np.where(open_, days - lengths + 1, first), index=days))


def _first_length(days: Ints, steps: Ints) -> float:
    """The days that the first count covers, if the calendar is regular enough to say."""
    if len(days) > 2 and len(set(steps[1:])) == 1:
        return float(steps[1])
    early, alike = days[days + WEEK <= days[-1]], steps[1:][(days[1:] - days[0]) % WEEK == 0]
    mostly_daily = len(days) > 2 and (steps[1:] == 1).mean() >= 0.5
    every_week = len(early) >= FEWEST_GAPS and np.isin(early + WEEK, days).mean() >= 0.9
    if len(alike) and (mostly_daily or every_week):
        return float(np.bincount(alike).argmax())  # as on that weekday in other weeks
    return 1.0 if mostly_daily else np.nan


def _covers_gaps(days: Ints, steps: Ints, counts: Floats, clues: Clues) -> bool:
    """Whether a count after a gap covers it, where no running total can tell. Says what it takes them for."""
    gaps = steps > 1
    if gaps.sum() < FEWEST_GAPS:
        return False
    evidence = _evidence(days, steps, counts)
    zeros_left_out = counts.min() > 0 and np.median(counts[gaps]) <= SMALL
    regular = len(set(steps[1:])) == 1 or (np.abs(steps[1:] - np.median(steps)) <= np.median(steps) / 3).all()
    if not zeros_left_out and (evidence > CONVINCING or (regular and not clues.daily and evidence > -CONVINCING)):
        warn(
            f"{clues.label}: each count of {clues.name} is read as covering the days since the one before, "
            f"{'as it comes at regular steps' if regular else 'as it is larger after a longer gap'}. "
            f"Is each only its own day's? {option_hint('period', 'day')}"
        )
        return True
    habit = gaps.mean() > 0.5 or (len(set(days % WEEK)) < WEEK and len(days) > 2 * WEEK)
    if habit and evidence > -CONVINCING and not zeros_left_out and not clues.daily:
        raise InputError(
            f"{clues.label} has no {clues.name} for {(steps - 1).sum():,} days, and does not show whether a count "
            f"covers the days since the one before or only its own. {option_hint('period', 'since-previous', 'day')}"
        )
    return False


def _evidence(days: Ints, steps: Ints, counts: Floats) -> float:
    """The log likelihood that counts cover their steps, less that of their being one day's.

    Under the right reading the logarithm of the daily rate is smoother: it is nearer the line between its neighbours.
    Only reports near a change of step bear on that, and each is in three such lines, so n of them count as n / 2.
    """
    days, steps, counts = days[1:], steps[1:], np.maximum(counts[1:], 0) + 0.5
    telling = (steps[1:-1] != steps[:-2]) | (steps[1:-1] != steps[2:])
    if not telling.any():
        return 0.0
    variance = 1 / counts + 0.01
    variance = variance[1:-1] + (variance[:-2] + variance[2:]) / 4

    def roughness(lengths: Ints) -> float:
        middle, rate = days - (lengths - 1) / 2, np.log(counts / lengths)
        share = (middle[1:-1] - middle[:-2]) / (middle[2:] - middle[:-2])
        misses = rate[1:-1] - (1 - share) * rate[:-2] - share * rate[2:]
        return float(max(np.mean((misses**2 / variance)[telling]), 0.5))

    return float(telling.sum() / 4 * np.log(roughness(np.ones_like(steps)) / roughness(steps)))
