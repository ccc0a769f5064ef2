"""The policy maker who reviews a signal."""

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from support import ENGINES, STANDARD_ERRORS, case, rows_of, town, village

every_engine = pytest.mark.parametrize("engine", ENGINES)
ALWAYS_EXCEEDED = [{"name": "shut", "above": 0, "transmission": 0.9}]


def tiers(**settings):
    return {"policies": {"tiers": {"kind": "tiers", **settings}}}


@every_engine
@pytest.mark.parametrize(
    ("signal", "low", "high"),
    [("prevalence", 0.012, 0.03), ("incidence", 400, 1200), ("deaths", 7, 22), ("icu_occupancy", 0.11, 0.31)],
)
def test_the_level_follows_the_lagged_signal_at_each_review_on_which_the_policy_maker_acts(engine, signal, low, high):
    draws = np.random.default_rng(0).random(60)
    levels = [{"name": "low", "above": low, "activity": 0.5}, {"name": "high", "above": high, "transmission": 0.05}]
    policy = tiers(
        signal=signal,
        review_days=3,
        data_lag_days=2,
        act_probability=0.7,
        lift_below=low / 2,
        levels=levels,
        draws=draws,
    )
    results = en.run(town(policy | {"end": "2020-06-01", "hospital.icu_beds": 100}), engine=engine)
    rows = rows_of(results, "tiers")
    reading = {
        "prevalence": rows.infectious / 20_000,
        "incidence": rows.new_infections * 5,
        "deaths": rows.new_deaths * 5,
        "icu_occupancy": rows.icu / 100,
    }[signal].to_numpy()

    level, expected, remaining = "none", [], iter(draws)
    for row in range(len(rows)):
        expected.append(level)
        if row > 20 and (row - 20) % 3 == 0 and next(remaining) >= 1 - 0.7:
            seen = reading[row - 2]
            level = "high" if seen > high else "low" if seen > low else "none" if seen < low / 2 else level
    assert list(rows.level) == expected
    assert "high" in expected
    assert list(rows.activity) == [0.5 if level == "low" else 1 for level in expected]
    assert list(rows.transmission) == [0.05 if level == "high" else 1 for level in expected]
    for name in ("none", "low", "high"):
        assert results.summary[f"days_{name}"].item() == expected[20:].count(name)


@every_engine
def test_a_level_overlays_the_measures_in_force_and_none_restores_them(engine):
    history = {"history": [{"from": "2020-03-02", "transmission": 0.8, "activity": 0.9}], "policy_start": "2020-03-05"}
    policy = tiers(
        levels=[{"name": "shut", "above": 0.02, "transmission": 0}],
        penalty=0.01,
        steps=[{"from": "2020-03-15", "transmission": 0.1}],
    )
    rows = rows_of(en.run(village(history | policy), engine=engine), "tiers")
    assert rows.transmission["2020-03-12"] == 0.8
    assert list(rows.transmission["2020-03-13":"2020-03-19"]) == [0] * 7
    assert (rows.level.iloc[-1], rows.transmission.iloc[-1]) == ("none", 0.1)
    assert set(rows.activity["2020-03-02":]) == {0.9}
    assert set(rows.penalty["2020-03-05":]) == {0.01}


def test_a_level_stays_until_the_signal_is_below_the_lifting_threshold():
    levels = [{"name": "shut", "above": 0.05, "transmission": 0}]
    for lift_below in (None, 0.005):
        rows = rows_of(en.run(village(tiers(levels=levels, review_days=1, lift_below=lift_below))), "tiers")
        lifted = np.flatnonzero((rows.level == "none") & (rows.level.shift() == "shut"))[0]
        assert rows.infectious.iloc[lifted - 1] < 5000 * (lift_below or 0.05) <= rows.infectious.iloc[lifted - 2]


def test_a_lag_that_reaches_before_the_start_reads_the_first_row():
    levels = [{"name": "first", "above": 0.009}, {"name": "later", "above": 0.011}]
    assert set(en.run(village(tiers(levels=levels, data_lag_days=1000))).daily.level) == {"none", "first"}


