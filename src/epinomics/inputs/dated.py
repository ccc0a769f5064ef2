"""One place's values from a table with a row for each date."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import pandas as pd

from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.settings.reading import Columns, DatedOptions, ReadOptions
from epinomics.inputs.breakdowns import Breakdown, is_group, label_columns
from epinomics.inputs.cells import is_gap, listed, shown, table_hint
from epinomics.inputs.columns import one_row_a_date
from epinomics.inputs.date_columns import DATE_COLUMNS, DateColumns
from epinomics.inputs.places import (
    LONGEST_CODE,
    PLACE_COLUMNS,
    columns_naming,
    holds_codes,
    one_meaning,
    place_level,
    rows_of,
    unknown_place,
)
from epinomics.inputs.publishers import civil_protection, johns_hopkins, mobility, oxcgrt
from epinomics.inputs.tables import Table

KNOWN_NAMES = (
    *DATE_COLUMNS,
    *PLACE_COLUMNS,
    *civil_protection.HEADER,
    *johns_hopkins.HEADER,
    *mobility.HEADER,
    *oxcgrt.HEADER,
)


def named_columns(options: ReadOptions | None) -> dict[str, str]:
    """The headers that the user gave, by what each holds."""
    columns = options.columns if isinstance(options, DatedOptions) else None
    return {key: header for key, header in columns or Columns() if header is not None}


def expected_names(options: ReadOptions | None) -> tuple[str, ...]:
    """What the header of a dated table may have."""
    where = options.where if isinstance(options, DatedOptions) else None
    return (*KNOWN_NAMES, *named_columns(options).values(), *(where or ()))


@dataclass(frozen=True, eq=False)
class DatedRows:
    """A place's rows, which may still be broken down."""

    table: Table
    dates: DateColumns
    region: str | None
    column: str | None  # where the region was found
    read: tuple[str, ...]  # the headers of dates and values, which label nothing
    searched: tuple[str, ...] = ()  # columns that do not name the region, and yet might be of places

    def by_date(
        self,
        values: Mapping[str, object],
        *,
        flows: Collection[str] = (),
        totals: Collection[str] = (),
        counts: bool = False,
    ) -> tuple[pd.DataFrame, pd.DatetimeIndex]:
        """The rows' `values` in order, once for each first day, and the last day of each.

        `counts` are added up over ages, sexes and the places within the region. See `Breakdown.added_up`.
        """
        first, last = self.dates.days(self.table)
        ends = pd.Series(last, index=first).groupby(level=0)
        periods = pd.DataFrame({"begin": first, "end": last}).drop_duplicates()
        for edge, days in periods.items():
            if days.duplicated().any():
                raise InputError(
                    f"{self.table.label} has periods of different lengths that {edge} on "
                    f"{days[days.duplicated()].iloc[0]:%Y-%m-%d}. Keep one kind of row, as with "
                    f"{table_hint('where', 'HEADER', 'LABEL')}, or date running totals by their last day with "
                    f"{table_hint('columns', 'date', self.dates.names[-1])}."
                )
        rows = Breakdown(self.table, pd.DataFrame(dict(values), index=first), (*self.read, self.column or ""))
        rows.prefer_totals(counts=counts)
        if rows.are_parts(self.region, self.column, counts=counts):
            frame, merged = rows.added_up(flows, totals), False
        else:
            table = rows.table
            frame = one_row_a_date(rows.values, table.options, table.label, lambda row: f"row {table.row_numbers[row]}")
            merged = len(frame) < len(table)
        if self.region is not None and self.column is None and (self.searched or merged):
            labels = [f"{name} ({next(filter(None, self.table.text(name)), '')})" for name in self.searched]
            warn(
                f"{self.table.label}: no column names {shown(self.region)}, so the whole table is taken to be about "
                f"it.{f' It was looked for in: {listed(labels, most=6)}.' if labels else ''}"
            )
        return frame, pd.DatetimeIndex(ends.first().reindex(frame.index))


def wide_series(table: Table, region: str | None) -> pd.Series | None:
    """The region's values in a publisher's file with a column for each day. None for any other table."""
    named = named_columns(table.options)
    is_oxcgrt = oxcgrt.recognises(table) and not table.has("date")
    if "date" in named or not (is_oxcgrt or johns_hopkins.recognises(table)):
        return None
    if "region" in named:
        table = rows_of(table, region, named["region"])
    return oxcgrt.wide_series(table, region) if is_oxcgrt else johns_hopkins.cumulative_counts(table, region)


def place_rows(table: Table, region: str | None, dates: DateColumns, values: Collection[str]) -> DatedRows:
    """The region's rows, whatever its column is called. A table that names no place is taken to be about it."""
    read = (*dates.names, *map(table.header, values))
    if (column := named_columns(table.options).get("region")) is not None:
        return DatedRows(rows_of(table, region, column), dates, region, table.header(column), read)
    for recognises, rows in (
        (civil_protection.names_places, civil_protection.rows),
        (mobility.recognises, mobility.rows),
        (oxcgrt.recognises, oxcgrt.rows),
    ):
        if recognises(table):
            table = rows(table, region)
            places = [name for name in table.names if place_level(name) is not None]
            naming = columns_naming(table, region, places) if region else {}
            column = min(naming, key=lambda name: place_level(name) or 0, default=None)
            return DatedRows(table, dates, region if column else None, column, read)
    if region is None:
        usual = table.first_of(*PLACE_COLUMNS)
        return DatedRows(rows_of(table, None, usual) if usual else table, dates, None, None, read)
    places = [name for name in dict.fromkeys(table.names) if name not in read and place_level(name) is not None]
    found = columns_naming(table, region, places)
    if not found:
        labels = label_columns(table, dates.labels(table), read)
        found = columns_naming(table, region, labels)
        if not found:
            _refuse_other_places(table, region, places)
            return DatedRows(table, dates, region, None, read, tuple(name for name in labels if not is_group(name)))
    column = one_meaning(table, region, found)
    return DatedRows(table.where(found[column]), dates, region, column, read)


def _refuse_other_places(table: Table, region: str, places: list[str]) -> None:
    """Refuse a table of other places. One code, or a label of unknown meaning, may yet stand for the region."""
    if usual := table.first_of(*PLACE_COLUMNS):
        raise unknown_place(table, region, table.first_of(f"{usual}_name") or usual)
    for name in sorted(places, key=holds_codes):
        texts = {text for text in table.text(name) if not is_gap(text)}
        if len(texts) > 1 or (not holds_codes(name) and any(len(text) > LONGEST_CODE for text in texts)):
            raise unknown_place(table, region, name)
