"""The history, schedules, index policies and `like`."""

import numpy as np
import pytest

import epinomics as en
from support import ENGINES, case, rows_of, town, village

every_engine = pytest.mark.parametrize("engine", ENGINES)


@every_engine
def test_each_measure_keeps_its_value_until_it_is_set_again(engine):
    settings = {
        "policy_start": "2020-03-04",
        "end": "2020-03-08",
        "history": [
            {"from": "2020-03-03", "transmission": 0.7},
            {"from": "2019-01-01", "transmission": 0.9, "penalty": 0.1},
        ],
        "policies.none.activity": 0.5,
        "policies.none.steps": [
            {"from": "2020-03-08", "activity": 1},
            {"from": "2020-03-06", "transmission": 0.2},
            {"from": "2030-01-01", "penalty": 1},
        ],
    }
    daily = en.run(village(settings), engine=engine).daily
    assert list(daily.transmission) == [0.9, 0.9, 0.7, 0.7, 0.7, 0.2, 0.2, 0.2]
    assert list(daily.activity) == [1, 1, 1, 0.5, 0.5, 0.5, 0.5, 1]
    assert list(daily.share_active) == pytest.approx([0.9] * 8)


@every_engine
@pytest.mark.parametrize("policy_start", ["2020-03-01", "2020-03-02", "2020-03-03", "2020-03-04"])
def test_a_policy_begins_from_the_history_of_its_own_first_date(engine, policy_start):
    history = [{"from": policy_start, "transmission": 0.5, "penalty": 0.2}]
    settings = {"end": "2020-03-04", "policy_start": policy_start, "history": history, "policies.none.penalty": 0.1}
    rows = rows_of(en.run(village(settings), engine=engine), "none")
    governed = rows.index >= policy_start
    assert list(rows.transmission) == list(np.where(governed, 0.5, 1))
    assert list(rows.penalty) == list(np.where(governed, 0.1, 0))


def test_a_step_dated_before_policy_start_waits_for_it():
    settings = {"policy_start": "2020-03-10", "policies.none.steps": [{"from": "2020-03-05", "activity": 0.5}]}
    activity = rows_of(en.run(village(settings)), "none").activity
    assert list(activity["2020-03-09":"2020-03-10"]) == [1, 0.5]


def test_activity_by_group_is_shown_as_its_mean_over_workers():
    assert rows_of(en.run(town(), policy="SEC"), "SEC").activity.iloc[-1] == pytest.approx(0.6 + 0.4 * 0.6)


@every_engine
def test_an_index_policy_sets_transmission_from_the_lagged_index_and_activity_from_todays(engine):
    policy = {
        "kind": "index",
        "contact_index": {"linear": {"2020-03-01": 0, "2020-03-11": 1}},
        "labour_index": {"2020-03-01": 0.2, "2020-03-08": 0.9},
        "linear_efficacy": 0.6,
        "quadratic_efficacy": {"2020-03-01": 0.3, "2020-03-16": 0.7},
        "labour_efficacy": 0.5,
        "lag_days": 3,
    }
    scenario = village({"policies": {"index": policy}, "policy_start": "2020-03-03", "end": "2020-03-20"})
    daily, day = en.run(scenario, engine=engine).daily, np.arange(20)
    contact, labour = np.clip((day - 3) / 10, 0, 1), np.where(day < 7, 0.2, 0.9)
    transmission = np.maximum(1 - 0.6 * contact - np.where(day < 15, 0.3, 0.7) * contact**2, 0)
    np.testing.assert_allclose(daily.transmission, transmission, atol=1e-12)
    np.testing.assert_allclose(daily.activity, np.where(day < 2, 1, 1 - 0.5 * labour**2))


def test_like_copies_a_policy_through_a_chain_in_any_order():
    policies = {
        "c": {"like": "b", "penalty": 0.3},
        "b": {"like": "a", "activity": 0.2},
        "a": {"activity": 0.5, "transmission": 0.7},
    }
    copied = village({"policies": policies}).policies["c"]
    assert (copied.activity, copied.transmission, copied.penalty) == (0.2, 0.7, 0.3)


def test_a_change_to_a_policy_on_loading_reaches_those_like_it():
    assert case("stochastic-lockdown", {"policies.active.review_days": 14}).policies["lazy"].review_days == 14
