"""Rewrite the bundled table of Italy's industries from its sources, which must be in EPINOMICS_DATA."""

from pathlib import Path

import pandas as pd

from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.industry_sums import summed_table
from epinomics.inputs.publishers.wiod import broad_industry
from epinomics.validation.industries.tables import national_table

DOLLARS_A_EURO = 1.3285  # WIOD's rate for 2014
DECIMALS = {"remote_share": 2, "caution": 2}
HEADER = """\
# Italy in 2014 as thirteen industries, in euro a year at basic prices. `benchmarks/italy_table.py` sums it.
# Published: sales, final demand and value added from the World Input-Output Database's 2016 release (Timmer et al.
# 2015, doi:10.34894/PJ2M1C, CC BY 4.0); wages from Eurostat; workers from Istat's national accounts.
# Assumed, as means of others' assumptions: remote_share and caution (their shock to demand over its largest, 0.8) from
# Pichler et al. (2020); stock_days from Alleman et al. (2023).
"""


def main() -> None:
    data = DataFolder()
    table = national_table(data, "ITA")
    money = [*table.index, "households", "government", "investment", "exports", "value_added"]
    table[money] /= DOLLARS_A_EURO
    wages = pd.read_csv(data.require("italy_wage_share_2014_wiod55.csv"), index_col=0).compensation_meur
    table["wages"] = wages.reindex(table.index).fillna(table.value_added)  # households as employers pay only wages
    people = pd.read_csv(data.require("italy_employment_hours_by_industry.csv")).query("year == 2014")
    table["workers"] = people.groupby("wiod_code").persons_all.sum() * 1000
    broad = summed_table(table, list(map(broad_industry, table.index)))
    lines = [HEADER]
    for name, row in broad.iterrows():
        sales = ", ".join(f"{buyer} = {row[buyer]:.0f}e6" for buyer in broad.index)
        others = (
            f"{key} = {value:.{DECIMALS.get(key, 0)}f}" + "e6" * (key in (*money, "wages"))
            for key, value in row.drop(broad.index).items()
        )
        lines += [f"[{name}]", f"sales = {{ {sales} }}", *others, ""]
    target = Path(__file__).parent.parent / "src" / "epinomics" / "inputs" / "italy_industries.toml"
    target.write_text("\n".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main()
