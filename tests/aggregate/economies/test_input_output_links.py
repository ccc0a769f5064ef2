"""The input-output economy and the epidemic, each acting on the other."""

import pickle

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.economies.accounts import up_to_date
from epinomics.aggregate.engines import simulate
from epinomics.aggregate.outcomes import outcome_of
from epinomics.aggregate.plan import compile_plan
from support import ENGINES, STANDARD_ERRORS, case, rows_of, standard_error, town

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")

# Invented: one industry for each of Favero's sectors. Neither buys from the other.
APART = {"low-risk": {"government": 6, "remote_share": 0.5}, "high-risk": {"government": 4}}
LINKS = {"absence_cuts_contacts": True, "venue_contacts": {"hospitality": 0.2, "trade": 0.1}, "parents_kept_home": 0.1}
SHUT = {"hospitality": 0.9, "manufacturing": 0.7}


def economy(**settings):
    return {"model": "input-output", "industries": APART} | settings


def linked(overrides=None):
    policy = {"steps": [{"from": "2020-02-25", "closed": SHUT}, {"from": "2020-03-20", "closed": {}}]}
    settings = {
        "economy": {"model": "input-output", "table": "italy", "industries": {"trade": {"sector": "high-risk"}}}
        | LINKS,
        "history": [{"from": "2020-02-11", "schools_open": False, "closed": 0.1}],
        "policies": {"shut": policy, "open": {"closed": {}}},
        "reference": None,
    }
    return town(settings | (overrides or {}))


def first_weeks(settings, policies, engine="mean-field", **options):
    """With too few cases to take any staff."""
    overrides = {"economy": settings, "policies": policies, "reference": None, "history": [], "behaviour.fear": 0}
    return en.run(town(overrides | {"disease.initial_exposed": 1e-9}), engine=engine, **options)


def test_unless_it_is_asked_for_closures_leave_the_epidemic_alone():
    results = first_weeks(economy(), {"a": {}, "b": {"closed": 0.8}})
    np.testing.assert_array_equal(rows_of(results, "a").r_effective, rows_of(results, "b").r_effective)


def test_staff_who_are_shut_out_meet_as_little_as_those_who_are_furloughed():
    policies = {"a": {"closed": {"low-risk": 0.6, "high-risk": 0.3}}}
    shut = first_weeks(economy(absence_cuts_contacts=True), policies).daily
    furloughed = first_weeks({}, {"a": {"activity": {"low-risk": 0.4, "high-risk": 0.7}}}).daily
    np.testing.assert_allclose(shut.r_effective, furloughed.r_effective, rtol=1e-6)


def test_staff_who_are_laid_off_stop_meeting_at_work():
    settings = economy(absence_cuts_contacts=True, industries={"all": {"exports": 1}}, exports=0.5, firing_days=1)
    laid_off = first_weeks(settings, {"a": {}}).daily
    furloughed = first_weeks({}, {"a": {"activity": 0.5}}).daily
    assert laid_off.employment.iloc[-1] == pytest.approx(0.5)
    assert laid_off.r_effective.iloc[-1] == pytest.approx(furloughed.r_effective.iloc[-1], rel=1e-6)


def test_shut_venues_take_their_share_of_the_communitys_contacts_and_of_no_others():
    def run(overrides):
        settings = {"policies": {"a": {}}, "history": [], "policy_start": None, "reference": None, "economy": None}
        return en.run(case("own-groups", settings | overrides), engine="mean-field", runs=1).daily.new_infections

    venues = economy(industries={"bars": {"households": 1}}, venue_contacts={"bars": 0.5})
    fewer = 0.6 * np.array(case("own-groups").contacts.by_setting.community)
    shut = run({"economy": venues, "policies": {"a": {"closed": 0.8}}})
    np.testing.assert_allclose(shut, run({"contacts.by_setting.community": fewer.tolist()}), rtol=1e-9)
    assert shut.sum() < 0.99 * run({}).sum()


def test_shut_schools_keep_home_the_parents_who_cannot_work_from_there():
    results = first_weeks(economy(parents_kept_home=0.2), {"a": {"schools_open": False}})
    np.testing.assert_allclose(results.industries.output.iloc[-2:], [0.9, 0.8])
    assert results.summary.output_loss_closure[0] == pytest.approx(results.summary.output_loss[0])


def test_quarantine_takes_staff():
    policies = {"a": {}, "b": {"quarantine": 1.0}}
    settings = {"economy": economy(), "policies": policies, "reference": None, "end": "2020-02-28"}
    summary = en.run(town(settings), engine="agents").summary.set_index("policy")
    assert summary.output_loss_illness["b"] > summary.output_loss_illness["a"] > 0


