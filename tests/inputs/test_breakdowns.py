"""Finding a place, and rows that share a date. Every table here is invented."""

import pytest

import epinomics as en
from epinomics.aggregate.errors import InputError, ModelWarning
from epinomics.aggregate.settings.observed import Observed
from epinomics.inputs.observed import read_observed
from epinomics.inputs.series import read_series
from support import village


@pytest.fixture
def save(tmp_path):
    def save(header, *rows, last=()):
        """The same rows on three dates, unless the `last` has its own."""
        days = ((1, rows), (2, rows), (3, last or rows))
        lines = [f"2020-03-0{day},{row}\n" for day, those in days for row in those]
        (tmp_path / "t.csv").write_text(f"date,{header}\n" + "".join(lines), encoding="utf-8")
        return tmp_path / "t.csv"

    return save


def read(path, column="deaths", **options):
    link = Observed.model_validate(options)
    return read_observed(path, region=link.region, options=link)[column].iloc[-1]


COUNTIES = (
    "county,state,fips,new_deaths",
    *("Washington,Alabama,01129,1", "Autauga,Alabama,01001,2", "Washington,Ohio,39167,4"),
    *("King,Washington,53033,8", "Pierce,Washington,53053,16"),
)


@pytest.mark.parametrize("duplicates", [None, "sum", "first"])
def test_a_name_that_a_county_and_a_state_share_is_never_guessed(save, duplicates):
    with pytest.raises(InputError, match=r"different places in the columns county, state.*--columns region="):
        read(save(*COUNTIES), region="Washington", duplicates=duplicates)
    with pytest.raises(InputError, match=r"several places.*--where state=Alabama"):
        read(save(*COUNTIES), region="Washington", columns={"region": "county"}, duplicates=duplicates)


def test_a_state_is_the_sum_of_its_counties_and_a_county_is_found_by_state_or_code(save):
    path = save(*COUNTIES)
    assert read(path, region="Washington", columns={"region": "state"}) == 24
    assert read(path, region="washington", where={"State": "OHIO"}) == 4
    assert read(path, region=1129) == 1


@pytest.mark.parametrize("header", ["state", "Gebiet"])
@pytest.mark.parametrize("duplicates", [None, "sum", "first", "last"])
def test_a_region_that_is_not_there_is_refused_whatever_the_options(save, header, duplicates):
    with pytest.raises(InputError, match=r"no rows for 'Westlend'. Did you mean Westland"):
        read(save(f"{header},new_deaths", "Eastland,20", "Westland,1"), region="Westlend", duplicates=duplicates)


def test_a_table_of_one_other_place_is_refused_or_questioned(save):
    with pytest.raises(InputError, match="no rows for 'Westland'"):
        read(save("state,new_deaths", "Eastland,20"), region="Westland")
    with pytest.warns(ModelWarning, match=r"no column names 'Westland'.*Gebiet \(Eastland\)"):
        read(save("Gebiet,new_deaths", "Eastland,20"), region="Westland")
    assert read(save("new_deaths", "20"), region="Westland") == 20


@pytest.mark.parametrize("whole", ["Total", "all ages", "TOTALE", "00+", "", "Totaal", "合計", "0", "999"])
@pytest.mark.parametrize("duplicates", [None, "sum"])
def test_a_row_for_the_whole_is_not_added_to_its_parts(save, whole, duplicates):
    assert read(save("age,new_deaths", "0-64,1", "65+,4", f"{whole},5"), duplicates=duplicates) == 5


def test_a_whole_of_sexes_is_known_by_its_size_but_the_larger_sex_is_no_whole(save):
    assert read(save("sexe,new_deaths", "1,55", "2,43", "0,100")) == 100
    assert read(save("sexo,new_deaths", "Hombres,55", "Mujeres,48", "NC,2")) == 105


def test_the_oldest_are_no_whole_even_with_half_the_deaths(save):
    assert read(save("age,new_deaths", "0,2", "60,3", "80,5")) == 10


def test_the_few_of_unknown_age_are_a_part(save):
    assert read(save("age,new_deaths", "0-64,2", "65+,4", "NA,1")) == 7


def test_rows_that_cannot_be_added_up_are_refused(save):
    with pytest.raises(InputError, match=r"'65\+' and '85\+' overlap"):
        read(save("age,new_deaths", "0-64,1", "65+,4", "85+,2"))
    with pytest.raises(InputError, match="'Erewhon' equal the sum of the others"):
        read(save("state,new_deaths", "East,1", "West,4", "Erewhon,5"), duplicates="sum")
    with pytest.raises(InputError, match="one label alone"):
        read(save("sex,new_deaths", "F,1", "M,4"), duplicates="first")


def test_separate_series_are_chosen_with_where(save):
    path, columns = save("indicator,count", "cases,90", "deaths,4"), {"new_deaths": "count"}
    with pytest.raises(InputError, match=r"indicator has: cases, deaths.*--where") as refusal:
        read(path, columns=columns)
    assert "duplicates" not in str(refusal.value)
    assert read(path, columns=columns, where={"indicator": "Deaths"}) == 4
    with pytest.raises(InputError, match="'dead' in the column indicator, which has: cases, deaths"):
        read(path, columns=columns, where={"indicator": "dead"})


def test_a_running_total_that_lacks_a_part_is_a_gap_and_not_a_fall(save):
    days = read_observed(save("sex,total_deaths", "F,10", "M,12", last=["F,11"]))
    assert days["cumulative_deaths"].dropna().tolist() == [22, 22]


def test_a_named_column_that_is_not_there_is_refused(save):
    with pytest.raises(InputError, match=r"columns.icu: .* has no column Intensive. Did you mean Intensiv\?"):
        read(save("Intensiv,new_deaths", "3,1"), columns={"icu": "Intensive"})


def test_a_series_is_found_by_place_and_never_added_up_unasked(save):
    assert read_series(save("Entity,Code,beds", "East,EAS,5", "West,WES,9"), region="wes").tolist() == [9] * 3
    assert read_series(save("East,West", "5,9"), region="west").tolist() == [9] * 3
    with pytest.raises(InputError, match="--where sex=F"):
        read_series(save("sex,rate", "F,0.5", "M,0.7"))


def test_a_dated_setting_takes_weeks_columns_and_where(tmp_path):
    (tmp_path / "rates.csv").write_text(
        "KW,Stand,Land,Art,Rate\n2020-10,2020-12-01,Nord,a,0.3\n2020-10,2020-12-01,Nord,b,0.9\n"
        "2020-11,2020-12-02,Nord,a,0.2\n2020-11,2020-12-02,Sued,a,0.8\n"
    )
    link = {"file": str(tmp_path / "rates.csv"), "region": "nord", "columns": {"date": "KW"}, "where": {"Art": "a"}}
    rates = en.run(village({"disease.transmission_rate": link | {"column": "Rate"}})).scenario.disease.transmission_rate
    assert {str(date): rate for date, rate in rates.items()} == {"2020-03-02": 0.3, "2020-03-09": 0.2}


def test_a_table_that_only_borrows_a_bulletins_headers_is_read_by_region_and_as_named(save):
    path = save("regione,deceduti,terapia_intensiva", "lazio,2,1", "veneto,7,3")
    link = Observed.model_validate({"columns": {"new_deaths": "deceduti"}})
    with pytest.warns(ModelWarning, match="'terapia_intensiva' is not read"):
        days = read_observed(path, region="Veneto", options=link)
    assert days.iloc[-1].to_dict() == {"deaths": 7, "cumulative_deaths": 21}
