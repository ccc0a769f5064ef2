"""What a Mesa user expects of the model."""

import datetime
import gc
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest

import epinomics as en
from support import CASES, case, rows_of, town, village

TIERS = {"policies": {"tiers": {"kind": "tiers", "levels": [{"name": "shut", "above": 0.03, "transmission": 0.1}]}}}
HAMLET = {"population.by_age": [170, 190, 200, 230, 310, 320, 240, 200, 140], "end": "2020-03-10"}


def collected(model):
    while model.running:
        model.step()
    return model.datacollector.get_model_vars_dataframe().set_index("date")


def assert_same_rows(model, results, policy, run=0):
    rows, expected = collected(model), rows_of(results, policy, run)
    assert set(rows.columns) == set(expected.columns)
    expected = expected.loc[rows.index[0] :, rows.columns]
    pd.testing.assert_frame_equal(
        rows, expected, check_exact=True, check_dtype=False, check_categorical=False, check_index_type=False
    )


@pytest.mark.parametrize(
    ("scenario", "policy"),
    [
        (lambda: town(), "AGE"),
        (lambda: town({"warm_start": True}), "AGE"),
        (lambda: village(TIERS), "tiers"),
        (lambda: village({"economy": {"model": "rbc"}, "disease.continuous": True, "end": "2020-03-20"}), "none"),
    ],
    ids=["schedule", "warm start", "tiers", "business cycle"],
)
def test_the_data_collector_holds_the_daily_table_of_the_same_run(scenario, policy):
    results = en.run(scenario(), engine="agents", policy=policy, runs=2)
    assert_same_rows(en.EpinomicModel(scenario(), policy=policy, replicate=1), results, policy, run=1)


def test_a_step_is_a_day_and_the_model_stops_at_the_end():
    model = en.EpinomicModel(village({"end": "2020-03-04"}))
    assert isinstance(model, mesa.Model)
    assert model.date == datetime.date(2020, 3, 1)
    model.run_model()
    assert (model.steps, model.date, model.running) == (3, datetime.date(2020, 3, 4), False)
    model.step()
    assert len(model.datacollector.get_model_vars_dataframe()) == 4


def test_a_warm_start_begins_on_the_eve_of_the_policy():
    assert en.EpinomicModel(town({"warm_start": True})).date == datetime.date(2020, 2, 20)


def test_tracking_agents_changes_no_number():
    untracked, tracked = (en.EpinomicModel(town(HAMLET), tracked=tracked) for tracked in (0, "all"))
    pd.testing.assert_frame_equal(collected(untracked), collected(tracked), check_exact=True)


def test_tracked_agents_are_views_of_the_arrays_that_the_totals_count():
    model = en.EpinomicModel(town(HAMLET))
    last = collected(model).iloc[-1]
    people = sorted(model.tracked_people, key=lambda person: person.row)
    assert len(people) == len(model.people) == 2000
    assert len(model.agents) == 2000 + len(model.tracked_households) + 1
    assert [person.age for person in people] == list(model.people.age)
    assert [person.household.number for person in people] == list(model.people.household)
    assert [isinstance(person, en.Worker) for person in people] == list(model.people.is_worker)
    assert {worker.sector for worker in model.agents_by_type[en.Worker]} == {"low-risk", "high-risk"}
    for state, count in pd.Series([person.state for person in people]).value_counts().items():
        assert count == last[state] == model.people.in_state(state).sum()


def test_a_large_model_tracks_a_sample_of_households_or_as_many_as_asked():
    assert 0 < len(en.EpinomicModel(town()).tracked_people) < 1000
    assert len(en.EpinomicModel(town(), tracked=7).tracked_households) == 7


def test_the_models_own_generators_follow_the_seed_and_the_replicate():
    def draws(seed, replicate):
        model = en.EpinomicModel(village({"seed": seed}), tracked=0, replicate=replicate)
        return model.random.random(), model.rng.random()

    assert draws(1, 0) == draws(1, 0)
    assert len({draws(1, 0), draws(1, 1), draws(2, 0)}) == 3


@pytest.mark.parametrize("processes", [1, 2])
def test_mesas_batch_run_gives_the_same_runs(processes):
    scenario = town(HAMLET)
    parameters = {"scenario": scenario, "policy": ["LOCK", "ALL"], "replicate": range(2), "tracked": 0}
    records = mesa.batch_run(en.EpinomicModel, parameters, number_processes=processes, display_progress=False)
    results = en.run(scenario, engine="agents", policy=["LOCK", "ALL"], runs=2)
    assert len(records) == 4
    for record in records:
        assert record["date"] >= np.datetime64("2020-03-09")  # some versions of Mesa leave out the last row
        row = rows_of(results, record["policy"], record["replicate"]).loc[record["date"]]
        assert (record["susceptible"], record["output"]) == (row.susceptible, row.output)


def test_a_finished_model_is_freed():
    model = en.EpinomicModel(village({"end": "2020-03-03"}), tracked=5)
    model.run_model()
    watched = [weakref.ref(model), weakref.ref(model.policy_maker), weakref.ref(next(iter(model.tracked_people)))]
    del model
    gc.collect()
    assert [reference() for reference in watched] == [None] * 3


def test_two_models_stepped_in_turn_do_not_disturb_each_other():
    scenario = town(HAMLET)
    first, second = en.EpinomicModel(scenario, tracked=0), en.EpinomicModel(scenario, "ALL", tracked=0, replicate=3)
    while first.running:
        first.step()
        second.step()
    pd.testing.assert_frame_equal(collected(first), collected(en.EpinomicModel(scenario, tracked=0)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"policy": "lock"}, "Did you mean LOCK?"),
        ({"agents": 0}, "agents must be at least 1"),
        ({"agents": 20_001}, "more than the population of 20,000"),
        ({"tracked": "some"}, "tracked"),
        ({"replicate": -1}, "replicate must be a whole number"),
        ({"rng": 1}, "Vary `replicate`"),
    ],
)
def test_a_bad_argument_is_named(options, message):
    with pytest.raises(en.InputError, match=message):
        en.EpinomicModel(town(), **options)


def test_a_model_scaled_too_far_down_warns_where_it_is_made():
    with pytest.warns(en.ModelWarning, match="scaled too far down") as caught:
        model = en.EpinomicModel(CASES / "nineteen-groups.toml", agents=2000, tracked=0)
    assert caught.pop(en.ModelWarning).filename == __file__
    assert model.today["susceptible"] + model.today["exposed"] == pytest.approx(10_103_969)


def test_tracking_more_agents_than_memory_holds_is_refused_before_any_is_made():
    with pytest.raises(en.InputError, match="when every one is a Mesa object"):
        en.EpinomicModel(case("seird-rbc", {"population.size": 2e9}), tracked="all")
