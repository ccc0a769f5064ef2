"""A frontier's candidates score as they would if run alone, and the efficient ones are those that nothing beats."""

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.experiments.frontier.pareto import efficient, evolve
from support import CASES, case, town, village

TIERS = {
    "kind": "tiers",
    "act_probability": 0.6,
    "levels": [
        {"name": "low", "above": 0.02, "transmission": 0.6},
        {"name": "high", "above": 0.1, "transmission": 0.2},
    ],
}
SAMPLE = {"uncertainty.sample": {"contacts.isolated": [2.601, 2.2, 3.0, 2.4]}}


def unbeaten(scores):
    no_worse = (scores[:, None] <= scores).all(axis=2)
    return ~(no_worse & (scores[:, None] < scores).any(axis=2)).any(axis=0)


def alone(results, candidate, **options):
    return en.run(en.export_candidate(results, candidate), policy=f"candidate-{candidate}", **options).summary


@pytest.fixture(scope="module")
def lombardia():
    return en.frontier(case("nineteen-groups", {"engine": "agents"}))


@pytest.fixture(scope="module")
def thresholds():
    scenario = village({"economy": None, "policies": {"own": TIERS}})
    return en.frontier(scenario, search="thresholds", runs=10, generations=5, quantile=0.8)


def test_efficient_rows_are_those_that_none_beats_even_with_ties():
    scores = np.random.default_rng(0).integers(0, 6, (20, 15, 2)).astype(float)
    for table in scores:
        allowed = table.sum(axis=1) != 3
        marked = efficient(table, allowed)
        assert not marked[~allowed].any()
        assert np.array_equal(marked[allowed], unbeaten(table[allowed]))


def test_the_default_is_every_age_and_sector_policy_on_the_mean_field(lombardia):
    table = lombardia.frontier
    activity = table.filter(like="activity_")
    assert (activity.drop_duplicates().shape, set(activity.to_numpy().ravel())) == ((1024, 10), {0.6, 1})
    assert lombardia.scenario.engine == "mean-field"
    assert np.array_equal(table.efficient, unbeaten(table[["output_loss", "deaths"]].to_numpy()))


def test_the_scenarios_policies_are_labelled_and_score_as_they_do_in_a_run(lombardia):
    labelled = lombardia.frontier.query("policy != ''").set_index("policy")
    run = en.run(case("nineteen-groups")).summary.set_index("policy").drop(columns="run")
    assert len(labelled) == 5
    np.testing.assert_allclose(labelled.loc[run.index, run.columns], run, rtol=1e-12)
    assert labelled.loc["AGE_SEC", ["activity_high_risk_20_29", "activity_high_risk_30_39"]].tolist() == [1, 0.6]


def test_each_policy_is_set_beside_the_best_candidate_that_costs_no_more(lombardia):
    for row in lombardia.policies.itertuples():
        affordable = lombardia.frontier[lombardia.frontier.output_loss <= row.output_loss + 1e-12]
        assert row.best_deaths == affordable.deaths.min()


def test_the_search_closes_in_on_a_front_that_is_known():
    """Zitzler, Deb and Thiele's first problem, whose front is 1 − √cost."""
    gaps = []

    def judge(places):
        cost, detour = places[:, 0], 1 + 9 * places[:, 1:].mean(axis=1)
        deaths = detour * (1 - np.sqrt(cost / detour))
        gaps.append(np.median(deaths - (1 - np.sqrt(cost))))
        return np.column_stack([cost, deaths, 0 * cost])

    evolve(judge, 5, 24, 30, seed=0)
    assert gaps[-1] < 0.05 * gaps[0]


def test_a_search_of_activity_keeps_to_its_range_and_is_no_worse_than_the_named_policies():
    results = en.frontier(town(), search="activity", activity=[0.5, 1], generations=6)
    activity = results.frontier.filter(like="activity_").stack()
    assert (activity.min(), activity.max()) == (0.5, 1)
    assert activity.nunique() > 100
    assert (results.policies.best_deaths <= results.policies.deaths * (1 + 1e-12)).all()
    assert alone(results, 20).deaths[0] == pytest.approx(results.frontier.deaths[20], rel=1e-12)


def test_winners_are_scored_again_on_runs_that_the_search_never_saw(thresholds):
    row = thresholds.frontier.loc[thresholds.frontier.deaths_standard_error.idxmax()]
    runs = alone(thresholds, row.candidate, runs=20)
    seen, fresh = runs[:10], runs[10:]
    assert row.deaths_tail_in_search == pytest.approx(seen.deaths.quantile(0.8))
    assert row.deaths_tail == pytest.approx(fresh.deaths.quantile(0.8))
    assert row.deaths == pytest.approx(fresh.deaths.mean())
    assert row.restricted_days == pytest.approx((fresh.days_low + fresh.days_high).mean())


def test_searched_thresholds_rise_and_are_judged_by_the_quantile(thresholds):
    table = thresholds.frontier
    assert ((table.lift_below <= table.above_low) & (table.above_low <= table.above_high)).all()
    assert np.array_equal(table.efficient, unbeaten(table[["restricted_days_tail", "deaths_tail"]].to_numpy()))


