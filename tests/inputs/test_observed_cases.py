"""Reported cases in observed files. All figures here are invented."""

import warnings

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.observed_links import observed_series
from epinomics.inputs.periods import by_day
from support import village

DATES = pd.date_range("2020-03-10", periods=10)
NEW = np.array([0, 5, 9, 4, 12, 7, 15, 6, 11, 3])


def observed(path, *, reporting=True, **link):
    settings = {"observed": {"file": str(path), **link}} | ({"reporting.detected_share": 0.3} if reporting else {})
    return observed_series(village(settings), DataFolder(path.parent))


def table(folder, dates=DATES, **columns):
    pd.DataFrame({"date": dates, **columns}).to_csv(folder / "mine.csv", index=False)
    return folder / "mine.csv"


@pytest.mark.parametrize("columns", [{"cases": NEW}, {"New cases": NEW}, {"total_cases": NEW.cumsum()}])
def test_new_cases_and_their_running_total_give_the_same_series(tmp_path, columns):
    series = observed(table(tmp_path, **columns))
    np.testing.assert_array_equal(series.cases, NEW)
    np.testing.assert_array_equal(series.cumulative_cases, NEW.cumsum())


def test_a_weeks_cases_cover_its_seven_days(tmp_path):
    path = table(tmp_path, pd.date_range("2020-03-07", periods=3, freq="7D"), weekly_cases=[70, 140, 35])
    np.testing.assert_array_equal(by_day(observed(path, period="week-ending"), "cases"), np.repeat([10, 20, 5], 7))


def test_a_column_of_any_name_can_be_said_to_hold_cases(tmp_path):
    path = table(tmp_path, Faelle=NEW, icu=NEW)
    with pytest.warns(en.ModelWarning, match="Faelle|cumulative_cases"):
        observed(table(tmp_path, lab_cases=NEW, Faelle=NEW, icu=NEW))
    np.testing.assert_array_equal(observed(path, columns={"new_cases": "Faelle"}).cases, NEW)


def test_cases_that_never_fall_are_not_guessed_at(tmp_path):
    with pytest.raises(en.InputError, match="Name the column new_cases or cumulative_cases"):
        observed(table(tmp_path, cases=NEW.cumsum()))


def test_without_reporting_a_column_of_cases_is_not_even_read(tmp_path):
    with warnings.catch_warnings(action="error"):
        series = observed(table(tmp_path, new_cases="many", icu=NEW), reporting=False)
    assert list(series) == ["icu"]


def test_a_bulletins_cases_are_its_new_positives(tmp_path):
    counts = dict.fromkeys(("ricoverati_con_sintomi", "terapia_intensiva", "totale_positivi"), 1)
    path = table(tmp_path, stato="ITA", deceduti=0, nuovi_positivi=NEW, totale_casi=NEW.cumsum() + 40, **counts)
    np.testing.assert_array_equal(observed(path).cases, NEW)


def test_johns_hopkins_cases_are_found_beside_its_deaths(tmp_path):
    days = ",".join(f"{date.month}/{date.day}/20" for date in DATES)
    for kind, counts in (("confirmed", 10 * NEW), ("deaths", NEW)):
        path = tmp_path / f"time_series_covid19_{kind}_global.csv"
        path.write_text(
            f"Province/State,Country/Region,Lat,Long,{days}\n,Utopia,0,0,{','.join(map(str, counts.cumsum()))}\n"
        )
        np.testing.assert_array_equal(observed(path, region="Utopia").cases, 10 * NEW)
    np.testing.assert_array_equal(observed(path, region="Utopia").deaths, NEW)
