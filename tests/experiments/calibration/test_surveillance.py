import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.settings.tree import value_at
from epinomics.experiments.calibration.mobility import estimate_fear
from epinomics.results.catalogue import findings_of
from support import case, village

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")

RATE = "disease.transmission_rate"
SMALL = {"calibration.draws": 30, "calibration.starts": 1}


def city(overrides=None):
    return village({"population.size": 1e6, "disease.initial_infectious": 500, **(overrides or {})})


def write_data(path, scenario, **columns):
    """The scenario's expected course, under the headers of a plain table."""
    daily = en.run(scenario, engine="mean-field", policy=next(iter(scenario.policies))).daily
    table = daily[["date"]].assign(**{name: daily.eval(formula) for name, formula in columns.items()})
    table.to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def deaths(tmp_path_factory):
    return write_data(tmp_path_factory.mktemp("data") / "deaths.csv", city({RATE: 0.3}), daily_deaths="new_deaths")


def fit(scenario, file, free, settings=None, **options):
    return en.calibrate(scenario, observed=file, set=SMALL | {"calibration.free": free} | (settings or {}), **options)


def parameter(results, name):
    return results.parameters.set_index("parameter").loc[name]


def test_a_known_rate_is_recovered_and_the_fitted_scenario_runs_with_its_sample(deaths):
    results = fit(city(), deaths, {RATE: {"bounds": [0.1, 0.9]}})
    found = parameter(results, RATE)
    assert found.best == pytest.approx(0.3, rel=1e-3)
    assert found.low < 0.3 < found.high
    assert found.identified
    assert results.scenario.uncertainty.sample[RATE][0] == results.scenario.disease.transmission_rate
    ran = en.run(results.scenario)
    assert ran.summary.deaths[0] == pytest.approx(pd.read_csv(deaths).daily_deaths.sum(), rel=1e-2)
    assert ran.uncertainty_summary.deaths.nunique() == 30
    assert not ran.manifest["notes"]


def test_two_settings_that_act_only_as_a_product_stay_uncertain_but_their_product_does_not(deaths):
    free = {RATE: {"prior": [0.15, 0.6]}, "disease.transmissibility": {"prior": [0.5, 2]}}
    sample = fit(city(), deaths, free).sample
    assert np.log(sample[RATE]).std() > 0.15
    np.testing.assert_allclose(sample.prod(axis="columns"), 0.3, rtol=0.03)


def test_warnings_name_what_is_on_a_bound_and_what_is_not_identified(deaths):
    free = {RATE: {"bounds": [0.32, 0.9]}, "economy.labour_share": {"bounds": [0.4, 0.9]}}
    with pytest.warns(en.ModelWarning) as caught:
        fit(city(), deaths, free)
    said = [str(warning.message) for warning in caught]
    assert any(text.startswith("On a bound") and RATE in text and "labour" not in text for text in said)
    assert any(text.startswith("Not identified") and "labour_share" in text and RATE not in text for text in said)


