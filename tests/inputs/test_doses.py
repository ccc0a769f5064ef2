"""Doses from files. The small tables are invented, in the publishers' layouts."""

import re

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.settings.reading import DatedOptions
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.doses import read_doses
from support import town, village

DECADES, PEOPLE = range(0, 90, 10), [1000] * 9
SUMMARY = """data,area,totale,m,f,d1,d2,dpi,db1,db2,db3,N1,N2,ISTAT,reg
2021-03-01,LOM,111,50,61,100,7,3,1,0,0,ITC,ITC4,3,Lombardia
2021-03-01,PAB,20,9,11,20,0,0,0,0,0,ITH,ITH1,4,Provincia Autonoma Bolzano / Bozen
2021-03-01,PAT,31,15,16,30,1,0,0,0,0,ITH,ITH2,4,Provincia Autonoma Trento
2021-03-03,LOM,59,29,30,50,9,0,0,0,0,ITC,ITC4,3,Lombardia
"""
BY_SUPPLIER = """data,forn,area,eta,m,f,d1,d2,dpi,db1,db2,N1,N2,ISTAT,reg
2021-03-01,Moderna,LOM,12-19,4,4,8,0,0,0,0,ITC,ITC4,3,Lombardia
2021-03-01,Moderna,LOM,80-89,10,15,20,4,1,0,0,ITC,ITC4,3,Lombardia
2021-03-01,Pfizer/BioNTech,LOM,80-89,20,25,40,5,0,0,0,ITC,ITC4,3,Lombardia
2021-03-02,Pfizer/BioNTech,LOM,90+,3,4,6,1,0,0,0,ITC,ITC4,3,Lombardia
2021-03-02,Janssen,LOM,60-69,5,6,11,0,0,0,0,ITC,ITC4,3,Lombardia
2021-03-02,Janssen,VEN,70-79,1,1,2,0,0,0,0,ITH,ITH3,5,Veneto
"""


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "doses.csv").write_text(text, encoding="utf-8")
        return tmp_path / "doses.csv"

    return save


def read(path, region=None, bands=DECADES, people=PEOPLE, **options):
    return read_doses(path, region, tuple(bands), people, DatedOptions(**options))


@pytest.mark.parametrize(
    ("region", "first", "second"),
    [
        ("Lombardy", [103, 0, 50], [7, 0, 9]),
        ("LOM", [103, 0, 50], [7, 0, 9]),
        ("P.A. Bolzano", [20], [0]),
        ("Trento", [30], [1]),
        ("Italy", [153, 0, 50], [8, 0, 9]),
    ],
)
def test_italys_summary_is_read_by_area_and_a_dose_after_infection_is_a_first(saved, region, first, second):
    doses = read(saved(SUMMARY), region)
    assert (list(doses["first"].everybody), list(doses["second"].everybody)) == (first, second)


def test_suppliers_are_added_up_and_the_publishers_ages_go_to_the_scenarios(saved):
    doses = read(saved(BY_SUPPLIER), "Lombardia")
    assert list(doses["first"].sum()) == [0, 8, 0, 0, 0, 0, 11, 0, 67]
    assert list(doses["second"]["80+"]) == [9, 1]
    assert read(saved(BY_SUPPLIER), "Italy")["first"].sum().sum() == 88
    assert list(read(saved(BY_SUPPLIER), "Lombardia", (), ())["first"].everybody) == [69, 17]


def test_a_total_of_the_suppliers_is_not_added_to_them(saved):
    text = "date,supplier,first\n2021-03-01,A,30\n2021-03-01,B,10\n2021-03-01,Total,40\n"
    assert list(read(saved(text))["first"].everybody) == [40]


def test_ages_are_kept_under_any_usual_header(saved):
    doses = read(saved("date,Age class,first\n2021-03-01,70-79,30\n2021-03-01,80+,10\n"))
    assert list(doses["first"].sum()[-2:]) == [30, 10]


def test_a_band_that_straddles_two_is_shared_by_their_people(saved):
    doses = read(saved("date,age,first\n2021-03-01,60-79,90\n2021-03-01,80+,5\n"), people=[1] * 6 + [200, 100, 50])
    assert list(doses["first"].sum()) == [0] * 6 + [60, 30, 5]


def test_a_total_is_not_counted_twice_and_unknown_ages_are_shared(saved):
    text = "date,age,first\n2021-03-01,70-79,30\n2021-03-01,80+,10\n2021-03-01,unknown,4\n2021-03-01,Total,44\n"
    with pytest.warns(en.ModelWarning, match="4 doses of unknown age"):
        assert list(read(saved(text))["first"].sum()[-2:]) == [33, 11]


