"""Levels from files. The tables are invented, in the publishers' layouts."""

import datetime

import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.settings.levels import LevelsFile
from epinomics.inputs import tables
from epinomics.inputs.level_dates import read_level_dates
from epinomics.inputs.regions import all_regions

COLOURS = ("white", "yellow", "orange", "red")
EXPECTED = {datetime.date(2021, 3, 1): "red", datetime.date(2021, 3, 4): "yellow"}


def by_day(row, levels=("red", "red", "red", "yellow", "yellow")):
    return "".join(row.format(day=day, level=level) + "\n" for day, level in enumerate(levels, 1))


@pytest.fixture
def read(tmp_path):
    def read(text, levels=COLOURS, end=None, **options):
        (path := tmp_path / "levels.csv").write_text(text)
        return read_level_dates(path, LevelsFile(file=str(path), **options), levels, end)

    return read


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("date,level\n2021-03-04, Yellow\n2021-03-01,RED\n", {}),
        ("date,status,note\n2021-03-01,red,decree\n2021-03-04,yellow,\n", {}),
        ("date,zone,status\n2021-03-01,a,red\n2021-03-01,b,white\n2021-03-04,a,yellow\n", {"region": "A"}),
        ("date,level,actual\n2021-03-01,white,red\n2021-03-04,white,yellow\n", {"column": "actual"}),
        ("date,Veneto,Lombardy\n2021-03-01,white,red\n2021-03-02,red,\n2021-03-04,,yellow\n", {"region": "Lombardia"}),
        ("date,north,south\n" + by_day("2021-03-0{day},white,{level}"), {"region": "South"}),
        (
            "date,kind,level\n" + by_day("2021-03-0{day},plan,white\n2021-03-0{day},law,{level}"),
            {"where": {"kind": "law"}},
        ),
        ("data;zona\n01/03/2021;zona rossa\n04/03/2021;gialla\n", {"date_order": "day-first"}),
        (
            "date,codice_regione,region,tier,corrected\n"
            + by_day("2021-03-0{day},3,Lombardia,{level},0\n2021-03-0{day},5,Veneto,white,1"),
            {"region": "Lombardy"},
        ),
        (
            "data,denominazione_regione,colore\n"
            + by_day(
                "2021-03-0{day},Provincia autonoma Bolzano,{level}\n2021-03-0{day},Provincia autonoma Trento,bianco",
                ("rosso", "rosso", "rosso", "giallo"),
            ),
            {"region": "P.A. Bolzano"},
        ),
    ],
)
def test_every_layout_gives_the_same_changes(read, text, options):
    assert read(text, **options) == EXPECTED


def test_none_is_a_level_and_not_a_gap_and_levels_may_be_numbers(read):
    assert list(read("date,tier\n2021-03-01,3\n2021-03-05,None\n", levels=["2", "3"]).values()) == ["3", "none"]


