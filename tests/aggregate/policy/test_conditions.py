"""Conditions, waits and floors of `tiers` rules, and the signals of a health authority."""

import datetime

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.engines import simulate
from epinomics.aggregate.idle_settings import idle_settings
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.policy.observation import Observation
from epinomics.aggregate.policy.rule_in_force import policy_rule
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.tree import vary
from epinomics.experiments.frontier.families import threshold_family

LEVELS = {"yellow": {"transmission": 0.8}, "orange": {"transmission": 0.5}, "red": {"transmission": 0.2}}
BY_INCIDENCE = [{"name": name, "when": {"incidence": above}} for name, above in zip(LEVELS, (10, 20, 30), strict=True)]
DAILY = {"first_review": "2020-01-03", "review_days": 1}
DISEASE = {
    "model": "sird",
    "transmission_rate": 0.3,
    "recovery_rate": 0.15,
    "death_rate": 0.001,
    "initial_infectious": 50,
}


def scenario(rule, **settings):
    tree = {
        "start": "2020-01-01",
        "end": "2020-04-01",
        "population": {"size": 100_000},
        "disease": DISEASE,
        "levels": LEVELS,
        "policies": {"rule": {"kind": "tiers", "levels": BY_INCIDENCE} | rule},
    }
    return Scenario.from_tree(tree | settings)


def scripted(settings, infections, deaths=0):
    """Runs whose series from 2 January on are made up."""
    runs = Runs.at_start(compile_plan(settings), np.zeros(1, np.int64), detail=False)
    runs.block.series[1 : len(infections) + 1, at.NEW_INFECTIONS, 0] = infections
    runs.block.series[1 : len(infections) + 1, at.NEW_DEATHS, 0] = deaths
    return runs


def answers(rule, infections, deaths=0):
    """The first letter of the level on the day after each of those days, with a review every day."""
    runs, letters = scripted(settings := scenario(DAILY | rule), infections, deaths), ""
    maker = policy_rule(runs, settings.policies["rule"], 0)
    for day in range(len(infections) + 2):
        if maker.next_decision(day) == day:
            maker.decide(day)
        letters += runs.plan.levels[runs.level[0]][0]
    return letters[2:]


def test_a_level_is_wanted_when_all_the_thresholds_of_any_one_table_are_exceeded():
    levels = [{"name": "red", "when": [{"incidence": 250}, {"incidence": 50, "deaths": 2}]}]
    assert answers({"levels": levels}, [300, 100, 100, 40, 250], [0, 0, 3, 3, 2]) == "rnrnn"


def test_a_condition_applies_from_its_first_date_to_its_last():
    levels = [{"name": "red", "when": {"incidence": 1, "from": "2020-01-04", "until": "2020-01-05"}}]
    assert answers({"levels": levels}, [5] * 5) == "nrrnn"


@pytest.mark.parametrize(
    ("wait", "infections", "levels"),
    [
        (1, [35, 25, 5, 15, 5], "ronyn"),
        (2, [35, 25, 35, 25, 25], "rrrro"),
        (2, [35, 25, 5, 5, 35], "rronr"),
        (2, [35, 5, 25, 5, 5], "rroon"),
        (3, [5, 35, 5, 5, 5], "nrrrn"),
    ],
)
def test_a_level_is_left_after_enough_milder_reviews_in_a_row_for_the_strictest_that_they_wanted(
    wait, infections, levels
):
    assert answers({"step_down_after": wait}, infections) == levels


def test_a_level_can_have_a_wait_of_its_own():
    levels = [BY_INCIDENCE[0] | {"step_down_after": 3}, *BY_INCIDENCE[1:]]
    assert answers({"levels": levels, "step_down_after": 2}, [35, 5, 5, 5]) == "rryn"


def test_the_wait_runs_on_through_reviews_that_are_not_acted_on():
    rule = {"step_down_after": 2, "act_probability": 0.5, "draws": [0.1, 0.9, 0.1, 0.1, 0.9] + [0.0] * 90}
    assert answers(rule, [35, 35, 5, 5, 5]) == "nrrrn"


def test_a_floor_holds_whether_or_not_the_policy_maker_acts_and_leaves_no_trace():
    assert answers({"floor": "yellow", "levels": BY_INCIDENCE[1:]}, [5, 35, 5]) == "yry"
    assert answers({"floor": "orange", "act_probability": 0}, [5, 35, 5]) == "ooo"
    floor = {"2020-01-04": "red", "2020-01-06": "none"}
    assert answers({"floor": floor, "step_down_after": 3}, [15] * 5) == "yrryy"