@pytest.mark.parametrize(
    "text",
    [
        "date,first,second\n2021-03-01,10,0\n2021-03-02,20,1\n2021-03-03,20,2\n",
        "Date;Dose 1;Dose 2\n2021-03-03;20;2\n2021-03-01;10;0\n2021-03-02;20;1\n",
        "date,dose,count\n2021-03-01,1,10\n2021-03-02,1,20\n2021-03-03,1,20\n2021-03-02,2,1\n2021-03-03,2,2\n"
        "2021-03-03,3,99\n",
        "location,date,people_vaccinated,people_fully_vaccinated\nX,2021-03-01,10,0\nX,2021-03-02,,1\n"
        "X,2021-03-03,50,3\n",
    ],
)
def test_columns_rows_and_running_totals_say_the_same(saved, text):
    doses = read(saved(text))
    assert list(doses["first"].everybody) == [10, 20, 20]
    assert list(doses["second"].everybody["2021-03-02":]) == [1, 2]


def test_a_weeks_doses_are_spread_over_its_days(saved):
    doses = read(saved("week,first\n2021-W09,70\n2021-W10,14\n"))["first"].everybody
    pd.testing.assert_series_equal(
        doses,
        pd.Series([10.0] * 7 + [2.0] * 7, pd.date_range("2021-03-01", periods=14)),
        check_names=False,
        check_index_type=False,
    )


def test_a_missing_number_counts_as_no_doses_with_a_warning_and_an_empty_column_as_absent(saved):
    with pytest.warns(en.ModelWarning, match="first has no number in 1 of its rows, first in row 3"):
        doses = read(saved("date,first,second\n2021-03-01,5,\n2021-03-02,n/a,\n2021-03-03,7,\n"))
    assert {name: list(table.everybody) for name, table in doses.items()} == {"first": [5, 0, 7]}


def test_running_totals_under_the_name_of_daily_doses_draw_a_warning(saved):
    rows = "".join(f"2021-03-{day:02},{10 * day}\n" for day in range(1, 21))
    with pytest.warns(en.ModelWarning, match="never falls.*people_vaccinated"):
        read(saved(f"date,first\n{rows}"))


