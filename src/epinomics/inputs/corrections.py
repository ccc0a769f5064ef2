"""What becomes of a running total that falls: a stray figure is passed over, and a revision leaves a negative count."""

from dataclasses import replace

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Bools, Floats, Ints
from epinomics.inputs.periods import Periods, day_numbers

LONGEST_STRAY = 7  # reports
NEIGHBOURS = 7  # reports on each side, which give the usual rate
CHANCE = 0.5  # the standard error of a count's square root. One stray report must show by this, and several by twice it


def stray_totals(days: Ints, totals: Floats) -> Bools:
    """Which of a running total's reports are a passing dip or spike, after which it carries on as before.

    A fall has three explanations: the reports after it are too low, those before it too high, or it is a lasting
    revision. A dip needs a rebound, and a spike a jump, that is further from the neighbouring reports' rate than the
    rate across the whole stretch is. Rates are compared by their square roots.
    """
    stray = np.zeros(len(totals), dtype=bool)
    rates = np.diff(totals) / np.diff(days)
    for fall in np.flatnonzero(rates < 0).tolist():
        if stray[fall] or stray[fall + 1]:
            continue
        best, chosen = -np.inf, slice(0)
        for length in range(1, LONGEST_STRAY + 1):
            for before, after, leap in (
                (fall, fall + length + 1, fall + length),
                (fall - length, fall + 1, fall - length),
            ):
                if before < 0 or after >= len(totals) or totals[after] < totals[before] or stray[before]:
                    continue
                inside = totals[before + 1 : after]
                if not ((inside < totals[before]) if before == fall else (inside > totals[after])).all():
                    continue
                near = np.concatenate([rates[max(before - NEIGHBOURS, 0) : before], rates[after : after + NEIGHBOURS]])
                across = (totals[after] - totals[before]) / (days[after] - days[before])
                usual = np.median(near[near >= 0]) if (near >= 0).any() else across
                misses = np.abs(np.sqrt([rates[leap], across]) - np.sqrt(usual))
                gain = (misses[0] - misses[1]) * np.sqrt(days[leap + 1] - days[leap])
                if gain > max(best, CHANCE * min(length, 2)):
                    best, chosen = gain, slice(before + 1, after)
        stray[chosen] = True
    return stray


def without_strays(periods: Periods) -> tuple[Periods, Ints]:
    """The counts with each stray joined to the count that undoes it, and the last days of the strays."""
    days, totals = (np.append(0, np.cumsum(steps)) for steps in (periods.lengths, periods.counts))
    stray = stray_totals(days, totals)[1:] & np.append(periods.first[1:] == periods.last[:-1] + 1, False)
    if not stray.any():
        return periods, periods.last[stray]
    starts = np.flatnonzero(np.append(True, ~stray[:-1]))
    return Periods(periods.first[starts], periods.last[~stray], np.add.reduceat(periods.counts, starts)), periods.last[
        stray
    ]


def backdated(periods: Periods, totals: pd.Series) -> tuple[Periods, pd.Series]:
    """The counts and their running total, with each negative count taken off those just before it."""
    counts, owed = periods.counts.copy(), np.zeros(len(periods) + 1)
    for at in reversed(range(len(periods))):
        counts[at], owed[at] = max(counts[at] - owed[at + 1], 0.0), max(owed[at + 1] - counts[at], 0.0)
    later = np.searchsorted(periods.last, day_numbers(totals.index), side="right")
    return replace(periods, counts=counts), (totals - owed[later]).clip(lower=0)
