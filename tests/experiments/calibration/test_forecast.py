"""Forecasts of invented epidemics, from reports of every quality."""

import datetime

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.experiments.calibration.forecast.course import course_known_on
from epinomics.results.catalogue import findings_of
from support import village

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")

SUNDAY = "2020-07-19"
WEEKDAYS = np.array([1.0, 1.2, 1.15, 1.1, 1.1, 0.85, 0.6])


def land(settings=None):
    disease = {"model": "seird", "incubation_days": 4, "recovery_rate": 0.2, "death_rate": 0.002}
    disease |= {"transmission_rate": 0.21, "initial_infectious": 50_000}
    return village({"population.size": 5e7, "end": "2020-08-31", "disease": disease, **(settings or {})})


def epidemic(seed=0, transmissibility=1.0):
    scenario = land(
        {"disease.transmissibility": transmissibility, "reporting": {"detected_share": 0.3, "delay_days": 3}}
    )
    daily = en.run(scenario, engine="stochastic", runs=1, seed=seed, workers=1).daily.set_index("date")
    flows = daily[["new_deaths", "reported_cases"]].set_axis(["new_deaths", "new_cases"], axis=1)
    return flows.mul(WEEKDAYS[flows.index.day_of_week], axis=0).round()


@pytest.fixture
def forecast(tmp_path):
    def made(reports, date=SUNDAY, scenario=None, **options):
        reports.to_csv(tmp_path / "reports.csv")
        return en.calibrate(scenario or land(), observed=tmp_path / "reports.csv", backtest=date, **options)

    return made


@pytest.fixture(scope="module")
def deaths():
    return epidemic()["new_deaths"]


def level(results, quantile=0.5):
    return results.quantiles.query(f"quantile == {quantile}").value.to_numpy()


def test_the_quantiles_file_is_in_the_hubs_format(forecast, deaths, tmp_path):
    results = forecast(deaths, out=tmp_path / "out", set={"observed.region": "Belgium"})
    table = pd.read_csv(tmp_path / "out" / "quantiles.csv")
    assert list(table) == ["forecast_date", "target", "target_end_date", "location", "type", "quantile", "value"]
    assert set(zip(table.forecast_date, table.location, table.type, strict=True)) == {("2020-07-20", "BE", "quantile")}
    assert list(table.target.unique()) == [f"{week} wk ahead inc death" for week in (1, 2, 3, 4)]
    assert table.value.dtype == np.int64
    for _, week in table.groupby("target"):
        assert week["quantile"].tolist() == [0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99]
        assert week.value.is_monotonic_increasing
    assert results.quantile_scores.observed[0] == deaths["2020-07-19":"2020-07-25"].sum()
    assert en.load_results(tmp_path / "out").figures == ("weekly_deaths", "forecasts")


@pytest.mark.parametrize(("date", "saturday"), [(18, 25), (19, 25), (22, 25), (24, 25)])
def test_the_weeks_end_on_the_next_saturdays_and_the_first_counts_its_known_days(forecast, deaths, date, saturday):
    scores = forecast(deaths, f"2020-07-{date}").quantile_scores
    assert scores.target_end_date.tolist() == list(pd.date_range(f"2020-07-{saturday}", periods=4, freq="7D"))
    assert abs(scores["median"][0] - scores.observed[0]) < 3 * deaths[f"2020-07-{date + 1}" : "2020-07-25"].sum() ** 0.5


def test_intervals_cover_epidemics_whose_transmission_wanders(forecast):
    weeks, tables = pd.date_range("2020-03-01", "2020-08-31", freq="7D").date, []
    for seed in range(20):
        steps = np.random.default_rng(seed).normal(0, 0.08, len(weeks))
        rates = np.exp(np.convolve(steps, 0.8 ** np.arange(len(weeks)))[: len(weeks)])
        tables.append(forecast(epidemic(seed, {"linear": dict(zip(weeks, rates, strict=True))})).quantile_scores)
    scores = pd.concat(tables)
    for share in (0.5, 0.95):  # within 2.5 standard errors, if an epidemic's four weeks count as two
        assert scores[f"covered_{share * 100:.0f}"].mean() == pytest.approx(
            share, abs=2.5 * (share * (1 - share) / 40) ** 0.5
        )


