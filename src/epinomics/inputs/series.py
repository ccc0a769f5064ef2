"""One dated series from any table or publisher's file."""

from pathlib import Path

import pandas as pd

from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs.breakdowns import label_columns
from epinomics.inputs.cells import listed
from epinomics.inputs.date_columns import DateColumns, date_columns
from epinomics.inputs.dated import expected_names, named_columns, place_rows, wide_series
from epinomics.inputs.layout import is_value
from epinomics.inputs.places import PLACE_COLUMNS, chosen_rows, holds_codes, place_key
from epinomics.inputs.publishers import civil_protection, mobility, oxcgrt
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

    The value of a week or a month stands on its first day.

    A file with a column for each day needs no `column`; nor does one with a single series.
    """
    table = chosen_rows(read_table(path, expect=(*expected_names(options), *filter(None, [column])), options=options))
    if (series := wide_series(table, region)) is not None:
        return trimmed(series.rename(Path(path).stem), table.label)
    dates = date_columns(table, named_columns(options).get("date"))
    if (
        column is None
        and region is not None
        and (own := [name for name in table.names if name and place_key(name) == place_key(region)])
    ):
        column, region = own[0], None  # a column for each place
    name = _value_column(table, column, dates)
    counts = name == AGENAS_BEDS or (civil_protection.recognises(table) and name not in ("lat", "long"))
    rows = place_rows(table, region, dates, [name])
    values, _ = rows.by_date({name: rows.table.numbers(name, counts=counts)}, flows=[name])
    return trimmed(values[name], table.label)


def _value_column(table: Table, column: str | None, dates: DateColumns) -> str:
    if column is not None:
        if oxcgrt.recognises(table):
            return oxcgrt.long_column(table, column)
        return table.first_of(column, column + mobility.SUFFIX) or column
    if usual := table.first_of(AGENAS_BEDS, XM_DEMAND):
        return usual
    labels = {table.header(name) for name in (*dates.names, *PLACE_COLUMNS) if table.has(name)}
    others = [name for name in table.names if name and name not in labels]
    if len(others) > 1:
        labels = set(label_columns(table, dates.labels(table), dates.names))
        # One misspelt number makes a column look like text, and must not make another the only series.
        texts = {name for name in labels if not any(map(is_value, set(table.text(name))))}
        others = [name for name in others if name not in texts and not (name in labels and holds_codes(name))] or others
    if not others:
        raise InputError(f"{table.label} needs a column of values beside its dates.")
    if len(others) > 1:
        raise InputError(f"{table.label} has several series, so set column to one of: {listed(others)}.")
    return others[0]
