"""Reading, summing and scaling tables of industries. The files written here are invented."""

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.economies.input_output.regional import in_region
from epinomics.aggregate.economies.input_output.settings import IndustryFile, InputOutputEconomy
from epinomics.aggregate.economies.input_output.table import check_accounts, normal_year
from epinomics.inputs.industry_tables import bundled_industries, read_industries
from support import CASES, village

PLAIN = CASES / "supply-chain.industries.csv"
WIOD = """\
country,origin,code,C29,C30,I,U,CONS_h,CONS_np,CONS_g,GFCF,INVEN,EXP,GO
AAA,Domestic,C29,1,2,0,0,10,0,0,20,-3,30,60
AAA,Domestic,C30,4,0,1,0,0,1,2,5,0,7,20
AAA,Domestic,I,1,1,1,0,27,0,0,0,0,0,30
AAA,Domestic,U,0,0,0,0,0,0,0,0,0,0,0
AAA,Imports,C29,9,9,9,0,9,0,0,0,0,0,0
AAA,TOT,VA,40,5,15,0,0,0,0,0,0,0,0
BBB,Domestic,C29,0,0,0,0,1,0,0,0,0,0,1
BBB,TOT,VA,1,0,0,0,0,0,0,0,0,0,0
"""


def read(path, **options):
    return read_industries(path, IndustryFile(file=str(path), **options))


@pytest.fixture
def wiod(tmp_path):
    (tmp_path / "wiod.csv").write_text(WIOD)
    return tmp_path / "wiod.csv"


def test_wiods_table_gives_one_countrys_domestic_flows_without_empty_industries(wiod):
    industries = read(wiod, country="aaa")
    assert list(industries) == ["C29", "C30", "I"]
    expected = {"sales": {"C29": 1, "C30": 2}, "households": 10, "investment": 17, "exports": 30, "value_added": 40}
    assert expected.items() <= industries["C29"].items()
    assert industries["C30"]["government"] == 3
    assert industries["I"]["caution"] == bundled_industries()["hospitality"]["caution"]


@pytest.mark.parametrize(
    ("sum_to", "whole"), [("sections", "C"), ("broad", "manufacturing"), ({"x": ["C29", "C30"]}, "x")]
)
def test_summed_industries_keep_every_total(wiod, sum_to, whole):
    summed, _ = read(wiod, country="AAA", sum_to=sum_to).values()
    assert summed["sales"][whole] == 7
    assert (sum(summed["sales"].values()), summed["exports"], summed["value_added"]) == (8, 37, 45)


def test_wiods_own_layout_with_years_and_a_row_of_descriptions_reads_alike(wiod, tmp_path):
    rows = pd.read_csv(wiod).query("country == 'AAA'").rename(columns={"code": "Code", "origin": "Origin"})
    years = [rows.assign(Year=year, Description="Some words") for year in (2013, 2014)]
    columns = ["Year", "Code", "Description", "Origin", *rows.columns[3:]]
    described = pd.DataFrame([dict.fromkeys(rows.columns[3:], "What it makes")])
    pd.concat([described, *years]).astype({"Year": "Int64"})[columns].to_excel(tmp_path / "own.xlsx", index=False)
    assert read(tmp_path / "own.xlsx", year=2014) == read(wiod, country="AAA")


def test_an_industry_with_a_column_but_no_row_is_refused(wiod):
    wiod.write_text(WIOD.replace("Domestic,C30", "Domestik,C30"))
    with pytest.raises(en.InputError, match="no row of origin Domestic for C30"):
        read(wiod, country="AAA")


def test_a_sums_traits_are_weighted_by_what_they_act_on():
    factories = read(PLAIN, sum_to={"factories": ["parts", "machines"]})["factories"]
    assert factories["remote_share"] == pytest.approx((0.15 * 88 + 0.25 * 96) / 184)
    assert factories["caution"] == pytest.approx((0.1 * 9 + 0.2 * 25) / 34)
    assert factories["stock_days"] == pytest.approx((20 * 82 + 12 * 132) / 214)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "several tables. Set `country` to one of: AAA, BBB"),
        ({"country": "AAB"}, "has no country 'AAB'"),
        ({"country": "AAA", "sum_to": {"x": ["C92"]}}, "names 'C92'"),
        ({"country": "AAA", "sum_to": {"x": ["I"], "y": ["I"]}}, "in both 'x' and 'y'"),
        ({"country": "AAA", "sum_to": {"I": ["C29"]}}, "not among its parts"),
    ],
)
def test_an_unclear_choice_is_refused(wiod, options, message):
    with pytest.raises(en.InputError, match=message):
        read(wiod, **options)


def test_the_order_of_columns_and_a_row_of_totals_do_not_matter(tmp_path):
    table = pd.read_csv(PLAIN, index_col=0)
    table.loc["Total"] = table.sum()
    table[table.columns[::-1]].to_csv(tmp_path / "table.csv", sep=";", decimal=",")
    assert read(tmp_path / "table.csv") == read(PLAIN)


@pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")
def test_every_country_of_wiod_stays_put_with_no_shock(real_data, tmp_path):
    for country, rows in pd.read_csv(real_data / "industry" / "io" / "wiod2014_43_countries.csv").groupby("country"):
        rows.to_csv(tmp_path / f"{country}.csv", index=False)
        economy = {"model": "input-output", "table": {"file": str(tmp_path / f"{country}.csv")}}
        results = en.run(village({"economy": economy, "disease.initial_infectious": 0}))
        np.testing.assert_allclose(results.industries.output, 1, atol=1e-9, err_msg=country)


def test_the_bundled_table_is_wiods_italy_in_euro(real_data):
    summed = read(real_data / "industry" / "io" / "wiod2014_ITA.csv", sum_to="broad")
    for name, industry in bundled_industries().items():
        for key in ("households", "exports", "value_added"):
            assert industry[key] / 1e6 == pytest.approx(summed[name][key] / 1.3285, abs=0.5)


def italy(employment):
    settings = InputOutputEconomy(industries=bundled_industries(), employment=employment)
    check_accounts(settings)
    return normal_year(settings), in_region(normal_year(settings), settings)


def test_a_region_with_a_tenth_of_the_workers_is_a_tenth_of_the_nation():
    nation, region = italy(sum(industry["workers"] for industry in bundled_industries().values()) / 10)
    for part in (lambda year: year.flows, lambda year: year.value_added, lambda year: year.final["exports"]):
        np.testing.assert_allclose(part(region), part(nation) / 10, rtol=1e-9)


def test_a_region_exports_what_it_specialises_in_and_imports_what_it_lacks():
    nation, region = italy({"farming": 0, "manufacturing": 900_000, "trade": 400_000})
    np.testing.assert_allclose(region.workers[:2, 0], [0, 900_000])
    np.testing.assert_allclose(region.output * nation.workers, nation.output * region.workers, rtol=1e-12)
    assert not region.flows[0].any()
    assert region.final["exports"][1] / region.output[1] > nation.final["exports"][1] / nation.output[1]


def test_a_region_stays_put_with_no_shock_and_its_loss_in_money_follows_its_size():
    def run(employment, closed):
        economy = {"model": "input-output", "table": "italy", "employment": employment}
        return en.run(village({"economy": economy, "disease.initial_infectious": 0, "policies.none.closed": closed}))

    np.testing.assert_allclose(run({"farming": 0, "manufacturing": 9e5, "trade": 4e5}, 0).industries.output, 1)
    assert run(2e6, 0.5).summary.output_loss_money[0] == pytest.approx(2 * run(1e6, 0.5).summary.output_loss_money[0])
