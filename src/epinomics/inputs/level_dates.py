"""The dates on which a place's level changed, from a table with a row for each day, each change or each period."""

import datetime
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from epinomics.aggregate.errors import InputError, suggestion, warn
from epinomics.aggregate.settings.levels import NO_LEVEL, LevelDates, LevelsFile
from epinomics.inputs.cells import is_gap, listed, shown
from epinomics.inputs.columns import Table, one_row_a_date
from epinomics.inputs.date_columns import DateColumns, date_columns
from epinomics.inputs.dated import expected_names, named_columns, place_rows
from epinomics.inputs.places import chosen_rows, is_place, place_key, place_level
from epinomics.inputs.series import read_series
from epinomics.inputs.tables import read_table_once

LEVEL_COLUMNS = ("level", "tier", "colore", "colour", "color", "livello")
ITALIAN_COLOURS = {
    **dict.fromkeys(("bianco", "bianca"), "white"),
    **dict.fromkeys(("giallo", "gialla"), "yellow"),
    "arancione": "orange",
    **dict.fromkeys(("rosso", "rossa"), "red"),
}
DAY = pd.Timedelta(days=1)


def read_level_dates(
    path: Path, link: LevelsFile, levels: Collection[str], end: datetime.date | None = None
) -> LevelDates:
    """The first date of each spell at one of the `levels`, or at none.

    A gap keeps the level before it. A table of days that has gaps, or stops before `end`, draws a warning.
    """
    if link.duplicates == "sum":
        raise InputError('Levels cannot be added up. Set duplicates to "first" or "last".')
    if link.above is not None:
        return _by_thresholds(path, link, link.above, levels)
    expect = (*expected_names(link), *LEVEL_COLUMNS, *filter(None, [link.column]))
    table = chosen_rows(read_table_once(path, expect=expect, options=link))
    dates = date_columns(table, named_columns(link).get("date"))
    own_column = _region_column(table, link)
    column = own_column or _level_column(table, link, dates, levels)
    if own_column is None:
        rows = place_rows(table, link.region, dates, [column])
        table = rows.table
        if link.region is not None and rows.column is None and rows.searched:
            warn(f"{table.label}: no column names {shown(link.region)}, so the whole table is taken to be about it.")
    first, last = dates.days(table)
    spells = pd.DataFrame({"level": _levels(table, column, levels), "last": last, "row": table.row_numbers}, first)
    spells = _each_date_once(table, spells)
    known = spells.dropna()
    if known.empty:
        raise InputError(f"{table.label} has no levels in the column {listed([column])}.")
    if dates.layout == "range":
        by_day = _periods(table, known)
    else:
        by_day = known["level"]
        _warn_of_gaps(table, spells, end, blank_is_no_change=own_column is not None)
    return {date.date(): level for date, level in by_day[by_day != by_day.shift()].items()}


def _by_thresholds(path: Path, link: LevelsFile, above: Mapping[str, float], levels: Collection[str]) -> LevelDates:
    """Each day's level is the one with the highest threshold that the file's number exceeds."""
    for name in (name for name in above if name not in levels):
        raise InputError(f"above.{name} is not one of the scenario's levels. {suggestion(name, levels)}")
    if len(set(above.values())) < len(above):
        raise InputError("above gives two levels the same value, so one of them could never hold.")
    index = read_series(path, column=link.column, region=link.region, options=link).dropna()
    if link.sooner_days:
        days = pd.date_range(index.index[0] - link.sooner_days * DAY, index.index[-1])
        index = index.reindex(days).ffill()[::-1].rolling(link.sooner_days + 1, min_periods=1).max()[::-1]
    names = np.array([NO_LEVEL, *sorted(above, key=above.__getitem__)], dtype=object)
    by_day = pd.Series(names[np.searchsorted(sorted(above.values()), index)], index.index)
    return {date.date(): level for date, level in by_day[by_day != by_day.shift()].items()}


def _region_column(table: Table, link: LevelsFile) -> str | None:
    """The region's own column, in a table with one for each place."""
    if link.column is not None or link.region is None:
        return None
    return next((name for name in table.names if name and place_key(name) == place_key(link.region)), None)


