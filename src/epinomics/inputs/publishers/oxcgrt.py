"""The Oxford COVID-19 Government Response Tracker: wide and long files, and its indices."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from epinomics.aggregate.errors import InputError, suggestion
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs.cells import listed, shown
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.places import chosen_rows, is_blank, is_place, rows_of
from epinomics.inputs.publishers.downloads import INDICATORS
from epinomics.inputs.tables import Table, read_table
from epinomics.inputs.wide import sum_by_date, trimmed

HEADER = ("CountryCode", "CountryName", "RegionCode", "RegionName", "Jurisdiction")
STRINGENCY = ("C1", "C2", "C3", "C4", "C5", "C6", "C7", "C8", "H1")
CONTAINMENT_AND_HEALTH = (*STRINGENCY, "H2", "H3", "H6", "H7", "H8")


def recognises(table: Table) -> bool:
    """Whether the table is OxCGRT's, of any edition or shape."""
    return table.has("CountryCode") and table.has("CountryName")


def rows(table: Table, place: str | None) -> Table:
    """A country's national rows, or those of a region that is tracked on its own."""
    national = table.where(is_blank(table, "RegionCode", "RegionName", "CityCode"))
    if place is not None and not is_place(national, place, "CountryName", "CountryCode").any():
        regional = is_place(table, place, "RegionName", "RegionCode") & is_blank(table, "CityCode")
        if regional.any():
            return table.where(regional)
    return rows_of(national, place, "CountryName", "CountryCode")


def wide_series(table: Table, place: str | None) -> pd.Series:
    """A place's row of a file with a column for each day."""
    row = rows(table, place)
    if len(row) > 1:
        raise row.error(1, f"this place is already in row {row.row_numbers[0]}. Delete one of them.")
    if not len(row):
        raise InputError(f"{table.label} has no national row. Set region to one of its regions.")
    return sum_by_date(row)


def long_column(table: Table, name: str) -> str:
    """The header that stands for an indicator's code, its flag or an index, in this edition."""
    code, _, flag = name.upper().partition("_")
    if code in INDICATORS and flag in ("", "FLAG"):
        # M is the rule for the majority of people, vaccinated or not; EV is C8's nearest to it.
        pattern = re.compile(rf"{code}(?:M|EV)?[_ ]{'flag$' if flag else '(?!flag|notes)'}", re.IGNORECASE)
        return next(filter(pattern.match, table.names), name)
    return table.first_of(name, f"{name}_Average") or name


def oxcgrt_index(
    data: DataFolder | Path, country: str, indicators: Sequence[str], options: ReadOptions | None = None
) -> pd.Series:
    """The mean score of any indicators, from 0 to 100, by date; a gap where any of them has one.

    An indicator with value v and maximum N scores 100 (v − (1 − flag) / 2) / N, and 0 if v is 0.
    `data` is a folder with the legacy edition's wide files, or the path of one long file.
    """
    codes = list(dict.fromkeys(code.strip().upper() for code in indicators))
    if not codes:
        raise InputError(f"An OxCGRT index needs at least one indicator of: {', '.join(INDICATORS)}.")
    for code in codes:
        if code not in INDICATORS:
            raise InputError(f"{shown(code)} is not an OxCGRT indicator. {suggestion(code, INDICATORS)}")
    long = None if isinstance(data, DataFolder) else _read(data, options)

    def read(column: str, file: str, maximum: int) -> pd.Series:
        if isinstance(data, DataFolder):
            table = _read(data.require(file), options)
            series = wide_series(table, country)
        else:
            assert long is not None
            table = rows(long, country)
            series = table.by_date("date", {column: table.numbers(long_column(table, column))})[column]
        for date, value in series[(series < 0) | (series > maximum)].items():
            problem = f"{column} is {value:g} on {date:%Y-%m-%d}, but runs from 0 to {maximum}"
            raise InputError(f"{table.label}: {problem}.")
        return series

    scores = []
    for code in codes:
        indicator = INDICATORS[code]
        value = read(code, indicator.file, indicator.maximum)
        flag = read(f"{code}_Flag", indicator.flag_file, 1).reindex(value.index) if indicator.flag_file else 1
        scores.append((100 * (value - (1 - flag) / 2) / indicator.maximum).mask(value == 0, 0.0))
    index = pd.concat(scores, axis=1, sort=True).mean(axis=1, skipna=False).rename("+".join(codes))
    return trimmed(index, f"OxCGRT's record of {listed([country])}")


def _read(path: Path, options: ReadOptions | None) -> Table:
    return chosen_rows(read_table(path, expect=HEADER, options=options))
