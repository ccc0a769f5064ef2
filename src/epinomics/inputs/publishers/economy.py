"""Measures of economic activity: Colombia's electricity demand, and Italy's quarterly accounts."""

from pathlib import Path

import pandas as pd

from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs import cell_dates
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.publishers.downloads import electricity_file
from epinomics.inputs.tables import Table, read_table

XM_DEMAND = "Demanda Energia SIN kWh"
_ACCOUNTS = {
    "output": "gdp",
    "consumption": "conso",
    "investment": "inves",
    "hours": "hours",
    "population": "pop",
}


def electricity_demand(data: DataFolder, years: range) -> pd.Series:
    """XM's national demand in kWh on every day of the years, unadjusted, with NaN where a day is missing."""
    parts = []
    for year in years:
        table = read_table(data.require(electricity_file(year)), expect=("Fecha", XM_DEMAND))
        demand = table.by_date("Fecha", {"demand": table.numbers(XM_DEMAND)})["demand"]
        parts.append(demand.reindex(pd.date_range(f"{year}-01-01", f"{year}-12-31", name="date", unit="ns")))
    return pd.concat(parts)


def read_quarterly_accounts(path: str | Path, *, options: ReadOptions | None = None) -> pd.DataFrame:
    """`output`, `consumption`, `investment`, `hours` and `population`, by each quarter's first day."""
    table = read_table(path, expect=("period", *_ACCOUNTS.values()), options=options)
    if table.options.date_order is None:
        table.options = table.options.model_copy(update={"date_order": _order_of_quarters(table)})
    accounts = table.by_date("period", {key: table.numbers(name) for key, name in _ACCOUNTS.items()})
    for date in accounts.index[~accounts.index.is_quarter_start]:
        raise InputError(f"{table.label}: period {date:%Y-%m-%d} is not the first day of a quarter.")
    return accounts


def _order_of_quarters(table: Table) -> str | None:
    """01/04/2020 is not ambiguous if it must begin a quarter."""
    periods = [cell_dates.readings(text) for text in table.text("period")]
    fits = (all(order in dates and dates[order].day == 1 for dates in periods) for order in cell_dates.ORDERS)
    return next((order for order, fit in zip(cell_dates.ORDERS, fits, strict=True) if fit), None)
