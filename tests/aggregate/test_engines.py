"""What holds on every engine, and how closely the engines agree."""

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from support import (
    ENGINES,
    STANDARD_ERRORS,
    assert_people_are_conserved,
    case,
    rows_of,
    standard_error,
    town,
    village,
)

every_engine = pytest.mark.parametrize("engine", ENGINES)
drawing_engines = pytest.mark.parametrize("engine", ENGINES[1:])


@every_engine
def test_with_no_beds_everybody_who_needs_one_dies_that_day(engine):
    daily = en.run(town({"hospital.icu_beds": 0}), engine=engine, policy="ALL").daily
    assert_people_are_conserved(daily, 20_000)
    assert not daily.icu.any()
    assert daily.new_deaths.sum() > 0
    np.testing.assert_allclose(daily.icu_turned_away, daily.new_deaths)


@every_engine
def test_when_beds_fall_below_occupancy_nobody_is_evicted_and_nobody_admitted(engine):
    beds = {"hospital.icu_beds": {"2020-02-01": 60, "2020-03-20": 2}, "disease.severe_probability": 0.3}
    results = en.run(town(beds), engine=engine, policy="ALL")
    assert_people_are_conserved(results.daily, 20_000)
    icu = rows_of(results, "ALL").icu
    assert icu.max() <= 60 + 1e-9
    assert icu["2020-03-20"] > 20
    assert (icu.diff()[icu.shift() > 2]["2020-03-20":] <= 0).all()


@every_engine
def test_with_no_limit_on_beds_nobody_is_turned_away(engine):
    summary = en.run(town({"hospital.icu_beds": None}), engine=engine, policy="ALL").summary
    assert summary.icu_turned_away.item() == 0 < summary.peak_icu.item()


@every_engine
@pytest.mark.parametrize("continuous", [False, True])
def test_an_overwhelming_force_of_infection_takes_no_more_people_than_there_are(engine, continuous):
    settings = {"disease.transmission_rate": 200, "disease.continuous": continuous, "end": "2020-03-10"}
    daily = en.run(village(settings), engine=engine).daily
    assert_people_are_conserved(daily, 5000)
    assert daily.susceptible.iloc[-1] < 1


@every_engine
def test_the_first_row_is_the_initial_state_with_no_flows(engine):
    daily = en.run(town(), engine=engine, policy="ALL").daily
    assert list(daily.date) == list(pd.date_range("2020-02-01", "2020-04-10"))
    first = daily.iloc[0]
    assert [first.susceptible, first.exposed, first.output] == pytest.approx([19_900, 100, 1])
    assert first.new_infections == first.new_deaths == first.icu_turned_away == 0


@every_engine
def test_a_dates_measures_govern_the_step_that_ends_on_it_and_its_economy(engine):
    halt = {"policies.none.steps": [{"from": "2020-03-10", "transmission": 0, "activity": 0}]}
    rows = rows_of(en.run(village(halt), engine=engine), "none")
    assert rows.new_infections["2020-03-09"] > 0
    assert not rows.new_infections["2020-03-10":].any()
    assert rows.output["2020-03-09"] > 0.6
    assert rows.output["2020-03-10"] == pytest.approx(0.35)


@every_engine
def test_outcomes_by_group_add_up_to_the_summary(engine):
    results = en.run(town(), engine=engine, policy=["LOCK", "ALL"])
    totals = results.groups.groupby("policy", sort=False)[["people", "infections", "deaths"]].sum()
    np.testing.assert_allclose(totals.people, 20_000)
    np.testing.assert_allclose(totals[["infections", "deaths"]], results.summary[["infections", "deaths"]])


@drawing_engines
def test_one_seed_gives_the_same_numbers_and_another_seed_or_run_gives_others(engine):
    first, again, other = (en.run(town(), engine=engine, policy="AGE", runs=2, seed=seed) for seed in (5, 5, 6))
    pd.testing.assert_frame_equal(first.daily, again.daily, check_exact=True)
    paths = [tuple(rows_of(results, "AGE", run).susceptible) for results in (first, other) for run in (0, 1)]
    assert len(set(paths)) == 4


@every_engine
def test_policies_share_every_draw_until_their_measures_differ(engine):
    late = {"policies.late.steps": [{"from": "2020-03-05", "transmission": 0.2}]}
    results = en.run(town(late), engine=engine, policy=["ALL", "LOCK", "late"])
    free, locked, later = (rows_of(results, policy) for policy in ("ALL", "LOCK", "late"))
    pd.testing.assert_frame_equal(free[:"2020-02-20"], locked[:"2020-02-20"], check_exact=True)
    pd.testing.assert_frame_equal(free[:"2020-03-04"], later[:"2020-03-04"], check_exact=True)
    assert locked.output["2020-02-21"] < free.output["2020-02-21"]
    assert later.new_infections["2020-03-05"] < free.new_infections["2020-03-05"]


