"""The United Kingdom's shocks and outcomes in the spring of 2020. Nothing is fitted to them."""

import pandas as pd

from epinomics.inputs.data_folder import DataFolder
from epinomics.validation.industries.drivers import Shocks, partners_output, staying_in
from epinomics.validation.industries.tables import published_traits

SECTIONS = "uk_monthly_gva_by_section_2020.csv"
RESIDENTS = 67_000_000  # assumed
PARTNERS = ("Germany", "France", "United States", "Spain", "Italy")
# The first two dates are Pichler et al.'s. Assumed: shops then stayed shut to 15 June, and venues to July.
VENUES, SHOPS = ["I", "R_S"], ["G45", "G47"]


def shocks(data: DataFolder) -> Shocks:
    """Each industry is closed as far as removes the staff that Pichler et al. took it to lose."""
    traits = published_traits(data)
    shut = (traits.supply_shock / (1 - traits.remote_share)).clip(upper=1)
    stages = {"2020-03-23": shut, "2020-05-13": shut[VENUES + SHOPS], "2020-06-15": shut[VENUES]}
    closed = pd.DataFrame(stages.values(), pd.DatetimeIndex(list(stages))).fillna(0)
    return Shocks(closed, staying_in(data, "GB", RESIDENTS), partners_output(data, PARTNERS))


def second_quarter(data: DataFolder) -> pd.DataFrame:
    """Each section's `change` on a year earlier, in %, and its `weight`. R and S are one, as in WIOD."""
    rows = pd.read_csv(data.require(SECTIONS)).query("'2020-04' <= month <= '2020-06'")
    section = rows.section.replace({"R": "R_S", "S": "R_S"})
    weight = rows.weight_2018.groupby(section).sum()
    change = (rows.change_on_year_earlier_pct * rows.weight_2018).groupby(section).sum() / weight
    return pd.DataFrame({"change": change, "weight": weight / weight.sum()})
