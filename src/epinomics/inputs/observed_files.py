"""Observed series from several files, each laid over those before it."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from epinomics.aggregate.errors import warn
from epinomics.inputs.periods import Periods, dates_of, is_flow

SERIES = ("deaths", "cases", "hospital", "inpatients", "icu", "infectious")


def laid_together(files: Iterable[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    """One table from each file's name and `read_observed` table.

    A later file replaces a series from its own first value to its last. Patients in wards are all `inpatients` less
    those in intensive care, on the days for which no file gives them.
    """
    named = list(files)
    frames = [frame for _, frame in named]
    if len(frames) == 1 and "inpatients" not in frames[0]:
        return frames[0]
    first, last = min(frame.index[0] for frame in frames), max(frame.index[-1] for frame in frames)
    dates = pd.date_range(first, last, name="date", unit="ns")
    parts = [_series(name, having, dates) for name in SERIES if (having := [one for one in named if name in one[1]])]
    days = pd.concat(parts, axis="columns", sort=True)
    if "inpatients" in days:
        everybody = days.pop("inpatients")
        if "icu" not in days:
            label = next(label for label, frame in named if "inpatients" in frame)
            warn(f"{label}: no file gives the patients in intensive care, so all were taken to be in wards.")
        wards = (everybody - days.get("icu", 0)).clip(lower=0)
        if "hospital" in days:
            own = days["hospital"]
            wards = own.combine_first(wards.drop(own[own.first_valid_index() : own.last_valid_index()].index))
        if wards.notna().any():
            days["hospital"] = wards
    return days


def _series(name: str, named: Sequence[tuple[str, pd.DataFrame]], dates: pd.DatetimeIndex) -> pd.DataFrame:
    """A series' columns. A running total carries on across files from the counts, since theirs may not agree."""
    periods, latest = Periods.of([]), named[-1][1]
    for label, frame in named:
        if len(own := Periods.in_table(frame, name)):
            kept = periods.where((periods.last < own.first[0]) | (periods.first > own.last[-1]))
            if is_flow(frame, name) and 0 < kept.counts.sum() < periods.counts.sum():
                begins, ends = dates_of(np.array([own.first[0], own.last[-1]])).date
                warn(
                    f"{label} gives the {name} from {begins} to {ends}, and the files before it those of other dates. "
                    "If they count differently, fit only those dates."
                )
            periods = Periods.of(
                [row for one in (kept, own) for row in zip(one.first, one.last, one.counts, strict=True)]
            )
    columns = periods.columns(name, dates)
    if is_flow(latest, name):
        alone = len(periods) == len(Periods.in_table(latest, name))
        totals = latest[f"cumulative_{name}"] if alone else pd.Series(np.cumsum(periods.counts), dates_of(periods.last))
        columns.insert(1, f"cumulative_{name}", totals.reindex(dates))
    return columns
