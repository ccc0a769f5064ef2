"""The days that counts cover. Every table here is invented."""

import warnings

import numpy as np
import pandas as pd
import pytest

from epinomics.aggregate.errors import InputError, ModelWarning
from epinomics.aggregate.settings.observed import Observed
from epinomics.inputs.cell_periods import span_of
from epinomics.inputs.observed import read_observed
from epinomics.inputs.periods import Periods, dates_of

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")


@pytest.fixture
def read(tmp_path):
    def read(table, **options):
        text = table if isinstance(table, str) else pd.DataFrame(table).to_csv(index=False)
        (tmp_path / "o.csv").write_text(text, encoding="utf-8")
        link = Observed.model_validate(options)
        return read_observed(tmp_path / "o.csv", deaths=link.deaths, corrections=link.corrections, options=link)

    return read


def periods(days):
    found = Periods.in_table(days, "deaths")
    first, last = (dates_of(ends).strftime("%m-%d") for ends in (found.first, found.last))
    return list(zip(first, last, found.counts, strict=True))


def every(step, start="2020-03-02", **columns):
    return {"date": pd.date_range(start, periods=len(next(iter(columns.values()))), freq=step), **columns}


@pytest.mark.parametrize("text", ["2020-W53", "2020W53", "2020-w53", "2020 week 53", "W53 2020", "KW 53/2020"])
def test_week_53_runs_into_the_next_year(text):
    assert list(map(str, span_of(text))) == ["2020-12-28", "2021-01-03"]


def test_a_bare_number_is_a_week_or_a_month_by_its_column(read):
    assert periods(read("year_week,new_deaths\n2020-10,4\n"))[0] == ("03-02", "03-08", 4)
    assert periods(read("date,new_deaths\n2020-10,4\n"))[0] == ("10-01", "10-31", 4)
    assert periods(read("date,new_deaths\n2020-12,4\n2020-13,5\n2020-14,3\n"))[0] == ("03-16", "03-22", 4)
    assert periods(read("MMWR year,MMWR week,new_deaths\n2020,10,4\n"))[0] == ("03-01", "03-07", 4)
    with pytest.raises(InputError, match=r"row 3.*'2021-W53' is no day, week or month of that year"):
        read("date,new_deaths\n2021-W52,1\n2021-W53,1\n")


def test_weekly_dates_end_their_weeks_unless_a_header_or_an_option_says_otherwise(read):
    table = every("7D", new_deaths=[7, 21, 14])
    with pytest.warns(ModelWarning, match='week that ends on its date.*"week-beginning"'):
        assert periods(read(table))[0] == ("02-25", "03-02", 7)
    with warnings.catch_warnings(action="error"):
        assert periods(read(table, period="week-beginning"))[0] == ("03-02", "03-08", 7)
        assert periods(read({"week_start": table["date"], "new_deaths": [7, 21, 14]}))[2] == ("03-16", "03-22", 14)
        assert periods(read(table, period="day", missing_days="gap"))[0] == ("03-02", "03-02", 7)


def test_a_header_that_says_daily_is_believed_with_a_warning(read):
    with pytest.warns(ModelWarning, match=r"one day's, as its header says.*--period"):
        assert periods(read(every("7D", daily_deaths=[7, 21, 14])))[1] == ("03-09", "03-09", 21)


def test_a_missing_week_is_a_gap_unless_the_running_total_fills_it(read):
    table = pd.DataFrame(every("7D", new_deaths=[7, 21, 30, 14, 9], total_deaths=[7, 28, 58, 72, 81])).drop(2)
    assert [count for *_, count in periods(read(table))] == [7, 21, 30, 14, 9]
    with pytest.warns(ModelWarning, match="7 of its 35 days are missing"):
        assert periods(read(table[["date", "new_deaths"]]))[2] == ("03-17", "03-23", 14)


def test_a_running_total_tells_whether_monday_covers_the_weekend(read):
    dates = {"date": ["2020-03-05", "2020-03-06", "2020-03-09"], "total_deaths": [5, 10, 25]}
    assert periods(read(dates | {"new_deaths": [5, 5, 15]}))[2:] == [("03-07", "03-09", 15)]
    assert periods(read(dates | {"new_deaths": [5, 5, 6]}))[2:] == [("03-07", "03-08", 9), ("03-09", "03-09", 6)]