def test_lost_sales_count_as_a_cost():
    scenario = village({"economy": None, "costs": {}, "policies": {"own": TIERS}})
    cost = "lost_sales_clothing_index_point_months"
    table = en.frontier(scenario, search="thresholds", cost=cost, generations=1).frontier
    np.testing.assert_allclose(table[cost], -table.effect_sales_clothing_index_point_months)
    assert table[cost].max() > 0


@pytest.mark.parametrize("options", [{}, {"search": "activity", "generations": 3}])
def test_no_policy_over_the_icu_cap_is_efficient(options):
    scenario = town({"hospital.icu_beds": 1})
    cap = en.run(scenario, policy="SEC").summary.icu_turned_away[0]
    results = en.frontier(scenario, icu_cap=cap, **options)
    assert 0 < results.frontier.query("efficient").icu_turned_away.max() <= cap
    assert not results.policies.set_index("policy").within_cap["ALL"]
    with pytest.warns(en.ModelWarning, match="No candidate turns away at most 0"):
        results = en.frontier(scenario, icu_cap=0, **options)
    assert not results.frontier.efficient.any()
    assert "No candidate" in results._repr_html_()


def test_draws_give_each_candidate_the_spread_of_the_scenarios_sample():
    row = en.frontier(town(SAMPLE), draws=4).frontier.set_index("policy").loc["SEC"]
    sample = SAMPLE["uncertainty.sample"]["contacts.isolated"]
    deaths = [en.run(town({"contacts.isolated": value}), policy="SEC").summary.deaths[0] for value in sample]
    np.testing.assert_allclose([row.deaths, row.deaths_q95], [np.mean(deaths), np.quantile(deaths, 0.95)])


def test_a_frontier_with_no_trade_off_says_so():
    with pytest.warns(en.ModelWarning, match="no trade-off"):
        en.frontier(town({"disease.initial_exposed": 0}))


def test_candidates_can_copy_a_policys_other_measures():
    results = en.frontier(town({"policies.SEC.transmission": 0.5}), like="SEC")
    assert set(results.frontier.policy) == {"", "SEC"}
    assert alone(results, 300).deaths[0] == pytest.approx(results.frontier.deaths[300], rel=1e-12)


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        ("stochastic-lockdown", {}, "no \\[economy\\].*--search thresholds"),
        ("sir-macro", {}, "households choose"),
        ("seird-rbc", {}, "one group.*not contagion"),
        ("nineteen-groups", {"search": "thresholds"}, 'kind "tiers"'),
        ("nineteen-groups", {"search": "activty"}, "Did you mean activity"),
        ("nineteen-groups", {"activity": [0.6, 1.2]}, "levels from 0 to 1"),
        ("nineteen-groups", {"activity": [0.4, 0.6, 0.8, 1]}, "1,048,576 policies"),
        ("nineteen-groups", {"quantile": 0.9}, "runs that differ"),
        ("nineteen-groups", {"quantile": 95}, "quantile must be from 0 to 1"),
        ("nineteen-groups", {"draws": 10}, "has none"),
        ("nineteen-groups", {"cost": "output"}, "Did you mean output_loss"),
        ("nineteen-groups", {"like": "LOK"}, "Did you mean LOCK"),
        ("nineteen-groups", {"generations": 5}, "Add --search"),
        ("nineteen-groups", {"engine": "stochastic", "runs": 10**5}, "the limit is 20,000,000"),
        ("stochastic-lockdown", {"search": "thresholds", "icu_cap": 0}, "intensive care"),
    ],
)
def test_a_frontier_that_makes_no_sense_is_refused(scenario, options, message):
    with pytest.raises(en.InputError, match=message):
        en.frontier(CASES / f"{scenario}.toml", **options)


def test_a_candidate_is_exported_from_the_folder_and_runs_on_agents(cli, tmp_path):
    en.export_candidate(en.frontier(town()), 0, "town.toml")
    ended = cli("frontier", "town.toml", "--policy", "ALL", "--out", "out")
    assert (ended.code, "could not be made" in ended.err) == (0, False)
    table = pd.read_csv("out/frontier.csv")
    assert (len(table), table.efficient.dtype) == (1024, bool)
    assert cli("export", "out", 700, "best.toml").code == 0
    assert en.load_scenario("best.toml").policies["candidate-700"].activity == tuple(
        table.filter(like="activity_").iloc[700]
    )
    on_agents = en.run("best.toml", policy="candidate-700", engine="agents").summary
    assert on_agents.output_loss[0] == pytest.approx(table.output_loss[700], rel=0.1)
    assert "already exists" in cli("export", "out", 1, "best.toml").err
    assert "from 0 to 1023" in cli("export", "out", 1024, "other.toml").err


def test_every_figure_and_finding_of_a_search_can_be_made(thresholds):
    assert all(thresholds.plot(name).axes for name in ("frontier", "immunity", "settings"))
    assert "fresh runs" in thresholds._repr_html_()
