"""Johns Hopkins CSSE's global time series: cumulative counts by date of report."""

from pathlib import Path

import pandas as pd

from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.places import is_blank, is_place, rows_of
from epinomics.inputs.publishers.downloads import DEATHS_FILE
from epinomics.inputs.tables import Table
from epinomics.inputs.wide import sum_by_date

HEADER = _PROVINCE, _COUNTRY = ("Province/State", "Country/Region")


def recognises(table: Table) -> bool:
    """Whether the table is one of these time series, and not a look-up table or a long one."""
    return table.has(_COUNTRY) and not table.has("date")


def cumulative_counts(table: Table, place: str | None) -> pd.Series:
    """A province's row, a country's own row, or the sum of its provinces where it has none."""
    if place is not None and not is_place(table, place, _COUNTRY).any():
        province = is_place(table, place, _PROVINCE)
        if province.any() and table.has("Admin2"):  # the United States' file, by county
            return sum_by_date(table.where(province), counts=True)
        if province.any():
            return _one_row(table.where(province))
    country = rows_of(table, place, _COUNTRY)
    mainland = is_blank(country, _PROVINCE)
    return _one_row(country.where(mainland)) if mainland.any() else sum_by_date(country, counts=True)


def _one_row(table: Table) -> pd.Series:
    if len(table) > 1:
        raise table.error(1, f"this place is already in row {table.row_numbers[0]}. Delete one of them.")
    return sum_by_date(table, counts=True)


def deaths_file(data: DataFolder, country: str) -> Path:
    """The global deaths file, or one country's extract with its name added to the file's."""
    extract = DEATHS_FILE.replace(".csv", f"_{country}.csv")
    return data.find(DEATHS_FILE) or data.find(extract) or data.require(DEATHS_FILE)
