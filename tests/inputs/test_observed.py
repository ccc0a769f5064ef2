import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from epinomics.aggregate.errors import InputError, ModelWarning
from epinomics.inputs.observed import read_observed

REGIONAL = """\
data,stato,codice_regione,denominazione_regione,ricoverati_con_sintomi,terapia_intensiva,deceduti
2020-03-12T17:00:00,ITA,03,Lombardia,900,50,10
2020-03-12T17:00:00,ITA,05,Veneto,1,1,1
2020-03-13T17:00:00,ITA,03,Lombardia,1200,,14
2020-03-13T17:00:00,ITA,05,Veneto,1,1,1
"""


@pytest.fixture
def read(tmp_path):
    def read(text, **keywords):
        (tmp_path / "o.csv").write_text(text, encoding="cp1252")
        return read_observed(tmp_path / "o.csv", **keywords)

    return read


def plain(*deaths, name="deaths"):
    return f"date,{name}\n" + "".join(f"2020-03-{day:02},{count}\n" for day, count in enumerate(deaths, 1))


def test_the_regional_bulletin_gives_a_regions_daily_counts(read):
    expected = [[np.nan, 10, 900, 50], [4, 14, 1200, np.nan]]
    assert_array_equal(read(REGIONAL, region="lombardy"), expected)
    export = (
        "Dati più recenti;;;;\nData;Codice_regione;Ricoverati_con_sintomi;Terapia_intensiva;Deceduti\n"
        "13/03/2020 17:00;3;1.200;;14\n12/03/2020 17:00;3;900;50;10\n12/03/2020 17:00;5;1;1;1\n"
    )
    assert_array_equal(read(export, region="Lombardia"), expected)


def test_a_wrong_region_or_column_names_the_cause(read):
    with pytest.raises(InputError, match=r"Did you mean Veneto\? Choose from: Lombardia, Veneto"):
        read(REGIONAL, region="Venetto")
    with pytest.raises(InputError, match="several places"):
        read(REGIONAL)
    with pytest.raises(InputError, match="Italy as a whole"):
        read("data,stato,deceduti,hospital,icu\n2020-03-01,ITA,1,1,1\n", region="Veneto")
    with pytest.raises(InputError, match="no column terapia_intensiva"):
        read(REGIONAL.replace("terapia_intensiva", "other"), region="Veneto")
    with pytest.raises(InputError, match=r"deaths, hospital and icu.*date, cases"):
        read(plain(1, name="cases"))
    with pytest.raises(InputError, match="row 3, column icu"):
        read(plain(1, -1, name="icu"))


def test_a_missing_day_is_a_gap_and_its_deaths_are_not_moved_to_the_next(read):
    observed = read("date,total_deaths\n2020-03-01,0\n2020-03-02,2\n2020-03-04,9\n2020-03-05,10\n")
    assert_array_equal(observed["deaths"], [0, 2, np.nan, np.nan, 1])


def test_deaths_that_never_fall_must_be_declared_daily_or_cumulative(read):
    assert list(read(plain(1, 5, 2, 4))["cumulative_deaths"]) == [1, 6, 8, 12]
    with pytest.raises(InputError, match="--deaths"):
        read(plain(0, 2, 5))
    assert list(read(plain(0, 2, 5), deaths="daily")["deaths"]) == [0, 2, 5]
    assert list(read(plain(0, 2, 5), deaths="cumulative")["deaths"]) == [0, 2, 3]


def test_a_downward_correction_is_never_handled_silently(read):
    text = plain(0, 5, 7, 4, 6, name="cumulative_deaths")
    with pytest.warns(ModelWarning, match=r"2020-03-04 \(-3\).*--corrections"):
        assert_array_equal(read(text)["deaths"], [0, 5, 2, np.nan, 2])
    assert list(read(text, corrections="keep")["deaths"]) == [0, 5, 2, -3, 2]
    assert read(text, corrections="backdate").T.to_numpy().tolist() == [[0, 4, 0, 0, 2], [0, 4, 4, 4, 6]]


def test_a_country_with_no_row_of_its_own_is_the_sum_of_its_provinces(read):
    text = "Province/State,Country/Region,1/12/20,1/13/20\nA,Big,1,2\nB,Big,1,5\n,Small,0,1\nIsle,Small,5,9\n"
    assert list(read(text, region="Big")["cumulative_deaths"]) == [2, 7]
    assert list(read(text, region="small")["deaths"]) == [0, 1]
    assert list(read(text, region="Isle")["cumulative_deaths"]) == [5, 9]


def test_an_italian_excel_export_of_the_real_bulletin_gives_the_same_counts(real_data, tmp_path):
    path = next(real_data.rglob("dpc-covid19-ita-regioni.csv"))
    observed = read_observed(path, region="Lombardia")
    assert observed.loc["2020-10-31", "cumulative_deaths"] == 17_535
    frame = pd.read_csv(path, parse_dates=["data"])
    frame["deceduti"] = frame["deceduti"].map(lambda count: f"{count:,}".replace(",", "."))
    text = "Dati più recenti\n" + frame.to_csv(sep=";", decimal=",", date_format="%d/%m/%Y %H:%M", index=False)
    (tmp_path / "export.csv").write_bytes(text.encode("cp1252", errors="replace"))
    assert read_observed(tmp_path / "export.csv", region="Lombardia").equals(observed)


def test_a_column_that_is_nearly_named_for_a_missing_series_is_not_dropped_in_silence(tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("Data,Ricoverati,Terapia intensiva\n2020-03-14,85,11\n2020-03-15,102,12\n", encoding="utf-8")
    with pytest.warns(UserWarning, match="'Ricoverati' is not read.* name it hospital"):
        assert list(read_observed(path)) == ["icu"]
