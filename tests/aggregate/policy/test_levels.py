"""Levels by date, held to schedules that spell the same measures out."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from epinomics.aggregate.engines import simulate
from epinomics.aggregate.idle_settings import idle_settings
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.tree import vary

LEVELS = {"orange": {"transmission": 0.7}, "red": {"transmission": 0.4, "penalty": 0.2}}
DATES = {"2020-01-20": "red", "2020-02-01": "orange", "2020-02-15": "none"}
REPLAY = {"kind": "levels", "dates": DATES}


def scenario(policies, **settings):
    tree = {
        "start": "2020-01-01",
        "end": "2020-03-01",
        "policy_start": "2020-01-05",
        "population": {"size": 20_000},
        "disease": {
            "model": "seird",
            "transmission_rate": 0.4,
            "recovery_rate": 0.15,
            "incubation_days": 3,
            "death_rate": 0.001,
            "initial_infectious": 50,
        },
        "levels": LEVELS,
        "policies": policies,
    }
    return Scenario.from_tree(tree | settings)


def daily(results, policy):
    return results.daily[results.daily["policy"] == policy].set_index("date")


def infections(settings, runs=1):
    finished = simulate(compile_plan(settings), settings.policies, np.arange(runs), detail=False)
    return finished["a"].block.series[:, at.NEW_INFECTIONS]


@pytest.mark.parametrize("engine", ["mean-field", "stochastic", "agents"])
def test_levels_overlay_the_measures_otherwise_in_force_and_give_them_back(engine):
    replay = REPLAY | {"transmission": 0.9, "steps": [{"from": "2020-01-25", "transmission": 0.8, "penalty": 0.1}]}
    steps = [
        {"from": "2020-01-20", "transmission": 0.4, "penalty": 0.2},
        {"from": "2020-02-01", "transmission": 0.7, "penalty": 0.1},
        {"from": "2020-02-15", "transmission": 0.8},
    ]
    results = en.run(scenario({"a": replay, "b": {"transmission": 0.9, "steps": steps}}, engine=engine))
    columns = ["new_infections", "transmission", "penalty"]
    pd.testing.assert_frame_equal(daily(results, "a")[columns], daily(results, "b")[columns])
    days = results.summary.set_index("policy").loc["a"]
    assert (days["days_red"], days["days_orange"], days["days_none"]) == (12, 14, 31)


@pytest.mark.parametrize(
    ("shift", "first", "last"), [(-14, "01-06", "01-17"), (3, "01-23", "02-03"), (-20, "01-05", "01-11")]
)
def test_a_shift_moves_every_date_but_no_level_begins_before_policy_start(shift, first, last):
    levels = daily(en.run(scenario({"a": REPLAY | {"shift_days": shift}})), "a")["level"]
    assert list(levels.index[levels == "red"]) == list(pd.date_range(f"2020-{first}", f"2020-{last}"))


@pytest.mark.parametrize(
    ("key", "values"), [("levels.red.transmission", [0.2, 0.6]), ("policies.a.shift_days", [-7, 5])]
)
def test_each_run_of_a_batch_can_have_its_own_value(key, values):
    settings = scenario({"a": REPLAY})
    together = infections(vary(settings, {key: values}), 2)
    apart = np.column_stack([infections(settings.with_settings({key: value})) for value in values])
    np.testing.assert_array_equal(together, apart)
    assert together[-1, 0] != together[-1, 1]


def test_a_sweep_can_vary_a_levels_measure():
    results = en.sweep(scenario({"a": REPLAY}), {"levels.red.transmission": [0.1, 0.5, 0.9]})
    assert (np.diff(results.means["infections"]) > 0).all()


def test_a_tiers_level_takes_the_scenarios_measures_under_its_own():
    def tiers(level):
        return scenario({"a": {"kind": "tiers", "levels": [level | {"above": 0.001}]}})

    shared, own = {"name": "red", "penalty": 0.3}, {"name": "other", "transmission": 0.4, "penalty": 0.3}
    np.testing.assert_array_equal(infections(tiers(shared)), infections(tiers(own)))
    assert infections(tiers(shared)).sum() < infections(tiers({"name": "other", "penalty": 0.3})).sum()


@pytest.mark.parametrize(
    ("policy", "settings", "message"),
    [
        ({"dates": {"2020-01-20": "rde"}}, {}, r"policies.a.dates.2020-01-20 names no level: 'rde'.*red"),
        ({"dates": {"soon": "red"}}, {}, "soon is not a date"),
        ({"dates": {"2020-01-20": 0.5}}, {}, "must be the name of a level"),
        ({"dates": "red"}, {}, "needs at least one date"),
        ({}, {"levels": {}}, r"needs levels to replay"),
        ({}, {"levels": LEVELS | {"none": {}}}, "levels.none stands for no level"),
        ({}, {"levels": LEVELS | {"red": {"shielding": 0.5}}}, "levels.red.shielding"),
    ],
)
def test_a_mistake_in_levels_is_named(policy, settings, message):
    with pytest.raises(en.InputError, match=message):
        scenario({"a": REPLAY | policy}, **settings)


def test_a_level_that_needs_agents_is_refused_only_where_a_policy_imposes_it():
    levels = LEVELS | {"strict": {"quarantine": 0.5}}
    assert "level" in en.run(scenario({"a": REPLAY}, levels=levels)).daily
    with pytest.raises(en.InputError, match=r"levels\.strict\.quarantine acts on individual"):
        en.run(scenario({"a": REPLAY | {"dates": {"2020-02-01": "strict"}}}, levels=levels))


def test_levels_that_cannot_act_are_named():
    late = scenario({"a": REPLAY | {"shift_days": 60}}, levels=LEVELS | {"red": {"quarantine_days": 5}})
    said = " ".join(idle_settings(compile_plan(late)))
    assert "policies.a.dates has no effect" in said
    assert "levels.red.quarantine_days has no effect" in said
    assert not idle_settings(compile_plan(scenario({"a": REPLAY})))


def test_a_checkpoint_taken_under_a_level_gives_back_the_measures_beneath_it(tmp_path):
    model = en.EpinomicModel(scenario({"a": REPLAY | {"transmission": 0.9}}, engine="agents"), policy="a")
    while model.date < datetime.date(2020, 1, 25):
        model.step()
    model.save(tmp_path / "model.npz")
    restored = en.EpinomicModel.load(tmp_path / "model.npz")
    assert restored.policy_maker.level == "red"
    for one in (model, restored):
        one.run_model()
    pd.testing.assert_frame_equal(restored.daily_table(), model.daily_table())
    assert restored.daily_table()["transmission"].iloc[-1] == 0.9


@pytest.mark.parametrize(
    ("case", "dates", "imposed", "lifted"),
    [
        ("supply-chain", ("2020-03-10", "2020-05-10"), {"closed": {"parts": 0.9}}, {"closed": {}}),
        ("sir-macro", ("2020-04-01", "2020-08-01"), {"consumption_tax": 0.3}, {"consumption_tax": 0}),
    ],
)
def test_an_economy_takes_a_level_as_it_takes_the_same_steps(case, dates, imposed, lifted):
    policies = {
        "a": {"kind": "levels", "dates": dict(zip(dates, ("shut", "none"), strict=True))},
        "b": {"steps": [{"from": dates[0]} | imposed, {"from": dates[1]} | lifted]},
        "c": {},
    }
    changes = {"levels": {"shut": imposed}, "policies": policies, "reference": None}
    results = en.run(Path(__file__).parents[2] / "cases" / f"{case}.toml", set=changes)
    a, b, c = (daily(results, name)["output"] for name in policies)
    pd.testing.assert_series_equal(a, b)
    assert a.sum() < c.sum()