@pytest.mark.parametrize(("draw", "acts"), [(0.75, True), (0.7499, False)])
def test_a_replayed_draw_acts_from_one_minus_the_probability_up(draw, acts):
    results = en.run(village(tiers(levels=ALWAYS_EXCEEDED, act_probability=0.25, draws=[draw] * 8)))
    assert (results.summary.days_shut.item() > 0) == acts


def test_the_wait_for_a_first_decision_is_geometric():
    scenario = village(tiers(levels=ALWAYS_EXCEEDED, act_probability=0.3) | {"keep_runs": 0, "runs": 4000})
    reviews = (en.run(scenario).summary.days_none - 1) // 7
    for review in (1, 2, 3):
        chance = 0.3 * 0.7 ** (review - 1)
        assert abs((reviews == review).mean() - chance) < STANDARD_ERRORS * np.sqrt(chance * (1 - chance) / 4000)


def test_every_engine_and_policy_meets_the_same_luck_in_the_same_run():
    scenario = village(tiers(levels=ALWAYS_EXCEEDED, act_probability=0.3) | {"runs": 8, "end": "2020-04-10"})
    scenario = en.load_scenario(scenario, {"policies.keener": {"like": "tiers", "act_probability": 0.6}})
    days = [en.run(scenario, engine=name).summary.pivot(index="run", columns="policy").days_shut for name in ENGINES]
    assert days[0].equals(days[1])
    assert days[0].equals(days[2])
    assert days[0].tiers.nunique() > 1
    assert (days[0].keener >= days[0].tiers).all()


@pytest.mark.parametrize(
    ("policy", "dead", "recovered"), [("active", 39_520, 553_282), ("lazy", 3_900_525, 54_607_346)]
)
def test_the_authors_draws_give_the_authors_counts(real_data, policy, dead, recovered):
    scenario = case("stochastic-lockdown", {"policies.active.draws": {"file": "p_vector.csv"}, "runs": 1})
    row = rows_of(en.run(scenario, policy=policy, data=real_data), policy).loc["2021-01-03"]
    assert (row.dead, row.recovered) == pytest.approx((dead, recovered), rel=1e-4)


def test_one_time_in_four_the_active_policy_maker_loses_a_million_lives():
    """The figures are those of an independent implementation's 20,000 runs, to the digits it gave."""
    runs = 5000
    summary = en.run(case("stochastic-lockdown", {"keep_runs": 0}), policy=["active", "lazy"], runs=runs).summary
    deaths = summary.pivot(index="run", columns="policy", values="deaths")
    both_samples = np.sqrt(1 / runs + 1 / 20_000)
    shares = pd.Series(
        {0.26: (deaths.active > 1e6).mean(), 0.79: (deaths.lazy > 1e6).mean(), 0.5: (deaths.active > 144_000).mean()}
    )
    for expected, share in shares.items():
        assert abs(share - expected) < 0.005 + STANDARD_ERRORS * np.sqrt(expected * (1 - expected)) * both_samples
    assert abs(deaths.active.mean() - 706_000) < STANDARD_ERRORS * deaths.active.std() * both_samples


def levels_under(recovery_rate, **settings):
    """The level on each date in a village where 2% are infectious throughout, but for the recoveries given."""
    frozen = {"disease.transmission_rate": 0, "disease.death_rate": 0, "disease.initial_infectious": 100}
    return rows_of(
        en.run(village(frozen | {"disease.recovery_rate": recovery_rate} | tiers(**settings))), "tiers"
    ).level


def test_a_signal_that_only_equals_a_threshold_does_not_exceed_it():
    assert set(levels_under(0, levels=[{"name": "shut", "above": 0.02}])) == {"none"}


@pytest.mark.parametrize(
    ("lift_below", "last"), [(0.01, "high"), (0.0101, "none"), (None, "high")], ids=["equal", "above", "default"]
)
def test_a_level_is_lifted_only_below_lift_below_which_defaults_to_the_lowest_threshold(lift_below, last):
    halved_once = {"2020-03-01": 0, "2020-03-20": 0.5, "2020-03-21": 0}
    levels = [{"name": "low", "above": 0.01}, {"name": "high", "above": 0.015}]
    found = levels_under(halved_once, levels=levels, lift_below=lift_below)
    assert (found["2020-03-19"], found.iloc[-1]) == ("high", last)