def test_agents_feel_the_links_as_the_mean_field_does():
    scenario = linked(
        {"end": "2020-03-02", "policy_start": "2020-02-01", "history": [], "disease.initial_exposed": 300}
    )
    scenario = scenario.with_settings({"policies": {"shut": {"closed": 0.9}}})
    expected = en.run(scenario, engine="mean-field").summary.infections[0]
    apart = en.run(scenario, engine="mean-field", set={"economy.venue_contacts": {}}).summary.infections[0]
    drawn = en.run(scenario, engine="agents", runs=16, workers=1).summary.infections
    assert abs(drawn.mean() - expected) < STANDARD_ERRORS * standard_error(drawn) < apart - expected


@pytest.mark.parametrize("warm_start", [False, True])
def test_a_linked_run_is_the_same_however_the_batch_is_cut(warm_start):
    scenario = en.run(linked({"engine": "stochastic", "warm_start": warm_start}), runs=1).scenario
    plan = compile_plan(scenario)
    together = outcome_of(simulate(plan, scenario.policies, np.arange(11), detail=True)["shut"])
    alone = outcome_of(simulate(plan, {"shut": scenario.policies["shut"]}, np.array([9]), detail=False)["shut"])
    assert {name: values[9] for name, values in together.summary.items()} == {
        name: values[0] for name, values in alone.summary.items()
    }


@pytest.mark.parametrize("key", ["economy.venue_contacts.trade", "economy.parents_kept_home", "economy.closure_scale"])
def test_a_link_that_is_varied_acts_in_the_history_too(key):
    swept = en.sweep(linked(), vary={key: [0.0, 0.6]}, policy="shut", engine="mean-field").summary
    alone = [en.run(linked({key: value}), policy="shut", engine="mean-field").summary.deaths[0] for value in (0, 0.6)]
    assert swept.deaths.tolist() == alone
    assert alone[0] != alone[1]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_rule_sees_output_as_it_happens(engine):
    seen_output = {}

    def rule(seen):
        seen_output[pd.Timestamp(seen.date)] = seen.signal("output")[0]
        return {"closed": {"trade": np.where(seen.signal("output") > 0.9, 1.0, 0.0)}}

    output = rows_of(en.run(linked(), rules={"own": rule}, policy="own", engine=engine, workers=1), "own").output
    assert len(seen_output) > 5
    assert seen_output == output[list(seen_output)].to_dict()


@pytest.mark.parametrize("warm_start", [False, True])
def test_a_checkpoint_and_a_pickle_resume_bit_for_bit(tmp_path, warm_start):
    model = en.EpinomicModel(linked({"warm_start": warm_start}), "shut")
    model._nation.runs.income[25:40] = 0.7
    while str(model.date) < "2020-03-01":
        model.step()
    model.save(tmp_path / "saved")
    twins = [en.EpinomicModel.load(tmp_path / "saved"), pickle.loads(pickle.dumps(model))]
    for one in (model, *twins):
        while one.running:
            one.step()
    for twin in twins:
        pd.testing.assert_frame_equal(
            twin.datacollector.get_model_vars_dataframe(),
            model.datacollector.get_model_vars_dataframe(),
            check_exact=True,
        )
        assert twin._nation.outcome().summary == model._nation.outcome().summary


def test_income_from_outside_takes_the_place_of_the_economys_own():
    settings = economy(industries={"shops": {"households": 1}}, spending_persistence=0)
    model = en.EpinomicModel(town({"economy": settings, "disease.initial_exposed": 0}))
    runs = model._nation.runs
    runs.income[runs.day + 1] = 0.64
    model.step()
    assert model.today["output"] == pytest.approx(0.8)


def test_the_economy_foresees_the_staff_that_a_closure_leaves():
    model = en.EpinomicModel(town({"economy": economy(), "disease.initial_exposed": 0}))
    model.policy_maker.impose(closed=0.5)
    runs = model._nation.runs
    foreseen = up_to_date(runs).staff_ahead(runs)
    model.step()
    np.testing.assert_array_equal(foreseen, [[0.75], [0.5]])
    np.testing.assert_array_equal(up_to_date(runs).staff_on(runs.day), foreseen)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"economy.venue_contacts": {"pubs": 0.1}}, "venue_contacts names 'pubs'"),
        ({"economy.venue_contacts.trade": 0.9}, "add up to 1 at most"),
        ({"contacts.low_risk": 0.1}, "needs contacts.low_risk to be at least"),
        ({"economy.industries.trade.sector": "risky"}, "trade.sector cannot be 'risky'"),
        ({"economy.industries.tarde.caution": 1}, "tarde is not in economy.table"),
    ],
)
def test_a_link_that_cannot_be_made_is_refused(overrides, message):
    with pytest.raises(en.InputError, match=message):
        en.run(linked(overrides))