def test_without_a_total_the_size_of_mondays_tells_or_the_user_is_asked(read):
    dates = pd.bdate_range("2020-03-03", periods=30)

    def table(monday):
        return {"date": dates, "new_deaths": np.where(dates.day_of_week == 0, monday, 50)}

    with pytest.warns(ModelWarning, match="covering the days since the one before"):
        assert periods(read(table(150)))[4] == ("03-07", "03-09", 150)
    with pytest.warns(ModelWarning, match="12 of its 42 days are missing"):
        assert periods(read(table(50)))[4] == ("03-09", "03-09", 50)
    with pytest.raises(InputError, match=r"does not show whether.*--period"):
        read(table(87))


def test_a_first_count_with_no_known_start_is_left_out_but_stays_in_the_total(read):
    with pytest.warns(ModelWarning, match="40 on 2020-03-05, has no known start"):
        days = read("date,new_deaths\n2020-03-05,40\n2020-03-08,9\n2020-03-13,20\n", period="since-previous")
    assert periods(days) == [("03-06", "03-08", 9), ("03-09", "03-13", 20)]
    assert days["cumulative_deaths"].iloc[-1] == 69


def test_zeros_after_the_last_weekly_sum_are_not_days_without_deaths(read):
    days = read(every("D", new_deaths=[0] * 6 + [30] + [0] * 6 + [50] + [0] * 6 + [40, 0, 0]))
    assert periods(days) == [("03-02", "03-08", 30), ("03-09", "03-15", 50), ("03-16", "03-22", 40)]


def test_rolling_weekly_sums_are_refused(read):
    with pytest.raises(InputError, match="overlap, as rolling sums do"):
        read(every("D", weekly_deaths=[30, 33, 31, 35]))


def test_an_option_that_contradicts_the_rows_is_refused(read):
    with pytest.raises(InputError, match="periods of 7 days"):
        read("date,new_deaths\n2020-W10,4\n", period="day")


@pytest.mark.parametrize("stray", [[0], [13], [119], [1300], [0, 0], [90, 100, 110]])
@pytest.mark.parametrize("corrections", [None, "gap", "backdate"])
def test_a_stray_total_adds_no_deaths(read, stray, corrections):
    totals = list(range(100, 200, 10))
    totals[3 : 3 + len(stray)] = stray
    days = read(every("D", cumulative_deaths=totals), corrections=corrections)
    assert periods(days)[2] == ("03-05", f"03-{5 + len(stray):02}", 10 * (len(stray) + 1))
    assert Periods.in_table(days, "deaths").counts.sum() == 90


def test_a_negative_count_and_its_rebound_are_one_period(read):
    with pytest.warns(ModelWarning, match="strays on 2020-03-04"):
        assert periods(read(every("D", new_deaths=[9, 10, -500, 521, 10])))[2] == ("03-04", "03-05", 21)


def test_a_lasting_revision_keeps_the_deaths_after_it(read):
    with pytest.warns(ModelWarning, match=r"corrected downwards on 2020-03-05 \(-5\)"):
        days = read(every("D", cumulative_deaths=[100, 150, 200, 195, 245, 295, 345]))
    assert [count for *_, count in periods(days)] == [50] * 5


def test_a_running_total_with_a_wild_figure_is_not_taken_for_daily_deaths(read):
    with pytest.raises(InputError, match="--deaths"):
        read(every("D", deaths=[1, 3, 6, 10, 1500, 21, 28, 36, 45]))


def test_a_total_that_goes_up_and_down_is_no_running_total(read):
    table = every("D", total_deaths=[30, 50, 20, 60, 25, 55, 20, 40, 10])
    with pytest.raises(InputError, match="--columns new_deaths="):
        read(table)
    assert read(table, deaths="daily")["deaths"].sum() == 310


def test_the_forecast_hubs_weeks_are_the_sums_of_its_days(real_data):
    link = Observed.model_validate({"columns": {"new_deaths": "value"}})
    weeks = read_observed(next(real_data.rglob("truth_weekly_deaths.csv")), region="IT", options=link)
    days = read_observed(next(real_data.rglob("truth_JHU-Incident_Deaths.csv")), region="Italy", options=link)
    assert weeks.loc["2020-11-28", "deaths_in_period"] == days.loc["2020-11-22":"2020-11-28", "deaths"].sum()
