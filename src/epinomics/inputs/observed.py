"""Surveillance data: deaths, and people in wards and in intensive care, day by day."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.settings.reading import Corrections, DeathCounts, ReadOptions
from epinomics.inputs.cells import folded, listed, option_hint, shown
from epinomics.inputs.dated import KNOWN_NAMES, date_column, place_rows
from epinomics.inputs.publishers import civil_protection, johns_hopkins
from epinomics.inputs.tables import Table, read_table

LONGEST_DAYS = 36_525

# What each series may be called. "unclear_deaths" could be daily or cumulative.
_NAMES = {
    "deaths": ("daily_deaths", "new_deaths", "deaths_daily", "deaths_per_day"),
    "cumulative_deaths": ("cumulative_deaths", "total_deaths", "deaths_cumulative", "ConfirmedDeaths"),
    "unclear_deaths": ("deaths", "decessi", "deceduti", "morti"),
    "hospital": ("hospital", civil_protection.COLUMNS["hospital"]),
    "icu": ("icu", "intensive_care", civil_protection.COLUMNS["icu"]),
    "infectious": ("infectious", civil_protection.COLUMNS["infectious"]),
}
# A column that is nearly named for a series is not guessed at: "hospitalised" may or may not include intensive care.
_LOOKALIKES = {
    "deaths": ("death|dead|decess|deced|morti", "deaths, name it daily_deaths or cumulative_deaths"),
    "icu": ("^icu|icu$|intensiv", "patients in intensive care on that day, name it icu"),
    "hospital": (
        "hospital|ward|ricover|ospedal",
        "patients in wards on that day, without intensive care, name it hospital",
    ),
}
_ORDER = ("deaths", "cumulative_deaths", "hospital", "icu", "infectious")


def read_observed(
    path: str | Path,
    *,
    region: str | None = None,
    deaths: DeathCounts | None = None,
    corrections: Corrections | None = None,
    options: ReadOptions | None = None,
) -> pd.DataFrame:
    """A row for every day from the file's first to its last, with NaN for whatever is unknown.

    The columns, as far as the file has them, are `deaths` (that day's), `cumulative_deaths`,
    `hospital` (in wards, without intensive care), `icu` and `infectious` (currently positive).

    `deaths` says how a plain table counts them. `corrections` says what to do with a day of negative
    deaths: leave a "gap" (the default, with a warning), "keep" it, or "backdate" it to the days before.
    """
    for key, value, choices in (("deaths", deaths, DeathCounts), ("corrections", corrections, Corrections)):
        if value is not None and value not in get_args(choices):
            raise InputError(f"{key} cannot be {value!r}. {option_hint(key, *get_args(choices))}")
    expect = (*KNOWN_NAMES, *(name for names in _NAMES.values() for name in names))
    table = read_table(path, expect=expect, options=options)
    frame = _every_day(_counts(table, region, deaths), table.label)
    if "unclear_deaths" in frame:
        counts = frame.pop("unclear_deaths")
        kind = deaths or _kind_of_deaths(counts, table.label)
        frame["deaths" if kind == "daily" else "cumulative_deaths"] = counts
    if "deaths" in frame or "cumulative_deaths" in frame:
        _complete_deaths(frame, table.label)
        _correct_deaths(frame, corrections, table.label)
    return frame[[name for name in _ORDER if name in frame]]


def _counts(table: Table, region: str | None, deaths: DeathCounts | None) -> pd.DataFrame:
    """The file's own series, on its own dates."""
    if johns_hopkins.recognises(table):
        if any(word in Path(table.label).name.casefold() for word in ("confirmed", "recovered")):
            raise InputError(f"{table.label} counts cases, by its name. Use Johns Hopkins' file of deaths.")
        key = "deaths" if deaths == "daily" else "cumulative_deaths"
        return johns_hopkins.cumulative_counts(table, region).to_frame(key)
    columns = {key: name for key, names in _NAMES.items() if (name := table.first_of(*names))}
    if not columns:
        raise InputError(
            f"{table.label} needs a date column and at least one of deaths, hospital and icu. "
            f"Its columns are: {listed([name for name in table.names if name])}."
        )
    if civil_protection.recognises(table):
        civil_protection.check_counts(table)
    if unclear := columns.pop("unclear_deaths", None):
        if deaths is None and civil_protection.recognises(table) and unclear == "deceduti":
            columns["cumulative_deaths"] = unclear
        elif "deaths" not in columns:
            columns["deaths" if "cumulative_deaths" in columns else "unclear_deaths"] = unclear
    _mention_unread(table, columns)
    dates = date_column(table)
    table = place_rows(table, region)
    values = {key: table.numbers(name, counts=True) for key, name in columns.items()}
    for key, counts in values.items():
        if key not in ("deaths", "unclear_deaths") and (counts < 0).any():
            problem = "a number of people cannot be negative. Leave the cell empty if it is unknown."
            raise table.error(int((counts < 0).argmax()), problem, columns[key])
    return table.by_date(dates, values)


def _mention_unread(table: Table, columns: Mapping[str, str]) -> None:
    """Warn of a column that looks like a series which the table otherwise lacks."""
    read = set(map(table.header, columns.values()))
    unread = [name for name in table.names if name not in read]
    for series, (pattern, advice) in _LOOKALIKES.items():
        alike = [name for name in unread if re.search(pattern, folded(name))]
        unread = [name for name in unread if name not in alike]
        if alike and not any(key.endswith(series) for key in columns):
            warn(f"{table.label}: the column {shown(alike[0])} is not read. If it counts {advice}.")


def _every_day(frame: pd.DataFrame, label: str) -> pd.DataFrame:
    frame = frame.dropna(axis="columns", how="all")
    if frame.empty:
        raise InputError(f"{label} has no values for deaths, hospital or icu.")
    first, last = frame.index[[0, -1]].date
    if (last - first).days > LONGEST_DAYS:
        raise InputError(f"{label} runs from {first} to {last}, over a century. Look for a mistyped year.")
    return frame.reindex(pd.date_range(first, last, name="date", unit="ns"))


def _kind_of_deaths(counts: pd.Series, label: str) -> DeathCounts:
    """Daily counts go up and down. Counts that hardly ever fall could be either kind."""
    known = counts.dropna().to_numpy()
    changes = np.diff(known)
    falls, rises = -changes[changes < 0], changes[changes > 0]
    hardly_falls = len(falls) <= 0.15 * len(rises) or falls.sum() <= 0.05 * rises.sum()
    if known.min() >= 0 and known[-1] > known.max() / 2 and hardly_falls:
        raise InputError(
            f"{label}: deaths hardly ever fall, so they may be a running total rather than each day's. "
            f"{option_hint('deaths', *get_args(DeathCounts))} Or name the column daily_deaths or "
            "cumulative_deaths."
        )
    return "daily"


def _complete_deaths(frame: pd.DataFrame, label: str) -> None:
    """Add whichever of daily and cumulative deaths is missing, inventing nothing across a gap."""
    if "deaths" not in frame:
        total = frame["cumulative_deaths"]
        frame["deaths"] = total.diff().mask((total == 0) & total.shift().isna(), 0.0)
    elif "cumulative_deaths" not in frame:
        known = frame["deaths"].dropna()
        if len(known) > 2 and known.index.to_series().diff().min() >= pd.Timedelta(days=7):
            warn(
                f"{label} has deaths a week or more apart, and each is read as one day's. "
                "If they are weekly sums, give their running total in a column named cumulative_deaths."
            )
        frame["cumulative_deaths"] = frame["deaths"].loc[known.index[0] :].cumsum(skipna=False)


def _correct_deaths(frame: pd.DataFrame, corrections: Corrections | None, label: str) -> None:
    negative = frame["deaths"] < 0
    if not negative.any() or corrections == "keep":
        return
    if corrections == "backdate":
        daily, owed = frame["deaths"].to_numpy(copy=True), 0.0
        owed_after = np.zeros(len(daily))
        for day in reversed(range(len(daily))):
            owed_after[day] = owed
            if not np.isnan(daily[day]):
                daily[day], owed = max(daily[day] - owed, 0.0), max(owed - daily[day], 0.0)
        frame["deaths"] = daily
        frame["cumulative_deaths"] = (frame["cumulative_deaths"] - owed_after).clip(lower=0)
        return
    if corrections is None:
        days = [f"{date:%Y-%m-%d} ({count:g})" for date, count in frame["deaths"][negative].items()]
        warn(
            f"{label}: deaths were corrected downwards on {listed(days, most=4)}. Those days are left as "
            f"gaps. {option_hint('corrections', *get_args(Corrections))}"
        )
    frame["deaths"] = frame["deaths"].mask(negative)