@every_engine
def test_the_shared_history_is_simulated_once(engine, monkeypatch):
    from epinomics.aggregate.runs import Runs

    open_days, computed = Runs.open_days, []

    def counting(runs, stop):
        first, stop = open_days(runs, stop)
        computed.extend(list(range(first, stop)) * len(runs))
        return first, stop

    monkeypatch.setattr(Runs, "open_days", counting)
    en.run(town(), engine=engine, workers=1)
    times = np.bincount(computed)
    assert set(times[1:20]) == {1}
    assert set(times[20:]) == {5}


@every_engine
def test_a_policys_numbers_do_not_depend_on_which_others_run(engine):
    watchful = {"kind": "tiers", "act_probability": 0.5, "levels": [{"name": "shut", "above": 0.01, "activity": 0}]}
    scenario = town({"policies.watchful": watchful, "policies.jabs": {"vaccine_doses": 200}, "runs": 2})
    together = en.run(scenario, engine=engine, policy=["jabs", "watchful", "SEC"], rules={})
    for policy in ("SEC", "watchful"):
        alone = rows_of(en.run(scenario, engine=engine, policy=policy), policy, run=1)
        pd.testing.assert_frame_equal(alone, rows_of(together, policy, run=1)[alone.columns], check_exact=True)


@every_engine
def test_a_run_whose_daily_rows_are_not_kept_has_the_same_summary(engine):
    kept, dropped = (en.run(town({"keep_runs": keep}), engine=engine, policy="SEC", runs=2) for keep in (2, 1))
    assert set(dropped.daily.run) == {0}
    pd.testing.assert_frame_equal(kept.summary, dropped.summary, check_exact=True)


@drawing_engines
def test_a_single_case_dies_out_as_often_as_branching_theory_says(engine):
    """One who recovers after a day and infects Poisson(2) others leaves no line with chance q = exp(2(q − 1))."""
    disease = {"model": "sird", "transmission_rate": 2, "recovery_rate": 1, "death_rate": 0, "initial_infectious": 1}
    runs = {"stochastic": 2000, "agents": 150}[engine]
    scenario = village({"disease": disease, "end": "2020-03-11", "keep_runs": 0, "runs": runs})
    share, chance = en.run(scenario, engine=engine).summary.died_out.mean(), 0.2032
    assert abs(share - chance) < STANDARD_ERRORS * np.sqrt(chance * (1 - chance) / runs)


@drawing_engines
@pytest.mark.parametrize("continuous", [False, True])
def test_drawn_sird_averages_to_the_mean_field(engine, continuous):
    settings = {"population.size": 200_000, "disease.initial_infectious": 2000, "disease.continuous": continuous}
    scenario = village(settings | {"end": "2020-03-16"})
    expected, drawn = en.run(scenario).summary.iloc[0], en.run(scenario, engine=engine, runs=12).summary
    for measure in ("infections", "deaths"):
        gap = abs(drawn[measure].mean() - expected[measure])
        assert gap < 0.005 * expected[measure] + STANDARD_ERRORS * standard_error(drawn[measure]), measure


def whole_run(results):
    """Each run's infections, deaths, ward days and ICU days, from `start` on."""
    totals = results.daily.groupby("run").sum(numeric_only=True)
    totals["ward"] = totals.hospital + totals.hospital_mild
    return totals[["new_infections", "new_deaths", "ward", "icu"]]


@pytest.fixture(scope="module")
def lombardia():
    return whole_run(en.run(case("nineteen-groups"), policy="ALL")).iloc[0]


def test_the_stochastic_engine_averages_to_within_one_percent_of_the_mean_field(lombardia):
    drawn = whole_run(en.run(case("nineteen-groups"), policy="ALL", engine="stochastic", runs=60))
    for measure in ("new_infections", "new_deaths"):
        assert STANDARD_ERRORS * standard_error(drawn[measure]) < 0.007 * lombardia[measure]
        assert drawn[measure].mean() == pytest.approx(lombardia[measure], rel=0.01)


def test_two_million_agents_average_to_within_two_percent_of_the_mean_field(lombardia):
    drawn = whole_run(en.run(case("nineteen-groups"), policy="ALL", engine="agents", agents=2_000_000, runs=6))
    for measure, values in drawn.items():
        allowed = 0.02 * lombardia[measure] + 2 * standard_error(values)
        assert abs(values.mean() - lombardia[measure]) < allowed, measure