@pytest.mark.parametrize(
    ("text", "region", "message"),
    [
        ("date,jabs\n2021-03-01,5\n", None, "named first or second.*jabs"),
        ("date,first\n2021-03-01,5\n2021-03-02,-1\n", None, "row 3.*cannot be negative"),
        ("date,first\n2021-03-01,5\n2021-03-02,many\n", None, "row 3.*many"),
        ("date,first\n2021-03-01,5\n2021-03-01,6\n", None, "2021-03-01"),
        ("date,first\n2021-03-01,\n2021-03-02,\n", None, "with numbers of doses"),
        ("date,age,first\n2021-03-01,60-79,5\n2021-03-01,70+,6\n", None, "overlap"),
        (SUMMARY, "Atlantis", "Atlantis"),
        (SUMMARY, "Veneto", "VEN|Veneto"),
        (SUMMARY, None, "region"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(saved, text, region, message):
    with pytest.raises(en.InputError, match=message):
        read(saved(text), region)


def test_a_file_gives_the_run_of_the_same_doses_typed_in_and_is_not_needed_again(saved, tmp_path):
    path = saved("date,age,first,second\n2020-02-10,80+,700,0\n2020-02-12,70-79,500,0\n2020-03-01,80+,0,600\n")
    typed = {
        "first.doses": {"80+": {"2020-02-10": 700, "2020-02-11": 0}, "70-79": {"2020-02-12": 500, "2020-02-13": 0}},
        "second.doses": {"80+": {"2020-03-01": 600, "2020-03-02": 0}},
    }
    expected = en.run(town({f"vaccination.{key}": value for key, value in typed.items()})).daily
    found = en.run(town({"vaccination": {"file": str(path), "second": {}}}), out=tmp_path / "out").daily
    pd.testing.assert_frame_equal(found, expected)
    assert found.groupby("policy").new_vaccinations.sum().iloc[0] == pytest.approx(1800)
    path.unlink()
    pd.testing.assert_frame_equal(en.run(tmp_path / "out" / "scenario.toml").daily, expected)


def test_second_doses_are_neither_dropped_in_silence_nor_made_up(saved):
    with pytest.warns(en.ModelWarning, match="has second doses, which are left out"):
        en.run(village({"vaccination.file": str(saved("date,first,second\n2020-03-02,9,0\n2020-03-03,5,4\n"))}))
    with pytest.raises(en.InputError, match="has no second doses"):
        en.run(village({"vaccination": {"file": str(saved("date,first\n2020-03-02,9\n")), "second": {}}}))


@pytest.mark.parametrize(
    ("text", "total"),
    [("date,jabs\n2020-03-02,9\n2020-03-03,9\n2020-03-05,4\n", 22), ("week,jabs\n2020-W10,70\n2020-W11,70\n", 140)],
)
def test_a_column_of_doses_does_not_go_on_after_its_rows(saved, text, total):
    scenario = village({"vaccination.first.doses": {"file": str(saved(text)), "column": "jabs"}})
    assert en.run(scenario).summary.vaccinations[0] == pytest.approx(total)


@pytest.mark.parametrize(
    ("text", "key", "message"),
    [
        ("date,first\n2020-03-02,15000\n2020-03-03,6000\n", "file", "21,000 by the end, for 20,000 people.*2020-03-03"),
        ("date,age,first\n2020-03-02,80+,2000\n", "file", r"80\+ come to 2,000 by the end, for 1,400 people"),
        ("date,x\n2020-03-02,15000\n2020-03-03,6000\n", "first.doses", "21,000 by the end, for 20,000 people"),
        ("date,x\n2020-03-02,0.5\n2020-03-03,1.2\n", "first.coverage", r"coverage.*from 0 to 1.*1\.2"),
    ],
)
def test_doses_beyond_the_population_are_refused_from_a_file_too(saved, text, key, message):
    link = str(saved(text)) if key == "file" else {"file": str(saved(text)), "column": "x"}
    with pytest.raises(en.InputError, match=message):
        en.run(town({f"vaccination.{key}": link}))


def test_a_band_may_get_a_few_more_doses_than_its_people_but_no_more_are_given(saved):
    scenario = town({"vaccination.file": str(saved("date,age,first\n2020-03-02,80+,1500\n"))})
    assert en.run(scenario).summary.vaccinations[0] == pytest.approx(1400)


def test_italys_files_add_up_to_the_publishers_totals(real_data):
    folder = DataFolder(real_data)
    summary = read(folder.require("somministrazioni-vaccini-summary.csv"), "Italy")
    assert summary["first"].everybody.sum() == 46_636_095 + 1_849_956
    assert summary["second"].everybody.sum() == 43_205_214

    path = folder.require("doses_by_region_age_to_2021-04-30.csv")
    rows, by_age = pd.read_csv(path).query("area == 'LOM'"), read(path, "Lombardia")
    oldest = rows[rows.fascia_anagrafica.isin(["80-89", "90+"])]
    np.testing.assert_allclose(by_age["first"].sum().sum(), rows.prima_dose.sum())
    np.testing.assert_allclose(by_age["second"]["80+"].sum(), oldest.seconda_dose.sum())


def test_a_nations_file_is_not_taken_for_a_regions_in_silence(saved):
    with pytest.warns(UserWarning, match="no column names 'Lombardia'"):
        read(saved("date,age,first\n2021-03-01,80+,5\n"), "Lombardia")


def of_two_places(own, other, second_day):
    """Three days of two places' doses, in which the first place's name on the second day is given."""
    names = [own, other, second_day, other, own, other]
    return "date,region,first\n" + "".join(f"2021-03-0{1 + row // 2},{name},10\n" for row, name in enumerate(names))


@pytest.mark.parametrize(
    ("own", "garbled"),
    [
        ("Lombardia", "Lombrdia"),
        ("Thüringen", "ThÃ¼ringen"),
        ("LOM", "L0M"),
        ("Kent", "#REF!"),
        ("Kent", "???"),
        ("Kent", "<b>Kent</b>&nbsp;"),
        ("Kent", ""),
    ],
)
def test_a_row_whose_region_is_garbled_is_named(saved, own, garbled):
    with pytest.warns(en.ModelWarning, match=f"{re.escape(garbled) or 'no name'}.* in row 4, where a row for .*{own}"):
        read(saved(of_two_places(own, "Veneto", garbled)), own)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("own", "other", "second_day"),
    [
        ("Niger", "Nigeria", "Niger"),
        ("Area 1", "Area 2", "Area 3"),
        ("North Dakota", "South Dakota", "South Dakta"),
        ("PAB", "LOM", "PAT"),
        ("Kent", "", "Kent"),
    ],
)
def test_another_place_with_a_like_name_is_no_garbled_one(saved, own, other, second_day):
    doses = read(saved(of_two_places(own, other, second_day)), own)["first"]
    assert doses.everybody.tolist() == [10, 10 * (second_day == own), 10]


def test_a_garbled_row_is_told_among_the_days_other_ages(saved):
    text = "date,region,age,first\n2021-03-01,Kent,0-59,1\n2021-03-01,Knet,60+,2\n2021-03-02,Kent,60+,3\n"
    with pytest.warns(en.ModelWarning, match="Knet.* in row 3"):
        read(saved(text), "Kent")
