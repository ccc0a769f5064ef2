"""Seasonality, and fear that remembers and tires, against their equations in plain Python."""

import pickle

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.results.findings.assumptions import assumptions_of
from support import ENGINES, STANDARD_ERRORS, rows_of, standard_error, town, village

SEASONS = {"seasonality.amplitude": 0.4, "seasonality.peak_day": 20}
MOOD = {
    "behaviour.memory_days": 6,
    "behaviour.fatigue": 0.8,
    "behaviour.fatigue_days": 10,
    "behaviour.fatigue_recovery_days": 40,
}
FEAR = {"prevalence": 5, "deaths": 0.005}
pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")


def fearful(signal, overrides=None):
    fear = {"behaviour.signal": signal, "behaviour.fear": FEAR[signal], "policies.none.penalty": 0.1}
    return village(fear | MOOD | SEASONS | (overrides or {}))


def season(dates):
    dates = pd.DatetimeIndex(dates)
    return 1 + 0.4 * np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 20) / (365 + dates.is_leap_year))


def share_active(signals, fear):
    """From the signal that each day after the first begins with."""
    perceived = tiredness = 0.0
    for signal in signals:
        perceived += (signal - perceived) / 7
        active = 0.9 / (1 + fear * (1 - 0.8 * tiredness) * perceived)
        tiredness += (1 - active) * (1 - tiredness) / 10 - active * tiredness / 40
        yield active


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("signal", FEAR)
def test_people_go_out_as_their_memory_and_tiredness_say(engine, signal):
    daily = en.run(fearful(signal), engine=engine).daily
    seen = (daily.infectious if signal == "prevalence" else daily.new_deaths * 1e5) / (5000 - daily.dead)
    np.testing.assert_allclose(daily.share_active[1:], list(share_active(seen[:-1], FEAR[signal])), rtol=1e-12)
    assert daily.share_active.min() < 0.8


def test_the_season_multiplies_infections_and_the_reproduction_number():
    daily = en.run(fearful("prevalence", {"end": "2021-04-30"})).daily
    before, now = daily[:-1].reset_index(), daily[1:].reset_index()
    rate = 0.4 * season(now.date) * now.share_active**2 / (5000 - before.dead)
    np.testing.assert_allclose(now.new_infections, rate * before.susceptible * before.infectious, rtol=1e-10)
    np.testing.assert_allclose(now.r_effective, rate * now.susceptible / 0.12, rtol=1e-6)


@pytest.mark.parametrize("scenario", [town, village])
def test_the_season_shows_in_the_reproduction_matrix(scenario):
    plain, seasonal = (en.EpinomicModel(scenario(settings)) for settings in ({}, SEASONS))
    np.testing.assert_allclose(
        seasonal.reproduction_matrix(), plain.reproduction_matrix() * season([scenario().start]), rtol=1e-12
    )


def test_households_that_plan_for_no_seasons_refuse_them():
    with pytest.raises(en.InputError, match="seasonality cannot be used with sir-macro"):
        en.load_scenario("sir-macro", SEASONS)


@pytest.mark.parametrize("engine", ENGINES[1:])
def test_drawn_runs_average_to_the_mean_field(engine):
    scenario = fearful("prevalence", {"population.size": 50_000, "disease.initial_infectious": 500})
    drawn = en.run(scenario, engine=engine, runs=20, workers=1).summary.infections
    assert abs(drawn.mean() - en.run(scenario).summary.infections[0]) < STANDARD_ERRORS * standard_error(drawn)


def test_each_new_number_can_differ_between_runs():
    scenario = fearful("deaths")
    for key, value in (MOOD | SEASONS).items():
        swept = en.sweep(scenario, {key: [value, value / 2]}).summary.deaths
        alone = [en.run(scenario, set={key: each}).summary.deaths[0] for each in (value, value / 2)]
        assert alone[0] != alone[1]
        np.testing.assert_allclose(swept, alone, rtol=1e-12)


def test_policies_inherit_the_mood_of_their_shared_history():
    history = {"history": [{"from": "2020-03-01", "penalty": 0.1}], "policies.other.transmission": 0.5}
    branched = rows_of(en.run(fearful("deaths", history | {"policy_start": "2020-04-01"})), "none")
    np.testing.assert_array_equal(branched.share_active, en.run(fearful("deaths")).daily.share_active)


@pytest.mark.parametrize("engine", ENGINES[1:])
def test_a_warm_start_inherits_the_mood_of_the_mean_field(engine):
    settings = {"history": [{"from": "2020-03-01", "penalty": 0.1}], "policy_start": "2020-04-01", "warm_start": True}
    scenario = fearful("deaths", settings)
    drawn, expected = (rows_of(en.run(scenario, engine=name), "none").share_active for name in (engine, "mean-field"))
    assert drawn["2020-04-01"] == pytest.approx(expected["2020-04-01"], rel=1e-3)  # people are made whole


def test_a_saved_or_pickled_model_keeps_its_mood(tmp_path):
    model = en.EpinomicModel(fearful("deaths", {"reporting.detected_share": 0.3}))
    for _ in range(25):
        model.step()
    model.save(tmp_path / "model.checkpoint")
    copies = [en.EpinomicModel.load(tmp_path / "model.checkpoint"), pickle.loads(pickle.dumps(model))]
    model.run_model()
    for copy in copies:
        copy.run_model()
        pd.testing.assert_frame_equal(copy.daily_table(), model.daily_table(), check_exact=True)


@pytest.mark.parametrize(
    ("settings", "note"),
    [
        ({"behaviour.memory_days": 5}, "behaviour.memory_days has no effect while behaviour.signal is none."),
        (
            {"behaviour.signal": "deaths", "behaviour.fatigue": 0.5},
            "behaviour.fatigue has no effect while behaviour.fear is 0.",
        ),
        ({"behaviour.fatigue_days": 5}, "behaviour.fatigue_days has no effect while behaviour.fatigue is 0."),
        (
            SEASONS | {"seasonality.amplitude": 0},
            "seasonality.peak_day has no effect while seasonality.amplitude is 0.",
        ),
    ],
)
def test_a_setting_that_cannot_act_says_so(settings, note):
    assert en.run(village(settings)).notes == (note,)


def test_the_report_states_each_assumption_only_where_it_is_made():
    said = " ".join(assumptions_of(fearful("deaths", {"reporting.detected_share": 0.3})))
    for words in ("around 20 January", "mean age is 6 days", "80% of their fear", "30% are reported"):
        assert words in said
        assert words not in " ".join(assumptions_of(village()))
