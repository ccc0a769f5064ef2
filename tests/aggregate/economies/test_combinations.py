"""Any economy on any disease and engine, or a refusal with the reason."""

import numpy as np
import pytest

import epinomics as en
from epinomics.validation.equations import giuli_maugeri
from support import ENGINES, STANDARD_ERRORS, case, case_tree, rows_of, standard_error, town, village

CYCLE = case_tree("seird-rbc")["economy"]
SERIES = ("output", "hours", "consumption", "investment", "capital", "wage")
LOCKDOWN = {"name": "lockdown", "above": 0.05, "activity": 0.5, "transmission": 0.2}
TIERS = {"kind": "tiers", "levels": [LOCKDOWN], "lift_below": 0.02}
SMALL_SIOD = {"population.size": 20_000, "disease.initial_infectious": 400, "end": "2021-06-07"}
TAXED_TIERS = {"kind": "tiers", "levels": [{"name": "tax", "above": 0.03, "consumption_tax": 0.5}]}


def cycle(expectations, policies, **more):
    return village({"economy": CYCLE | {"expectations": expectations}, "policies": policies} | more)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_business_cycle_follows_each_runs_own_employment_on_nineteen_groups(engine):
    results = en.run(town({"economy": CYCLE}), policy="AGE", engine=engine, runs=2)
    assert results.summary[["residual", "accounts_residual"]].max().max() < 1e-9
    for run in range(2):
        rows = rows_of(results, "AGE", run)
        assert 0.5 < rows.employment.min() < 0.9
        plain = giuli_maugeri.business_cycle(CYCLE, rows.employment.to_numpy())
        for name in SERIES:
            np.testing.assert_allclose(rows[name], plain[name], atol=1e-8)
    assert (results.summary.output_loss.nunique() == 1) == (engine == "mean-field")


def test_with_no_epidemic_employment_on_nineteen_groups_is_the_share_allowed_to_work():
    daily = en.run(town({"economy": CYCLE, "disease.initial_exposed": 0}), policy="LOCK").daily
    np.testing.assert_allclose(daily.employment, daily.activity)


@pytest.mark.parametrize("engine", ENGINES)
def test_households_do_not_see_a_surprise_coming(engine):
    policies = {"none": {}, "tiers": TIERS}
    for expectations, anticipates in (("surprise", False), ("foresight", True)):
        results = en.run(cycle(expectations, policies), engine=engine, runs=2)
        assert results.summary[["residual", "accounts_residual"]].max().max() < 1e-9
        for run in range(2):
            free, locked = rows_of(results, "none", run), rows_of(results, "tiers", run)
            before = slice((locked.level == "lockdown").to_numpy().argmax())
            assert before.stop > 5
            gap = np.abs(free.consumption - locked.consumption).iloc[before].max()
            assert (gap > 1e-6) if anticipates else (gap < 1e-10)


def test_surprised_households_expect_a_lockdown_to_last():
    start, stop = {"from": "2020-03-11", "activity": 0.5}, {"from": "2020-04-01", "activity": 1.0}
    results = en.run(cycle("surprise", {"lasting": {"steps": [start]}, "lifted": {"steps": [start, stop]}}))
    lasting, lifted = rows_of(results, "lasting"), rows_of(results, "lifted")
    np.testing.assert_allclose(lifted.consumption[:"2020-03-31"], lasting.consumption[:"2020-03-31"], atol=1e-10)
    assert (lifted.consumption["2020-04-01":] > lasting.consumption["2020-04-01":]).all()


def test_with_no_change_of_measures_nothing_is_a_surprise():
    surprise, foresight = (en.run(cycle(name, {"a": {"activity": 0.7}})).daily for name in ("surprise", "foresight"))
    np.testing.assert_allclose(surprise.investment, foresight.investment, atol=1e-9)


def test_a_surprised_run_is_the_same_alone_or_among_others():
    scenario = cycle("surprise", {"none": {}, "tiers": TIERS | {"act_probability": 0.5}})
    together, alone = (
        en.run(scenario, engine="stochastic", runs=6),
        en.run(scenario, engine="stochastic", policy="tiers"),
    )
    np.testing.assert_allclose(rows_of(together, "tiers").output, rows_of(alone, "tiers").output, atol=1e-10)


def test_forecasts_on_nineteen_groups_carry_the_fear_of_the_latest_deaths():
    """Measures that change nothing real leave the mean-field's forecast, and so the plan, as they were."""
    idle = {"steps": [{"from": "2020-03-15", "quarantine_days": 10}]}
    settings = {"economy": CYCLE | {"expectations": "surprise"}, "policies": {"none": {}, "idle": idle}}
    results = en.run(town(settings))
    np.testing.assert_allclose(rows_of(results, "idle").investment, rows_of(results, "none").investment, atol=1e-9)


SMALL = {
    "sird": lambda: village({"disease.continuous": True}),
    "seird": lambda: village({"disease.model": "seird", "disease.incubation_days": 3}),
    "siod": lambda: case("sir-macro", SMALL_SIOD | {"disease.immunity_rate": 0.005, "disease.overload_mortality": 1.5}),
}


@pytest.mark.parametrize(("engine", "runs"), [("stochastic", 40), ("agents", 12)])
@pytest.mark.parametrize("disease", SMALL)
def test_each_papers_disease_agrees_with_its_mean_field_on_the_other_engines(disease, engine, runs):
    expected = en.run(SMALL[disease](), policy="none").summary
    drawn = en.run(SMALL[disease](), policy="none", engine=engine, runs=runs).summary
    for name in ("infections", "deaths", "output_loss"):
        assert abs(drawn[name].mean() - expected[name][0]) < STANDARD_ERRORS * standard_error(drawn[name]), name