def test_cases_tell_of_a_turn_that_deaths_do_not_show_yet(forecast):
    reports = epidemic(transmissibility={"2020-03-01": 1, "2020-07-09": 1.5})
    alone, warned = (forecast(reports, set={"calibration.series": series}) for series in (["deaths"], []))
    assert warned.quantile_scores.wis.sum() < alone.quantile_scores.wis.sum()
    assert set(warned.forecasts.series) == {"deaths"}  # as the scenario has no [reporting]


def moved(deaths, days):
    """With the deaths of some days reported on the next day that is not among them."""
    return deaths.cumsum().mask(days).ffill().fillna(0).diff().fillna(0)


FAULTS = {
    "a backlog in the last week": lambda d: d + 1500 * (d.index == "2020-07-15"),
    "a correction in the last week": lambda d: d - 2000 * (d.index == "2020-07-15"),
    "an old backlog": lambda d: d + 5000 * (d.index == "2020-05-15"),
    "nothing at weekends": lambda d: moved(d, d.index.day_of_week >= 5),
    "a holiday on the last day": lambda d: moved(d, d.index == SUNDAY),
    "a week's deaths on one day": lambda d: moved(d, d.index.day_of_week != 3),
    "a row a week": lambda d: d.rolling(7).sum()[d.index.day_of_week == 2].dropna(),
    "days with no row": lambda d: d.drop(pd.to_datetime(["2020-07-07", "2020-07-14", SUNDAY])),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_of_reporting_leave_the_forecast_within_its_middle_half(forecast, deaths, fault):
    clean, found = forecast(deaths), level(forecast(FAULTS[fault](deaths)))
    assert (level(clean, 0.25)[1:] < found[1:]).all()
    assert (found[1:] < level(clean, 0.75)[1:]).all()


def test_data_that_end_on_the_date_give_the_same_forecast_with_nothing_scored(forecast, deaths, tmp_path):
    results = forecast(deaths[:SUNDAY], scenario=land({"end": SUNDAY}), out=tmp_path / "out")
    pd.testing.assert_frame_equal(results.quantiles, forecast(deaths).quantiles)
    stored = en.load_results(tmp_path / "out")
    assert stored.scores.empty
    assert stored.quantile_scores.empty
    assert stored.forecasts.horizon.tolist() == [14, 28]
    assert stored.forecasts.observed.isna().all()
    assert "nothing is scored" in " ".join(findings_of(stored).headline)
    assert all(stored.plot(name).axes for name in stored.figures)


def test_an_epidemic_that_is_long_over_is_forecast_to_stay_so(forecast):
    results = forecast(epidemic(transmissibility={"2020-03-01": 1, "2020-03-20": 0})["new_deaths"])
    assert (level(results) == 0).all()
    assert (level(results, 0.975) < 10).all()


def test_an_old_last_report_is_mentioned(forecast, deaths):
    assert "no report of deaths after 2020-07-01" in " ".join(forecast(deaths[:"2020-07-01"]).notes)


def test_a_series_other_than_deaths_is_forecast_without_quantiles(forecast):
    ill = en.run(land(), engine="mean-field").daily.set_index("date")["infectious"].round()
    results = forecast(ill, set={"calibration.series": "infectious"})
    assert "quantiles" not in results.tables
    np.testing.assert_allclose(results.forecasts.forecast, results.forecasts.observed, rtol=0.1)
    assert findings_of(results).headline


def test_the_course_of_an_infection_is_the_scenarios_own():
    course, days = course_known_on(land(), datetime.date(2020, 7, 19)), np.arange(100)
    assert course.fatality == pytest.approx(0.002 / 0.202)
    assert course.generation @ days == pytest.approx(4 + 1 / 0.202)
    assert course.delays["deaths"] @ days == pytest.approx(4 + 1 / 0.202)


def test_a_scenario_in_which_nothing_drifts_is_believed_until_the_data_rule_it_out(forecast, deaths):
    free = {"calibration.free": {"disease.transmission_rate": {"bounds": [0.1, 0.9]}}}
    steady, drifting = forecast(deaths, set=free), forecast(deaths)
    assert (level(steady, 0.975) - level(steady, 0.025) < level(drifting, 0.975) - level(drifting, 0.025))[-1]
    locked = forecast(epidemic(transmissibility={"2020-03-01": 1.2, "2020-05-15": 0.8})["new_deaths"], set=free)
    assert [one.manifest["forecasts"][SUNDAY]["steady"] for one in (steady, drifting, locked)] == [True, False, False]
