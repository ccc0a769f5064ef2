"""Recognises a dated table by its header, and finds one place's rows in it."""

from epinomics.aggregate.errors import InputError
from epinomics.inputs import cell_dates
from epinomics.inputs.cells import listed
from epinomics.inputs.places import PLACE_COLUMNS, is_place, rows_of
from epinomics.inputs.publishers import civil_protection, johns_hopkins, mobility, oxcgrt
from epinomics.inputs.tables import Table

DATE_COLUMNS = ("date", "data", "fecha", "datum", "day", "giorno", "period")
KNOWN_NAMES = (
    *DATE_COLUMNS,
    *PLACE_COLUMNS,
    *civil_protection.HEADER,
    *johns_hopkins.HEADER,
    *mobility.HEADER,
    *oxcgrt.HEADER,
)


def date_column(table: Table) -> str:
    """The column named like a date, or else the only one that begins with dates."""
    if name := table.first_of(*DATE_COLUMNS):
        return name
    first_row = table.where([row == 0 for row in range(len(table))])
    names = [name for name in table.names if name]
    dated = [name for name in names if any(map(_is_written_date, first_row.text(name)))]
    if len(dated) != 1:
        raise InputError(f"{table.label} needs a column named date. Its columns are: {listed(names)}.")
    return dated[0]


def _is_written_date(text: str) -> bool:
    return not text.replace(".", "", 1).replace(",", "", 1).isdecimal() and bool(cell_dates.readings(text))


def place_rows(table: Table, region: str | None) -> Table:
    """The region's rows. A table with no column of places is taken to be about that region."""
    for publisher in (civil_protection, mobility, oxcgrt):
        if publisher.recognises(table):
            rows: Table = publisher.rows(table, region)
            return rows
    columns = list(filter(table.has, PLACE_COLUMNS))
    if not columns:
        return table
    naming = (column for column in columns if region is not None and is_place(table, region, column).any())
    return rows_of(table, region, next(naming, columns[0]))
