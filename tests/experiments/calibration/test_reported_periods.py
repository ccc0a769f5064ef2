"""Fits to invented bulletins that are not daily, or not laid out as ours are."""

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from support import ROOT, village

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")

FAULTS = ROOT / "tests" / "faults"
RATE = "disease.transmission_rate"
QUICK = {"calibration.draws": 1, "calibration.starts": 1}
ONE_RATE = QUICK | {"calibration.free": {RATE: {"bounds": [0.1, 0.9]}}}


def fit(name, settings=ONE_RATE, **options):
    scenario, data = (next((FAULTS / name).glob(pattern)) for pattern in ("*.toml", "*.csv"))
    return en.calibrate(scenario, observed=data, set=settings, workers=1, **options)


def deaths(results):
    return results.statistics.set_index("series").loc["deaths"]


@pytest.mark.parametrize(
    ("name", "options", "total"),
    [
        ("day-column-beats-date", {}, 116),
        ("no-column-mapping", {"columns": {"cumulative_deaths": "Todesfaelle_gesamt"}}, 115),  # after the first total
        ("region-ignored", {"region": "Westland"}, 116),
        ("region-ignored", {"region": "westland", "settings": ONE_RATE | {"observed.duplicates": "sum"}}, 116),
        ("zero-days-omitted", {}, 18),
    ],
)
def test_the_reported_total_is_the_files(name, options, total):
    assert deaths(fit(name, **options)).observed_total == total


def test_unknown_headers_are_refused_with_the_option_that_names_them():
    with pytest.raises(en.InputError, match=r"Todesfaelle_gesamt.*--columns cumulative_deaths="):
        fit("no-column-mapping")


def test_weekly_sums_beside_a_running_total_are_fitted_as_weeks():
    results = fit("weekly-new-and-cumulative", QUICK)
    days = results.fit.query("series == 'deaths'")
    assert deaths(results).observed_total == 1043 == pytest.approx(days.observed.sum())
    assert days.fitted.sum() == pytest.approx(1043, rel=0.03)


def test_weekly_sums_alone_are_fitted_as_weeks_and_the_notes_say_so():
    results = fit("reader-warning-lost", QUICK)
    assert results.fit.query("series == 'deaths'").fitted.sum() == pytest.approx(17_537, rel=0.01)
    assert results.scenario.disease.death_rate == pytest.approx(0.002, rel=0.05)
    assert "sum of the week that ends on its date" in " ".join(results.notes)


def test_a_weekly_running_total_is_scored_by_week_and_a_bad_fit_is_called_poor():
    results = fit("weekly-cumulative-no-r2", QUICK | {"calibration.free": {RATE: {"bounds": [0.3, 0.9]}}})
    seen = np.diff(pd.read_csv(FAULTS / "weekly-cumulative-no-r2" / "data.csv").cumulative_deaths)
    misses = results.fit.query("series == 'deaths'").fitted.to_numpy()[1:].reshape(-1, 7).sum(axis=1) - seen
    assert deaths(results).r2 == pytest.approx(1 - np.mean(misses**2) / seen.var())
    assert deaths(results).rmse == pytest.approx(np.mean(misses**2) ** 0.5 / 7)
    assert "fit to deaths is poor" in " ".join(results.notes)


def test_an_iso_weeks_total_is_that_of_its_sunday():
    days = fit("year-week-dates").fit.query("series == 'deaths'").set_index("date")
    assert days.observed["2020-03-09":"2020-03-15"].tolist() == [1] * 7
    assert days.period_end["2020-03-09"] == pd.Timestamp("2020-03-15")


def test_missing_days_are_counted_and_can_be_read_as_zero():
    assert "18 of its 28 days are missing" in " ".join(fit("zero-days-omitted").notes)
    results = fit("zero-days-omitted", QUICK | {"observed.missing_days": "zero"})
    days = results.fit.query("series == 'deaths'")
    assert days.observed.mean() == 18 / 28
    assert days.fitted.sum() == pytest.approx(deaths(results).fitted_total)
    assert "missing" not in " ".join(results.notes)


@pytest.fixture(scope="module")
def city():
    scenario = village({"population.size": 1e6, "disease.initial_infectious": 500, "end": "2020-07-31"})
    return scenario, en.run(scenario.with_settings({RATE: 0.2}), engine="mean-field").daily.set_index("date").dead


@pytest.mark.parametrize("steps", [[7], [14], [3, 4], [1, 1, 1, 1, 3], [2, 9, 5, 1, 12, 4, 6], [30]])
def test_every_calendar_gives_the_true_rate_and_a_perfect_score(city, tmp_path, steps):
    scenario, dead = city
    rows = np.cumsum([0, *steps * len(dead)])
    dead.iloc[rows[rows < len(dead)]].diff().fillna(0).rename("new_deaths").to_csv(tmp_path / "d.csv")
    results = en.calibrate(scenario, observed=tmp_path / "d.csv", set=ONE_RATE, workers=1)
    assert results.scenario.disease.transmission_rate == pytest.approx(0.2, rel=1e-3)
    assert deaths(results).r2 > 0.9999


def test_a_forecast_of_weekly_counts_is_scored_on_the_week_that_was_reported(city, tmp_path):
    scenario, dead = city
    dead.iloc[::7].diff().fillna(0).rename("new_deaths").to_csv(tmp_path / "d.csv")
    results = en.calibrate(scenario, observed=tmp_path / "d.csv", set=ONE_RATE, backtest="2020-04-15", workers=1)
    forecast = results.forecasts.iloc[0]
    assert (str(forecast.period_start.date()), str(forecast.period_end.date())) == ("2020-04-20", "2020-04-26")
    assert forecast.observed == pytest.approx((dead["2020-04-26"] - dead["2020-04-19"]) / 7)
    assert forecast.forecast == pytest.approx(forecast.observed, rel=0.01)


def test_a_count_that_begins_before_the_model_is_left_out_with_a_note(city, tmp_path):
    (tmp_path / "d.csv").write_text("date,new_deaths\n" + "".join(f"2020-03-{day:02},20\n" for day in (4, 11, 18, 25)))
    results = en.calibrate(city[0], observed=tmp_path / "d.csv", set=ONE_RATE, workers=1)
    assert deaths(results).observed_total == 60
    assert "20 deaths from 2020-02-27 to 2020-03-04 are not fitted" in " ".join(results.notes)