def test_agents_vary_from_run_to_run_as_much_as_the_stochastic_engine_does():
    scenario, runs = town({"end": "2020-03-15", "keep_runs": 0}), {"agents": 100, "stochastic": 1000}
    agents, stochastic = (en.run(scenario, engine=name, policy="ALL", runs=runs[name]).summary for name in runs)
    error_of_log_ratio = np.sqrt(sum(1 / (2 * count - 2) for count in runs.values()))
    for measure in ("infections", "deaths"):
        ratio = agents[measure].std() / stochastic[measure].std()
        assert abs(np.log(ratio)) < STANDARD_ERRORS * error_of_log_ratio, measure


def test_a_model_scaled_too_far_down_warns_and_still_counts_real_persons():
    with pytest.warns(en.ModelWarning, match="20,000 agents .* scaled too far down.*warm_start"):
        results = en.run(
            case("nineteen-groups", {"policy_start": "2020-02-10", "end": "2020-02-20", "history": []}),
            engine="agents",
            agents=20_000,
            policy="ALL",
        )
    assert_people_are_conserved(results.daily, 10_103_969)
    assert any("scaled too far down" in note for note in results.manifest["notes"])


@pytest.mark.filterwarnings("error::epinomics.aggregate.errors.ModelWarning")
def test_a_model_with_enough_agents_does_not_warn():
    en.run(village({"population.size": 50_000, "disease.initial_infectious": 1000}), engine="agents", agents=5000)


@drawing_engines
def test_a_warm_start_has_the_mean_fields_history_and_then_whole_people(engine):
    expected = rows_of(en.run(town(), policy="ALL"), "ALL")
    results = en.run(town({"warm_start": True}), engine=engine, policy="ALL", runs=2)
    rows = rows_of(results, "ALL")
    pd.testing.assert_frame_equal(rows[:"2020-02-20"], expected[:"2020-02-20"], rtol=1e-9)
    assert (rows.exposed["2020-02-21":] % 1 == 0).all()
    assert rows.exposed["2020-02-21"] == pytest.approx(expected.exposed["2020-02-21"], rel=0.15)
    np.testing.assert_allclose(rows.loc[:, "susceptible":"recovered"].sum(axis=1), 20_000)
    assert not rows.equals(rows_of(results, "ALL", run=1))


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"contacts.household_share": 0.3}, "mean-field engine .* ignores contacts.household_share"),
        ({"behaviour.fear": 3}, "behaviour.fear has no effect"),
        ({"hospital.congestion_slope": 0.1}, "congestion_slope has no effect"),
        ({"history": [{"from": "2020-03-05", "transmission": 0}]}, "history from 2020-03-05 .* ignored"),
    ],
)
def test_a_setting_that_changes_nothing_says_so(settings, warning):
    with pytest.warns(en.ModelWarning, match=warning):
        results = en.run(village(settings))
    pd.testing.assert_frame_equal(results.summary, en.run(village()).summary)


@every_engine
def test_every_applicant_has_the_same_chance_of_an_icu_bed(engine):
    """Everybody falls ill, some from each of two compartments, and there are beds for half of them."""
    arrows = [{"from": source, "to": "icu", "rate": 1} for source in ("early", "late")]
    disease = {
        "model": "custom",
        "compartments": ["susceptible", "early", "late", "icu"],
        "transmission_rate": 0,
        "infectiousness": {"early": 1},
        "initial": {"early": 9000, "late": 9000},
        "transitions": [{"from": "susceptible", "to": "early", "susceptibility": 1}, *arrows],
    }
    settings = {"population": {"by_age": [2000] * 9}, "disease": disease, "hospital.icu_beds": 9000}
    groups = en.run(village(settings | {"end": "2020-03-02"}), engine=engine).groups
    assert groups.deaths.sum() == pytest.approx(9000)
    assert (abs(groups.deaths - groups.people / 2) < STANDARD_ERRORS * np.sqrt(groups.people / 4)).all()

    disease["transitions"][1]["rate"] = [1] * 4 + [0] * 5  # now the young apply from the first, the old the second
    disease["transitions"][2]["rate"] = [0] * 5 + [1] * 4
    groups = en.run(village(settings | {"end": "2020-03-02", "hospital.icu_beds": 4000}), engine=engine).groups
    youngest, oldest = groups.deaths.iloc[[0, -1]]
    assert abs(youngest - oldest) < STANDARD_ERRORS * np.sqrt(500)