@pytest.mark.parametrize(
    ("first", "governs"), [("2020-01-20", "01-20"), ("2020-01-10", "01-10"), ("2019-12-30", "01-13")]
)
def test_reviews_keep_to_the_calendar_of_the_first(first, governs):
    daily = en.run(scenario({"first_review": first}, policy_start="2020-01-10")).daily
    assert daily["date"][daily["level"] != "none"].min() == pd.Timestamp(f"2020-{governs}")


def test_a_plain_floor_begins_with_the_first_review():
    daily = en.run(scenario({"first_review": "2020-01-20", "floor": "red"})).daily
    assert daily["date"][daily["level"] == "red"].min() == pd.Timestamp("2020-01-20")


@pytest.mark.parametrize("growth", [-0.1, 0.0, 0.08])
@pytest.mark.parametrize("reporting", [None, {"detected_share": 0.3, "delay_days": 5}])
def test_rt_is_the_number_that_solves_the_renewal_equation_at_the_growth_of_cases(growth, reporting):
    runs = scripted(scenario({}, reporting=reporting), 1e7 * np.exp(growth * np.arange(70)))
    age = np.arange(0.005, 200, 0.01)
    generation = age * np.exp(-2 * age / 5)
    expected = generation.sum() / (generation * np.exp(-growth * age)).sum()
    assert Observation(runs, 70, {}).signal("rt", generation_days=5) == pytest.approx(expected, rel=1e-4)


def test_rt_is_1_with_no_cases_and_does_not_take_the_start_for_growth():
    for infections, day in (([0] * 30, 30), ([80] * 30, 1), ([80] * 30, 9)):
        assert Observation(scripted(scenario({}), infections), day, {}).signal("rt") == 1


@pytest.mark.parametrize("engine", ["mean-field", "stochastic", "agents"])
def test_a_users_rule_sees_the_weekly_cases_and_ward_patients_of_the_daily_table(engine):
    seen = {}

    def note(observation):
        seen[pd.Timestamp(observation.date)] = [
            observation.signal(name, 2)[0] for name in ("weekly_cases", "ward_occupancy")
        ]

    changes = {
        "reporting.detected_share": 0.4,
        "hospital.ward_beds": {"2020-01-01": 8000, "2020-10-25": 12_000},
        "end": "2020-11-15",
        "engine": engine,
        "agents": 200_000 if engine == "agents" else None,
        "warm_start": True,
        "uncertainty": None,
    }
    settings = en.load_scenario("lombardia", changes)
    daily = (
        en.run(settings, rules={"mine": note}, runs=1, policy="mine").daily.query("policy == 'mine'").set_index("date")
    )
    assert len(seen) > 1
    for date, signals in seen.items():
        then = date - pd.Timedelta(days=2)
        cases = daily["reported_cases"][:then].iloc[-7:].sum() * 1e5 / settings.population.total
        beds = 12_000 if then >= pd.Timestamp("2020-10-25") else 8000
        assert signals == pytest.approx([cases, daily.loc[then, ["hospital", "hospital_mild"]].sum() / beds], rel=1e-5)


def test_wards_can_be_watched_in_runs_that_keep_no_daily_rows_each_with_its_own_beds():
    rule = {"kind": "tiers", "levels": [{"name": "red", "when": {"ward_occupancy": 0.4}, "transmission": 0.2}]}
    changes = {"hospital.ward_beds": 1.0, "policies": {"rule": rule}, "reference": None, "engine": "mean-field"}
    settings = vary(en.load_scenario("lombardia", changes | {"uncertainty": None}), {"hospital.ward_beds": [5000, 1e8]})
    runs = simulate(compile_plan(settings), settings.policies, np.arange(2), detail=False)["rule"]
    assert list(runs.levels.any(axis=0)) == [True, False]


