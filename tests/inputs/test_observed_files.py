"""Observed series that come in several files."""

import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.errors import InputError
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.observed_links import observed_series, with_several_files
from epinomics.inputs.periods import by_day
from support import town


@pytest.fixture
def table(tmp_path):
    def write(name, first, step="D", **columns):
        frame = pd.DataFrame(columns)
        frame.insert(0, "date", pd.date_range(first, periods=len(frame), freq=step))
        frame.to_csv(tmp_path / name, index=False)
        return str(tmp_path / name)

    return write


def series(**observed):
    return observed_series(town().with_settings({"observed": observed}), DataFolder())


def test_files_may_split_the_series_or_the_dates(table):
    files = [
        {"file": table("a.csv", "2020-03-01", daily_deaths=[1, 2])},
        {"file": table("b.csv", "2020-03-03", daily_deaths=[3, 4])},
    ]
    days = series(files=files, file=table("c.csv", "2020-03-02", icu=[7, 8]))
    assert days["deaths"].tolist() == [1, 2, 3, 4]
    assert days["cumulative_deaths"].tolist() == [1, 3, 6, 10]
    assert days["icu"].fillna(-1).tolist() == [-1, 7, 8, -1]


def test_ones_own_weeks_replace_the_publishers_days_and_none_is_counted_twice(table):
    published = [{"file": table("a.csv", "2020-03-01", daily_deaths=[1] * 30)}]
    own = table("b.csv", "2020-03-15", "7D", new_deaths=[14, 21])
    with pytest.warns(en.ModelWarning, match="from 2020-03-09 to 2020-03-22"):
        days = series(files=published, file=own, period="week-ending")
    assert by_day(days, "deaths").tolist() == [1] * 8 + [2] * 7 + [3] * 7 + [1] * 8


def test_wards_are_all_patients_less_intensive_care_unless_a_file_gives_them(table):
    everybody = {"file": table("a.csv", "2020-03-01", total=[10, 20, 30]), "columns": {"inpatients": "total"}}
    icu = {"file": table("b.csv", "2020-03-01", icu=[1, None, 3])}
    assert series(files=[everybody, icu])["hospital"].fillna(-1).tolist() == [9, -1, 27]
    own = table("c.csv", "2020-03-03", hospital=[5, 6])
    assert series(files=[everybody, icu], file=own)["hospital"].fillna(-1).tolist() == [9, -1, 5, 6]
    with pytest.warns(en.ModelWarning, match="all were taken to be in wards"):
        assert series(files=[everybody])["hospital"].tolist() == [10, 20, 30]


def test_a_run_does_without_a_file_that_is_not_at_hand(table, tmp_path):
    files = [{"file": str(tmp_path / "gone.csv")}, {"file": table("b.csv", "2020-03-01", icu=[1, 2])}]
    assert list(series(files=files)) == ["icu"]


def test_files_named_together_each_take_the_columns_that_they_have(table):
    files = [table("a.csv", "2020-03-01", Tote=[1, 0]), table("b.csv", "2020-03-01", Betten=[5, 6])]
    scenario = town().with_settings({"observed.columns": {"new_deaths": "Tote", "icu": "Betten"}})
    days = observed_series(with_several_files(scenario, files, DataFolder()), DataFolder())
    assert days[["deaths", "icu"]].to_numpy().tolist() == [[1, 5], [0, 6]]
    with pytest.raises(InputError, match="has the column 'Betten'"):
        with_several_files(scenario, files[:1] * 2, DataFolder())


@pytest.mark.parametrize(("region", "label"), [("Czechia", "Czech Republic"), ("United States", "US"), ("Peru", "PER")])
def test_a_country_is_found_under_its_other_names(table, tmp_path, region, label):
    (tmp_path / "a.csv").write_text(f"date,country,icu\n2020-03-01,{label},4\n2020-03-01,Chile,9\n", encoding="utf-8")
    assert series(file=str(tmp_path / "a.csv"), region=region)["icu"].tolist() == [4]
