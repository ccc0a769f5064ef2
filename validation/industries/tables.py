"""The tables that the checks run on."""

from typing import Any

import pandas as pd

from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.publishers.wiod import domestic_table
from epinomics.inputs.tables import read_table

WIOD, TRAITS = "wiod2014_{}.csv", "pichler_industry_parameters.csv"
LARGEST_DEMAND_SHOCK = 0.8  # Pichler et al.'s for hotels and restaurants, which nobody who stays in can use


def published_traits(data: DataFolder) -> pd.DataFrame:
    return pd.read_csv(data.require(TRAITS), index_col="wiod_code")


def national_table(data: DataFolder, country: str) -> pd.DataFrame:
    """A country's 55 industries in the plain layout, each with its own published traits."""
    table = domestic_table(read_table(data.require(WIOD.format(country))), None, None)
    traits = published_traits(data)
    caution = traits.household_demand_shock.clip(lower=0) / LARGEST_DEMAND_SHOCK
    return table.assign(stock_days=traits.stock_days_alleman, remote_share=traits.remote_share, caution=caution)


def as_settings(table: pd.DataFrame) -> dict[str, Any]:
    """A table as `economy.industries`."""
    return {name: {"sales": row[table.index].to_dict(), **row.drop(table.index)} for name, row in table.iterrows()}
