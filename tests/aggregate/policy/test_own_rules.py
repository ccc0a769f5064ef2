"""Policies written in Python."""

import datetime

import numpy as np
import pandas as pd
import pytest

import epinomics as en
from support import ENGINES, rows_of, town, village

every_engine = pytest.mark.parametrize("engine", ENGINES)


@every_engine
def test_a_rule_that_restates_a_tiers_policy_gives_its_numbers_in_every_run(engine):
    def restated(seen):
        if seen.date == datetime.date(2020, 3, 1):
            return None
        acts, wanted = seen.random() >= 0.5, np.where(seen.signal("prevalence", lag_days=2) > 0.03, 0.2, 1)
        return {"transmission": np.where(acts, wanted, seen.measure("transmission"))}

    level = {"name": "shut", "above": 0.03 + 1e-12, "transmission": 0.2}
    tiers = {"kind": "tiers", "act_probability": 0.5, "data_lag_days": 2, "levels": [level]}
    results = en.run(village({"policies": {"tiers": tiers}}), engine=engine, rules={"mine": restated}, runs=4)
    for run in range(4):
        mine, built_in = (rows_of(results, name, run).drop(columns="level") for name in ("mine", "tiers"))
        pd.testing.assert_frame_equal(mine, built_in, check_exact=True)
    assert results.summary.days_shut.any()


@every_engine
def test_a_rule_is_asked_on_the_eve_of_policy_start_and_then_at_each_review(engine):
    asked = {}

    def counting(seen):
        asked[str(seen.date)] = seen.count("exposed").item(), seen.count("exposed", lag_days=3).item()
        seen.memory["reviews"] = seen.memory.get("reviews", 0) + 1
        return {"penalty": seen.memory["reviews"] / 10}

    results = en.run(town(), engine=engine, rules={"mine": en.Rule(counting, review_days=20)}, policy="mine")
    rows = rows_of(results, "mine")
    assert list(asked) == ["2020-02-20", "2020-03-11", "2020-03-31"]
    assert asked["2020-03-11"] == (rows.exposed["2020-03-11"], rows.exposed["2020-03-08"])
    assert list(rows.penalty) == [0] * 20 + [0.1] * 20 + [0.2] * 20 + [0.3] * 10
    assert results.manifest["needs_code"]
    assert results.manifest["rules"]["mine"].endswith("counting")


@every_engine
def test_a_rule_sets_activity_by_group_as_a_list_or_as_a_row_for_each_run(engine):
    levels = [1] * 5 + [0.6] * 5
    rules = {
        "list": lambda seen: {"activity": levels},
        "rows": lambda seen: {"activity": np.tile(levels, (seen.runs, 1))},
    }
    results = en.run(town({"end": "2020-03-01"}), engine=engine, rules=rules, policy=["SEC", "list", "rows"], runs=2)
    for name in rules:
        pd.testing.assert_frame_equal(rows_of(results, name, 1), rows_of(results, "SEC", 1), check_exact=True)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda seen: {"activty": 0.5}, "activty is not a setting. Did you mean activity?"),
        (lambda seen: {"activity": np.array([0.5, 1.5])}, "activity must be from 0 to 1, not 1.5"),
        (lambda seen: {"transmission": np.array([1, np.nan])}, "transmission must be a finite number"),
        (lambda seen: {"activity": np.ones(10)}, r"shape \(10,\), but an array needs one row for each run"),
        (lambda seen: {"activity": None}, "needs a value"),
        (lambda seen: {"tracing": 0.5}, "Use the agents engine"),
        (lambda seen: {"vaccine_doses": 10}, r"needs a \[vaccine\] section"),
        (lambda seen: 0.5, "must return measures"),
        (lambda seen: seen.signal("prevalance"), "Did you mean prevalence?"),
        (lambda seen: seen.signal("deaths", lag_days=-1), "cannot see the future"),
        (lambda seen: seen.signal("deaths", lag_days=1.5), "whole number"),
        (lambda seen: seen.count("ICU"), "Did you mean icu?"),
        ("ALL", "must be a function"),
    ],
)
def test_a_faulty_rule_is_told_what_is_wrong(rule, message):
    with pytest.raises(en.InputError, match=message):
        en.run(town(), rules={"mine": rule}, policy="mine", runs=2)