def siod(policy, **options):
    return en.run(case("sir-macro", SMALL_SIOD | {"policies": {"none": {}, "mine": policy}}), **options)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_tax_that_follows_a_signal_cuts_consumption_while_it_is_in_force(engine):
    results = siod(TAXED_TIERS, engine=engine, runs=3)
    assert results.summary[["residual", "accounts_residual"]].max().max() < 1e-9
    for run in range(3):
        free, taxed = rows_of(results, "none", run), rows_of(results, "mine", run)
        in_force = (taxed.level == "tax").to_numpy()
        announced = in_force.argmax() - 1
        assert announced > 0
        np.testing.assert_allclose(taxed.consumption[:announced], free.consumption[:announced], rtol=1e-12)
        assert taxed.consumption[in_force].max() < 1.5**-0.5 < taxed.consumption[~in_force].min()
    infections = results.summary.groupby("policy").infections.mean()
    assert infections["mine"] < infections["none"]


def test_after_a_surprise_households_act_as_if_the_epidemic_began_then_under_that_tax():
    """Scheduled from the start, the same tax gives the same path if it is announced in the first week."""
    scenario = case(
        "sir-macro", SMALL_SIOD | {"policies": {"known": {"steps": [{"from": "2020-01-13", "consumption_tax": 0.5}]}}}
    )
    results = en.run(scenario, rules={"sudden": lambda seen: {"consumption_tax": 0.5}})
    known, sudden = rows_of(results, "known"), rows_of(results, "sudden")
    for name in ("infectious", "consumption"):
        np.testing.assert_allclose(sudden[name], known[name], rtol=1e-8)
    assert results.summary.welfare[0] == pytest.approx(results.summary.welfare[1], rel=1e-12)


def test_planning_again_in_mid_epidemic_keeps_the_plan_if_almost_nothing_has_changed():
    slight = TAXED_TIERS | {"levels": [{"name": "tax", "above": 0.03, "consumption_tax": 1e-9}]}
    scenario = case(
        "sir-macro", SMALL_SIOD | {"policies": {"none": {}, "mine": slight}, "disease.immunity_rate": 0.002}
    )
    results = en.run(scenario)
    assert results.summary.days_tax[1] > 0
    for name in ("infectious", "consumption"):
        np.testing.assert_allclose(rows_of(results, "mine")[name], rows_of(results, "none")[name], rtol=1e-6)


def test_the_goods_market_clears_through_every_surprise():
    daily = siod(TAXED_TIERS | {"act_probability": 0.4}, runs=4).daily
    np.testing.assert_allclose(daily.consumption, daily.output, atol=1e-9)
    assert daily[daily.policy == "mine"].groupby("run").dead.max().nunique() > 1


def test_the_optimal_tax_beats_its_neighbours_and_leaves_the_history_alone():
    settings = SMALL_SIOD | {"policy_start": "2020-02-03", "history": [{"from": "2020-01-06", "consumption_tax": 0.05}]}
    best = en.run(case("sir-macro", settings | {"policies": {"best": {"kind": "optimal-tax"}}}))
    tax = rows_of(best, "best").consumption_tax
    assert (tax[:"2020-02-02"] == 0.05).all()
    near = {
        str(scale): {"steps": [{"from": date, "consumption_tax": scale * value} for date, value in tax.items()]}
        for scale in (0.95, 1.0, 1.05)
    }
    lower, same, higher = en.run(case("sir-macro", settings | {"policies": near})).summary.welfare
    assert max(lower, higher) < same == pytest.approx(best.summary.welfare[0], rel=1e-12)


def test_a_fading_tax_loses_its_share_each_week_unless_a_step_sets_it():
    fade = {"tax_fade": {"from": "2020-01-20", "weekly": 0.1}, "steps": [{"from": "2020-02-03", "consumption_tax": 1}]}
    tax = rows_of(siod({"consumption_tax": 0.5} | fade), "mine").consumption_tax
    assert tax[:6].tolist() == pytest.approx([0.5, 0.5, 0.45, 0.405, 1, 0.9])


@pytest.mark.parametrize(
    ("name", "settings", "reason"),
    [
        ("sir-macro", {"economy": CYCLE}, "comes from its households' choices"),
        ("sir-macro", {"economy": None}, "comes from its households' choices"),
        ("seird-rbc", {"economy": {"model": "sir-macro"}}, "only with the siod disease"),
        ("sir-macro", {"population": case_tree("nineteen-groups")["population"]}, "one kind of household"),
        ("sir-macro", {"behaviour.signal": "deaths"}, "already weigh the risk"),
        ("sir-macro", {"policies.none.activity": 0.5}, "not part of the sir-macro model"),
        ("sir-macro", {"policies.none": {"kind": "index", "labour_efficacy": 0.5}}, "choose their hours"),
        ("sir-macro", {"policies.none": TAXED_TIERS | {"review_days": 10}}, "whole number of weeks"),
        ("sir-macro", {"policies.tax.kind": "optimal-tax"}, "solves for the tax"),
        ("seird-rbc", {"policies.none.consumption_tax": 0.1}, "only on the households of the sir-macro"),
        ("seird-rbc", {"policies.none.kind": "optimal-tax"}, "only on the households of the sir-macro"),
        ("seird-rbc", {"policies.none.tax_fade": {"from": "2020-05-01", "weekly": 0.1}}, "sir-macro economy"),
        ("nineteen-groups", {"population": {"size": 1e6}}, "needs a population by age"),
    ],
)
def test_a_senseless_pairing_is_refused_with_the_reason(name, settings, reason):
    with pytest.raises(en.InputError, match=reason):
        case(name, settings)
