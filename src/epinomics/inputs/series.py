"""One dated series from any table or publisher's file."""

from pathlib import Path

import pandas as pd

from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs.cells import listed
from epinomics.inputs.dated import KNOWN_NAMES, date_column, place_rows
from epinomics.inputs.places import PLACE_COLUMNS
from epinomics.inputs.publishers import civil_protection, johns_hopkins, mobility, oxcgrt
from epinomics.inputs.publishers.economy import XM_DEMAND
from epinomics.inputs.publishers.icu import AGENAS_BEDS
from epinomics.inputs.tables import Table, read_table
from epinomics.inputs.wide import trimmed


def read_series(
    path: str | Path,
    *,
    column: str | None = None,
    region: str | None = None,
    options: ReadOptions | None = None,
) -> pd.Series:
    """A column's values on the file's dates, in order, from the first value to the last. Gaps are NaN.

    A file with a column for each day needs no `column`; nor does one with a single series.
    """
    table = read_table(path, expect=(*KNOWN_NAMES, *filter(None, [column])), options=options)
    if oxcgrt.recognises(table) and not table.has("date"):
        series = oxcgrt.wide_series(table, region).rename(Path(path).stem)
    elif johns_hopkins.recognises(table):
        series = johns_hopkins.cumulative_counts(table, region).rename(Path(path).stem)
    else:
        dates = date_column(table)
        name = _value_column(table, column, dates)
        counts = name == AGENAS_BEDS or (civil_protection.recognises(table) and name not in ("lat", "long"))
        table = place_rows(table, region)
        series = table.by_date(dates, {name: table.numbers(name, counts=counts)})[name]
    return trimmed(series, table.label)


def _value_column(table: Table, column: str | None, dates: str) -> str:
    if column is not None:
        if oxcgrt.recognises(table):
            return oxcgrt.long_column(table, column)
        return table.first_of(column, column + mobility.SUFFIX) or column
    if usual := table.first_of(AGENAS_BEDS, XM_DEMAND):
        return usual
    labels = {table.header(name) for name in (dates, *PLACE_COLUMNS) if table.has(name)}
    others = [name for name in table.names if name and name not in labels]
    if not others:
        raise InputError(f"{table.label} needs a column of values beside its dates.")
    if len(others) > 1:
        raise InputError(f"{table.label} has several series, so set column to one of: {listed(others)}.")
    return others[0]