def test_no_level_holds_between_periods_and_periods_cannot_overlap(read):
    text = "start,end,level\n2021-03-01,2021-03-03,red\n2021-03-04,2021-03-05,yellow\n2021-03-09,2021-03-10,red\n"
    assert {date.day: level for date, level in read(text).items()} == {
        1: "red",
        4: "yellow",
        6: "none",
        9: "red",
        11: "none",
    }
    with pytest.raises(en.InputError, match="rows 2 and 3 overlap"):
        read(text.replace("03-03", "03-07"))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (("2021-03-03,red\n", ""), {}, "no level for 2021-03-03"),
        (("03-03,red", "03-03,"), {}, "no level for 2021-03-03"),
        (("2021-03-03,red\n", "2021-03-03,red\n" * 2), {}, "row 5: 2021-03-03 comes again"),
        (("", ""), {"end": datetime.date(2021, 4, 1)}, "ends on 2021-03-05"),
    ],
)
def test_gaps_repeats_and_an_early_end_are_named(read, change, options, message):
    with pytest.warns(UserWarning, match=message):
        assert read("date,level\n" + by_day("2021-03-0{day},{level}").replace(*change), **options) == EXPECTED


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("date,level\n2021-03-01,red\n2021-03-02,ornage\n", {}, "row 3, column level: 'ornage' is not one.*orange"),
        ("date,level\n2021-03-01,red\n2021-03-01,white\n", {}, "2021-03-01 is in both row 2 and row 3"),
        ("date,level\n2021-03-01,red\n", {"duplicates": "sum"}, "cannot be added up"),
        ("date,level\n2021-03-01,\n", {}, "has no levels"),
        ("date,region,level\n2021-03-01,A,red\n2021-03-01,B,red\n", {}, "covers several places"),
        ("date,region,level\n2021-03-01,A,red\n2021-03-01,B,red\n", {"region": "C"}, "no rows for 'C'"),
        ("date,north,south\n2021-03-01,red,red\n", {"region": "east"}, "no column for 'east'.*north, south"),
        ("date,south\n2021-03-01,red\n", {"region": "north"}, "no column for 'north'"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused_with_the_cause(read, text, options, message):
    with pytest.raises(en.InputError, match=message):
        read(text, **options)


def test_a_file_is_parsed_once_for_all_its_regions_and_again_when_it_changes(read, monkeypatch):
    parsed, split = [], tables.split_text
    monkeypatch.setattr(tables, "split_text", lambda *given: parsed.append(1) or split(*given))
    text = "date,region,level\n2021-03-01,A,red\n2021-03-01,B,white\n"
    assert [list(read(text, region=name).values()) for name in "AB"] == [["red"], ["white"]]
    assert len(parsed) == 1
    assert list(read(text.replace("A,red", "A,none"), region="A").values()) == ["none"]


def test_a_scenario_takes_in_the_dates_of_its_file(tmp_path):
    (tmp_path / "levels.csv").write_text("date,level\n2021-03-01,red\n2021-03-04,yellow\n")
    (tmp_path / "s.toml").write_text(
        'extends = "stochastic-lockdown"\nstart = 2021-02-25\nend = 2021-03-10\npolicy_start = 2021-02-25\n'
        "levels = { yellow = {}, red = { transmission = 0.5 } }\n"
        'policies.a = { kind = "levels", dates = { file = "levels.csv" } }\n'
    )
    results = en.run(tmp_path / "s.toml", runs=1)
    assert results.scenario.policies["a"].dates == EXPECTED
    assert results.summary.set_index("policy").loc["a", "days_red"] == 3


def test_italys_two_files_differ_on_the_29_corrected_days(real_data):
    days, folder = pd.date_range("2020-11-06", "2021-12-31"), real_data / "italy/2021/tiers"

    def levels(name, region):
        changes = read_level_dates(folder / name, LevelsFile(file=name, region=region.name), COLOURS)
        return pd.Series(list(changes.values()), pd.DatetimeIndex(list(changes))).reindex(days, method="ffill")

    ours, published = (
        pd.concat([levels(name, region) for region in all_regions()])
        for name in ("tiers_daily.csv", "restrizioni_regionali.csv")
    )
    assert ours.value_counts().to_dict() == {"white": 4083, "yellow": 2317, "orange": 1584, "red": 857}
    assert (ours != published).sum() == 29


def test_an_index_gives_the_level_whose_threshold_it_exceeds(tmp_path):
    (path := tmp_path / "i.csv").write_text("date,index\n2020-03-01,20\n2020-03-05,70\n2020-03-06,\n2020-03-09,20.5\n")

    def dates(**keys):
        found = read_level_dates(path, LevelsFile(file=str(path), **keys), ["amber", "red"])
        return {date.day: level for date, level in found.items() if level != "none"}

    assert dates(above={"red": 50, "amber": 20}) == {5: "red", 9: "amber"}
    assert dates(above={"red": 50, "amber": 20}, sooner_days=2) == {3: "red", 9: "amber"}
    with pytest.raises(en.InputError, match=r"above\.rde .* Did you mean red"):
        dates(above={"rde": 50})
    with pytest.raises(en.InputError, match="the same value"):
        dates(above={"red": 50, "amber": 50})
