import numpy as np
import pytest
from numpy.testing import assert_array_equal

from epinomics.aggregate.errors import InputError
from epinomics.inputs.age_tables import read_ages
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.observed import read_observed
from epinomics.inputs.publishers.economy import electricity_demand, read_quarterly_accounts
from epinomics.inputs.publishers.johns_hopkins import deaths_file
from epinomics.inputs.publishers.oxcgrt import CONTAINMENT_AND_HEALTH, oxcgrt_index
from epinomics.inputs.series import read_series


@pytest.fixture
def save(tmp_path):
    def save(text, name="file.csv"):
        (tmp_path / name).write_text(text, encoding="cp1252")
        return tmp_path / name

    return save


def test_a_lone_series_needs_no_column_name(save):
    assert list(read_series(save("when,beds\n2020-03-02,5\n2020-03-01,4\n2020-03-03,\n"))) == [4, 5]
    with pytest.raises(InputError, match="set column to one of: a, b"):
        read_series(save("date,a,b\n2020-03-01,1,2\n"))


def test_a_targeted_rule_costs_half_a_step_in_wide_and_long_files(save, tmp_path):
    header = ",country_code,country_name,01Jan2020,02Jan2020,03Jan2020,04Jan2020\n1,ITA,Italy,"
    save(header + "0,3,,3\n", "c1_school_closing.csv")
    save(header + ",0,,1\n", "c1_flag.csv")
    save(header + "0,2,2,4\n", "c8_internationaltravel.csv")
    long = save(
        "CountryName,CountryCode,RegionName,Date,C1M_Flag,C1M_School closing,C8EV_International travel\n"
        "Italy,ITA,,20200101,,0,0\nItaly,ITA,,20200102,0,3,2\nItaly,ITA,,20200103,,,2\n"
        "Italy,ITA,,20200104,1,3,4\nItaly,ITA,North,20200104,1,1,1\n"
    )
    for source in (DataFolder(tmp_path), long):
        index = oxcgrt_index(source, "Italia", ["c1", "C8"])
        np.testing.assert_allclose(index, [0, (100 * 2.5 / 3 + 50) / 2, np.nan, 100])
    with pytest.raises(InputError, match="not an OxCGRT indicator"):
        oxcgrt_index(long, "ITA", ["C9"])


def test_mobility_tells_a_region_from_its_provinces_and_its_country(save):
    path = save(
        "Mobilità\ncountry_region;sub_region_1;sub_region_2;date;workplaces_percent_change_from_baseline\n"
        "Italy;;;15/03/2020;-1\nItaly;Lombardy;;15/03/2020;-2\nItaly;Lombardy;Lodi;15/03/2020;-3\n"
        "Italy;Trentino-South Tyrol;South Tyrol;15/03/2020;-4\n"
    )
    for region, change in {None: -1, "Lombardia": -2, "Lodi": -3, "P.A. Bolzano": -4}.items():
        assert list(read_series(path, column="workplaces", region=region)) == [change]


def test_istats_total_rows_are_not_counted_twice(save):
    path = save(
        "Residenti per età\nRegione;Età;Totale Maschi;Totale Femmine\n"
        "Molise;0;900;1.100\nMolise;1;1.000;980\nMolise;Totale;1.900;2.080\nUmbria;0;1;2\nUmbria;1;3;4\n"
    )
    assert read_ages(path, region="molise").to_dict() == {0: 2000, 1: 1980}
    assert read_ages(path).sum() == 3990


def test_day_first_quarters_are_not_ambiguous(save):
    path = save("period;gdp;conso;inves;hours;pop\n01/01/2020;1,5;1;1;1;1\n01/04/2020;2,5;1;1;1;1\n")
    assert list(read_quarterly_accounts(path).index.month) == [1, 4]


@pytest.mark.parametrize("country", ["ITA", "Colombia"])
def test_the_formula_gives_oxcgrts_published_index(real_data, country):
    data = DataFolder(real_data)
    published = read_series(data.require("containment_health_index.csv"), region=country)
    built = oxcgrt_index(data, country, CONTAINMENT_AND_HEALTH)
    assert_array_equal(built.index, published.index)
    assert len(built) == 1096
    assert (built - published).abs().max(skipna=False) <= 0.00501


def test_the_publishers_files_give_their_known_figures(real_data):
    data = DataFolder(real_data)
    demand = electricity_demand(data, range(2015, 2022))
    assert list(demand.index[demand.isna()].strftime("%F")) == ["2015-12-31"]
    assert round(demand["2020"].sum() / 1e6) == 70_422
    assert read_observed(deaths_file(data, "Colombia")).loc["2020-12-31", "cumulative_deaths"] == 43_213
    assert read_ages(data.require("popolazione-istat-regione-range.csv")).sum() == 59_641_488
    assert len(read_quarterly_accounts(data.require("italy_quarterly_accounts.csv"))) == 36
    final = read_series(data.require("OxCGRT_timeseries_StringencyIndex_v1.csv"), region="COL")
    compact = read_series(data.require("OxCGRT_compact_national_v1.csv"), column="StringencyIndex", region="COL")
    assert final["2022-12-31"] == compact["2022-12-31"]