@pytest.mark.parametrize(
    ("key", "values"), [("levels.0.when.0.rt", [1.1, 3.0]), ("step_down_after", [1, 4]), ("generation_days", [1, 9])]
)
def test_each_run_of_a_batch_can_have_its_own_rule(key, values):
    def levels(settings, runs=1):
        return simulate(compile_plan(settings), settings.policies, np.arange(runs), detail=False)["rule"].levels

    settings, key = scenario({"levels": [{"name": "red", "when": {"rt": 1.2, "incidence": 5}}]}), f"policies.rule.{key}"
    together = levels(vary(settings, {key: values}), 2)
    np.testing.assert_array_equal(together, np.column_stack([levels(settings.with_settings({key: v})) for v in values]))
    assert (together[:, 0] != together[:, 1]).any()


@pytest.mark.parametrize("interruption", ["checkpoint", "amendment", "forecast"])
def test_the_rule_remembers_its_wait_and_the_level_beneath_the_floor(interruption, tmp_path):
    rule = {"step_down_after": 3, "review_days": 3, "floor": {"2020-01-12": "red", "2020-01-20": "none"}}
    settings = scenario(rule, engine="agents", end="2020-02-20")
    whole, model = (en.EpinomicModel(settings, policy="rule") for _ in range(2))
    whole.run_model()
    while model.date < datetime.date(2020, 2, 20):
        model.step()
        if interruption == "checkpoint":
            model.save(path := tmp_path / f"{model.date}.npz")
            model = en.EpinomicModel.load(path)
        elif interruption == "amendment":
            model.amend({"penalty": 0.0})
        else:
            model.people.is_furloughed()
    assert whole.daily_table()["level"].nunique() > 2
    pd.testing.assert_frame_equal(model.daily_table(), whole.daily_table())


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"levels": [{"name": "red"}]}, "levels.0.above is missing"),
        ({"levels": [{"name": "red", "when": [{}]}]}, "when.0 needs at least one threshold"),
        ({"levels": [{"name": "red", "when": {"weekly_case": 1}}]}, "Did you mean weekly_cases"),
        ({"levels": [{"name": "red", "when": {"weekly_cases": 1}}]}, r"when.0.weekly_cases .* \[reporting\]"),
        ({"levels": [{"name": "red", "when": {"icu_occupancy": 0.3}}]}, "hospital.icu_beds"),
        ({"signal": "ward_occupancy", "levels": [{"name": "red", "above": 0.3}]}, "hospital.ward_beds"),
        ({"levels": [{"name": "red", "when": {"rt": 1, "from": "2020-02-01", "until": "2020-01-01"}}]}, "before from"),
        ({"floor": "yelow"}, "floor names no level: 'yelow'. Did you mean yellow"),
        ({"floor": {"2020-01-01": "white"}}, "floor.2020-01-01 names none of the policy's levels"),
        (DAILY | {"draws": [0.5] * 89}, "has 89 values but there are 90 reviews"),
    ],
)
def test_a_mistake_in_a_rule_is_named(rule, message):
    with pytest.raises(en.InputError, match=message):
        scenario(rule)


def test_ward_beds_need_a_disease_with_wards():
    with pytest.raises(en.InputError, match="ward_beds needs a hospital compartment"):
        compile_plan(scenario({}, hospital={"ward_beds": 100}))


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"first_review": "2020-05-01"}, "the first review comes too late"),
        ({"levels": [{"name": "red", "when": {"prevalence": 5}}]}, "when.0.prevalence can never be exceeded"),
        ({"levels": [{"name": "red", "when": {"rt": 1, "from": "2021-01-01"}}]}, "no review falls within its dates"),
        ({"levels": [{"name": "rde", "when": {"rt": 1}}]}, "has no measures, and is not one of [levels]"),
        ({"generation_days": 5}, "generation_days has no effect"),
        ({"signal": "deaths"}, "signal has no effect"),
    ],
)
def test_a_part_of_a_rule_that_cannot_act_is_named(rule, message):
    [said] = idle_settings(compile_plan(scenario(rule)))
    assert message in said


def test_a_search_of_thresholds_passes_over_a_floor_and_refuses_conditions():
    levels = [{"name": "yellow"}, {"name": "red", "above": 1.2}]
    settings = scenario({"signal": "rt", "floor": "yellow", "levels": levels})
    family = threshold_family(settings, "rule")
    assert family.keys == {"lift_below": "lift_below", "above_red": "levels.1.above"}
    assert list(family.settings_of(settings.policies["rule"])) == [1.2, 1.2]
    with pytest.raises(en.InputError, match="rule has `when`"):
        threshold_family(scenario({}), "rule")
