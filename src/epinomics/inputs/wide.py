"""Tables with a column for each day and a row for each place."""

import pandas as pd

from epinomics.aggregate.errors import InputError
from epinomics.inputs import cell_dates
from epinomics.inputs.cells import CellError
from epinomics.inputs.columns import one_row_a_date
from epinomics.inputs.tables import Table


def sum_by_date(table: Table, *, counts: bool = False) -> pd.Series:
    """The sum of the table's rows under each date in its header. A gap in any row is a gap in the sum."""
    dated = [position for position, name in enumerate(table.names) if cell_dates.readings(name)]
    if not dated:
        raise InputError(f"{table.label} should have a column for each date, but has no date in its header.")
    columns = [position for position in range(dated[0], dated[-1] + 1) if table.names[position]]
    try:
        names = [table.names[position] for position in columns]
        dates = cell_dates.parse_dates(names, table.options.date_order, lambda: None)
    except CellError as error:
        raise InputError(f"{table.label}, header of column {columns[error.position] + 1}: {error}") from None
    frame = pd.DataFrame({"sum": table.matrix(columns, counts=counts).sum(axis=0)}, index=dates)
    return one_row_a_date(frame, table.options, table.label, lambda day: f"column {columns[day] + 1}")["sum"]


def trimmed(series: pd.Series, label: str) -> pd.Series:
    """The series from its first value to its last."""
    if series.isna().all():
        raise InputError(f"{label} has no values for {series.name}.")
    return series.loc[series.first_valid_index() : series.last_valid_index()]