def test_slow_errors_widen_the_intervals_more_than_quick_ones_of_the_same_size(tmp_path):
    scenario = city({RATE: 0.15, "end": "2020-09-30"})
    clean = pd.read_csv(write_data(tmp_path / "clean.csv", scenario, daily_deaths="new_deaths"))
    weeks, widths = (np.arange(len(clean)) - len(clean)) // 7, []
    for signs in ((-1) ** (weeks % 2), (-1) ** (weeks // 5 % 2)):
        clean.assign(daily_deaths=clean.daily_deaths * (1 + 0.2 * signs)).to_csv(tmp_path / "noisy.csv", index=False)
        free = {"disease.initial_infectious": {"prior": [50, 5000]}}
        found = fit(scenario, tmp_path / "noisy.csv", free, {"calibration.draws": 200}).parameters
        widths.append(np.log(found.high[0] / found.low[0]))
    assert widths[1] > 1.4 * widths[0]


def test_impossible_rates_within_the_bounds_are_stepped_around(deaths):
    free = {"disease.recovery_rate": {"bounds": [0.01, 3]}, "disease.death_rate": {"bounds": [0.001, 3]}}
    results = fit(city({RATE: 0.3, "disease.recovery_rate": 0.9}), deaths, free, {"calibration.starts": 3})
    assert parameter(results, "disease.recovery_rate").best == pytest.approx(0.1, rel=0.02)
    assert results.sample.sum(axis="columns").max() <= 1


def test_a_serosurvey_settles_what_early_deaths_cannot(tmp_path):
    truth = city({RATE: 0.25, "end": "2020-03-31"})
    file = write_data(tmp_path / "early.csv", truth, daily_deaths="new_deaths")
    share = 1 - en.run(truth).daily.susceptible.iloc[-1] / 1e6
    free = {"disease.initial_infectious": {"prior": [100, 50000]}, "disease.death_rate": {"prior": [0.001, 0.05]}}
    free[RATE] = {"prior": [0.1, 0.5]}
    without = parameter(fit(truth, file, free), "disease.death_rate")
    informed = parameter(fit(truth, file, free, {"calibration.seroprevalence": {"2020-03-31": share}}), without.name)
    assert informed.best == pytest.approx(0.02, rel=0.1)
    assert informed.high / informed.low < 0.6 * without.high / without.low


def test_a_dated_value_is_fitted_date_by_date(tmp_path):
    steps = {"2020-03-01": 0.35, "2020-03-25": 0.12}
    file = write_data(tmp_path / "steps.csv", city({RATE: steps}), daily_deaths="new_deaths")
    results = fit(city({RATE: dict.fromkeys(steps, 0.2)}), file, {RATE: {"bounds": [0.05, 0.9], "each": True}})
    np.testing.assert_allclose(list(results.scenario.disease.transmission_rate.values()), [0.35, 0.12], rtol=0.01)


def test_the_scale_of_a_list_and_of_several_settings_is_fitted_to_three_series(tmp_path):
    given, matrix = case("nineteen-groups", {"end": "2020-11-02"}), ("low_risk", "high_risk", "transport", "isolated")
    keys = [f"contacts.{name}" for name in matrix]
    changes = {key: 0.9 * value_at(given, key) for key in keys}
    changes["disease.icu_probability"] = [0.5 * chance for chance in given.disease.icu_probability]
    columns = {"daily_deaths": "new_deaths", "hospital": "hospital + hospital_mild", "icu": "icu"}
    file = write_data(tmp_path / "three.csv", given.with_settings(changes), **columns)
    free = {"matrix": {"settings": keys, "bounds": [3, 12]}, "disease.icu_probability": {"bounds": [0.1, 1]}}
    results = fit(given, file, free, {"calibration.draws": 1}, until="2020-05-31")
    for key, value in changes.items():
        np.testing.assert_allclose(value_at(results.scenario, key), value, rtol=0.005)
    assert list(results.statistics.series) == ["deaths", "hospital", "icu"]


def test_running_totals_a_week_apart_give_the_same_rate_as_daily_deaths(tmp_path):
    file = write_data(tmp_path / "totals.csv", city({RATE: 0.3}), cumulative_deaths="dead")
    pd.read_csv(file)[::7].to_csv(file, index=False)
    assert parameter(fit(city(), file, {RATE: {"bounds": [0.1, 0.9]}}), RATE).best == pytest.approx(0.3, rel=1e-3)


def test_with_no_calibration_section_the_defaults_fit_and_refitting_changes_nothing(deaths):
    first = en.calibrate(city(), observed=deaths, set={"calibration.draws": 1})
    assert first.statistics.r2[0] > 0.99
    again = en.calibrate(first.scenario)
    np.testing.assert_allclose(again.parameters.best, first.parameters.best, rtol=1e-4)


def test_the_sample_depends_on_the_seed_and_not_on_the_workers(deaths):
    free, many = {RATE: {"bounds": [0.1, 0.9]}}, {"calibration.draws": 100}
    one, two, other = (fit(city(), deaths, free, many, workers=n, seed=seed) for n, seed in ((1, 0), (2, 0), (1, 1)))
    assert one.sample.equals(two.sample)
    assert not one.sample.equals(other.sample)


def test_another_engine_judges_the_fit_and_the_scenario_keeps_its_own(deaths):
    results = fit(city(), deaths, {RATE: {"bounds": [0.1, 0.9]}}, engine="stochastic")
    assert 0.95 < results.statistics.r2[0] < 1 - 1e-6
    assert results.scenario.engine == "mean-field"


def test_fear_comes_from_a_mobility_report(tmp_path):
    given = city({RATE: 0.3, "behaviour.signal": "deaths", "behaviour.fear": 0.03})
    file = write_data(tmp_path / "deaths.csv", given, daily_deaths="new_deaths")
    table = pd.read_csv(file)
    change = 100 * (0.9 / (1 + 0.06 * table.daily_deaths.shift(1) / 10) - 1)
    report = table[["date"]].assign(
        country_region_code="XX", country_region="Erewhon", sub_region_1="", sub_region_2=""
    )
    for place in ("workplaces", "transit_stations", "grocery_and_pharmacy"):
        report[f"{place}_percent_change_from_baseline"] = change
    report.to_csv(tmp_path / "mobility.csv", index=False)
    free = {"behaviour.fear": {"prior": [0.001, 1]}, RATE: {"bounds": [0.1, 0.9]}}
    results = fit(given, file, free, {"calibration.mobility.file": str(tmp_path / "mobility.csv")})
    assert results.manifest["mobility"]["fear"] == pytest.approx(0.06, rel=1e-3)
    assert results.sample["behaviour.fear"].median() > 0.04
    assert np.log(results.sample["behaviour.fear"]).std() > 0.2
    assert "No mobility" not in " ".join(findings_of(results).limits)
    assert "No mobility" in " ".join(findings_of(fit(given, file, free)).limits)


@pytest.mark.parametrize("mood", [{"memory_days": 14}, {"fatigue": 0.8}, {"memory_days": 14, "fatigue": 0.8}])
def test_fear_is_recovered_from_the_mobility_of_people_who_remember_and_tire(mood):
    behaviour = {"signal": "deaths", "fear": 0.3, "fatigue_days": 20} | mood
    given = city({RATE: 0.3, "end": "2020-08-31", "disease.death_rate": 0.001, "behaviour": behaviour})
    daily = en.run(given).daily.set_index("date")
    plain = given.with_settings({"behaviour.memory_days": 0, "behaviour.fatigue": 0})
    found, ignoring = (estimate_fear(one, daily.new_deaths, daily.share_active).fear for one in (given, plain))
    assert found == pytest.approx(0.3, rel=0.02)  # the engine counts deaths among the living, and weekends too
    assert ignoring != pytest.approx(0.3, rel=0.02)


def test_a_forecast_knows_nothing_of_later_data_or_later_measures(tmp_path):
    plain = city({RATE: 0.2, "policy_start": "2020-04-30"})
    locked = plain.with_settings({"history": [{"from": "2020-04-01", "transmission": 0.3}]})
    forecasts = []
    for scenario in (plain, locked):
        file = write_data(tmp_path / "deaths.csv", scenario, daily_deaths="new_deaths")
        results = fit(scenario, file, {RATE: {"bounds": [0.1, 0.9]}}, backtest="2020-03-28")
        forecasts.append(results.forecasts)
    assert forecasts[0].forecast.equals(forecasts[1].forecast)
    np.testing.assert_allclose(forecasts[0].forecast, forecasts[0].observed, rtol=0.05)
    week = pd.read_csv(file, index_col="date").daily_deaths["2020-03-22":"2020-03-28"]
    np.testing.assert_allclose(forecasts[1].no_change, week.mean())
    assert list(results.scores.horizon) == [14, 28]
    assert results.scores.coverage[1] == results.scores.closer[1] == 0
    assert results.plot().axes


@pytest.mark.parametrize(
    ("free", "options", "message"),
    [
        ({"disease.transmision_rate": {"bounds": [0, 1]}}, {}, "Did you mean transmission_rate"),
        ({RATE: {}}, {}, "bounds or prior must be given"),
        ({RATE: {"bounds": [1, 0]}}, {}, "lower number first"),
        ({RATE: {"bounds": [-1, 1]}}, {}, "must be at least 0"),
        ({"runs": {"bounds": [1, 9]}}, {}, "runs cannot be fitted"),
        ({"disease.immunity_days": {"bounds": [9, 99]}}, {}, "is not set"),
        ({"behaviour.fear": {"bounds": [0, 1], "every_days": 7}}, {}, "can be dated"),
        ({RATE: {"bounds": [0, 1]}, "again": {"settings": RATE, "bounds": [0, 1]}}, {}, "in both"),
        ({"disease.recovery_rate": {"bounds": [2, 3]}}, {}, "no possible set of parameters"),
        ({}, {"until": "2020-03-08"}, "at least 3 weeks"),
        ({}, {"until": "2020-02-01"}, "no data from start"),
        ({}, {"until": "2021-01-01"}, "after the scenario's end"),
        ({}, {"backtest": "2020-06-25"}, "the data by then end on 2020-04-30"),
        ({}, {"backtest": "2020-03-08"}, "at least 3 weeks"),
        ({}, {"backtest": "2020-02-01"}, "must be after start"),
        ({}, {"settings": {"calibration.series": "icu"}}, "missing from this disease"),
        ({}, {"settings": {"calibration.policy": "nine"}}, "calibration.policy"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_its_cause(deaths, free, options, message):
    with pytest.raises(en.InputError, match=message):
        fit(city(), deaths, free, **options)


def test_a_users_own_disease_is_fitted_to_its_wards_by_default(tmp_path):
    def own(admission):
        arrows = [("infectious", "hospital", admission), ("infectious", "recovered", 0.1), ("hospital", "dead", 0.05)]
        transitions = [{"from": source, "to": target, "rate": rate} for source, target, rate in arrows]
        disease = {
            "model": "custom",
            "compartments": ["susceptible", "infectious", "hospital", "recovered", "dead"],
            "transitions": [{"from": "susceptible", "to": "infectious", "susceptibility": 1}, *transitions],
            "transmission_rate": 0.3,
            "infectiousness": {"infectious": 1},
            "initial": {"infectious": 500},
        }
        return en.Scenario.from_tree(
            {"start": "2020-03-01", "end": "2020-05-31", "population": {"size": 1e6}, "disease": disease}
        )

    file = write_data(tmp_path / "own.csv", own(0.02), daily_deaths="new_deaths", hospital="hospital")
    results = en.calibrate(own(0.01), observed=file, set={"calibration.draws": 1, "calibration.starts": 1})
    assert results.scenario.disease.transitions[1].rate == pytest.approx(0.02, rel=0.05)