def _level_column(table: Table, link: LevelsFile, dates: DateColumns, levels: Collection[str]) -> str:
    if column := link.column or table.first_of(*LEVEL_COLUMNS):
        return table.header(column)
    others = [name for name in table.names if name and name not in dates.names and place_level(name) is None]
    spellings = set(map(_spelling, levels))
    found = [name for name in others if spellings.intersection(map(_spelling, set(table.text(name))))] or others
    if not found:
        raise InputError(f"{table.label} needs a column of levels beside its dates.")
    may_be_another_place = (
        link.region is not None and not is_place(table, link.region, *filter(None, table.names)).any()
    )
    if len(found) == 1 and not may_be_another_place:
        return found[0]
    problem = "has several columns" if link.region is None else f"has no column for {shown(link.region)}"
    raise InputError(f"{table.label} {problem}, so set region or column to one of: {listed(found)}.")


def _spelling(name: str) -> str:
    """What the ways of writing a level have in common."""
    words = " ".join(name.casefold().split())
    return ITALIAN_COLOURS.get(words.removeprefix("zona "), words)


def _levels(table: Table, column: str, levels: Collection[str]) -> list[str | None]:
    """Each row's level as the scenario spells it, or None for an empty cell."""
    texts, names = table.text(column).tolist(), (*levels, NO_LEVEL)
    meanings: dict[str, str | None] = {}
    for text in dict.fromkeys(texts):
        alike = [text] if text in names else [name for name in names if _spelling(name) == _spelling(text)]
        if len(alike) != 1 and not is_gap(text):
            advice = suggestion(_spelling(text), names)
            problem = f"{shown(text)} is not one of the scenario's levels. Define it under [levels]. {advice}"
            raise table.error(texts.index(text), problem, column)
        meanings[text] = alike[0] if alike else None
    return [meanings[text] for text in texts]


def _each_date_once(table: Table, spells: pd.DataFrame) -> pd.DataFrame:
    """The rows in order of date. A date that comes twice at the same level is only a warning."""
    if table.options.duplicates is None:
        repeats = spells.duplicated(["level", "last"]).to_numpy() & spells.index.duplicated()
        if repeats.any():
            date, row = spells.index[repeats][0], spells["row"][repeats].iloc[0]
            warn(f"{table.label}, row {row}: {date:%Y-%m-%d} comes again with the same level, and is read once.")
        spells = spells[~repeats]
    rows = spells["row"].tolist()
    return one_row_a_date(spells, table.options, table.label, lambda position: f"row {rows[position]}")


def _periods(table: Table, spells: pd.DataFrame) -> pd.Series:
    """The levels by their first day, with none after a period that no other follows. One may begin as another ends."""
    overlaps = np.flatnonzero(spells["last"].to_numpy()[:-1] > spells.index[1:])
    if len(overlaps):
        one, other = spells["row"].iloc[overlaps[0] : overlaps[0] + 2]
        raise InputError(f"{table.label}: the periods in rows {one} and {other} overlap. Give each day one level.")
    after = pd.DatetimeIndex(spells["last"] + DAY)
    lifted = after[np.append(after[:-1] < spells.index[1:], True)]
    return pd.concat([spells["level"], pd.Series(NO_LEVEL, lifted)]).sort_index()


def _warn_of_gaps(table: Table, spells: pd.DataFrame, end: datetime.date | None, *, blank_is_no_change: bool) -> None:
    """A table that lists only changes has no missing days. One of days mostly repeats the level of the day before."""
    known = spells.dropna()
    next_day = known.index.to_series().diff() == DAY
    is_daily = (next_day & (known["level"] == known["level"].shift())).any() and next_day.iloc[1:].mean() >= 0.5
    missing = spells.index[:0] if blank_is_no_change else spells.index.difference(known.index)
    if is_daily:
        missing = pd.date_range(known.index[0], known.index[-1]).difference(known.index)
    if len(missing := missing[missing > known.index[0]]):
        days = listed([f"{date:%Y-%m-%d}" for date in missing], most=5)
        warn(f"{table.label} has no level for {days}. The level before each gap is kept.")
    if is_daily and end is not None and (last := known.index[-1].date()) < end:
        warn(f"{table.label} ends on {last}. Its last level, {shown(known['level'].iloc[-1])}, holds from then on.")
