"""Decisions made in mid-run, each written into the scenario, so that the scenario always replays the run."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from epinomics.abm.model_base import ModelBase
from epinomics.abm.policy_maker import PolicyMaker
from epinomics.aggregate.errors import InputError, suggestion
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.policy.measures import NORMAL
from epinomics.aggregate.policy.own_past import is_foreseen, plan_under
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.dated import values_on
from epinomics.aggregate.settings.tree import as_tree, value_at

TRANSMISSIBILITY, ICU_BEDS = DATED = "disease.transmissibility", "hospital.icu_beds"


def amend(model: ModelBase, maker: PolicyMaker, changes: Mapping[str, Any]) -> None:
    """Make a model go on as if it had been built from a scenario that differs only in the days to come."""
    runs, is_named = model._epidemic.runs, isinstance(model.policy, str)
    day, scenario = max(runs.day, maker._decided_day) + 1, model.settings
    for key in changes:
        if key not in (*NORMAL, *DATED):
            raise InputError(f"{key} cannot be amended. {suggestion(str(key), (*NORMAL, *DATED))}")
    if is_foreseen(scenario):
        raise InputError("These households foresee the scenario, so an amendment would change their past.")
    if day > model._last_day:
        return
    if measures := {key: value for key, value in changes.items() if key in NORMAL}:
        if not is_named and day >= scenario.policy_day:
            raise InputError("A rule has no steps to write measures into. Use model.policy_maker.impose.")
        scenario = _with_measures(scenario, model.policy, day, measures)
    for key in (key for key in changes if key in DATED):
        if changes[key] is None or value_at(scenario, key) is None:
            raise InputError(f"{key} can be amended only from one number to another, not from or to no limit.")
        values = dated_values(scenario.with_settings({key: changes[key]}), key)
        scenario = _with_values_from(scenario, key, day, values)
    policy = scenario.policies[model.policy] if is_named else maker._policy
    plan = plan_under(compile_plan(scenario, economy=runs.plan.economy), policy)
    if plan.disease.compartments != runs.plan.disease.compartments:
        raise InputError("This amendment needs compartments that the model was built without, such as a vaccine's.")
    runs.plan = replace(plan, shown_measures=runs.plan.shown_measures)
    maker._amend(policy)
    model.settings = scenario


def _with_measures(scenario: Scenario, name: str, day: int, measures: Mapping[str, Any]) -> Scenario:
    """The scenario with a step on that day: in its history before `policy_start`, and in its policy from then on."""
    in_history = day < scenario.policy_day
    date: datetime.date = scenario.dates[day].item()
    past = scenario.history if in_history else scenario.policies[name].steps
    steps = [as_tree(step) for step in past]
    earlier = steps.pop() if steps and steps[-1]["from"] == date else {}
    steps.append({"from": date, **earlier, **measures})
    if in_history:
        return scenario.with_settings({"history": steps})
    policies = {other: as_tree(policy) for other, policy in scenario.policies.items()}
    return scenario.with_settings({"policies": policies | {name: {**policies[name], "steps": steps}}})


def dated_values(scenario: Scenario, key: str) -> np.ndarray:
    """A dated setting on each day."""
    return values_on(scenario.dates, value_at(scenario, key))[:, 0]


def _with_values_from(scenario: Scenario, key: str, day: int, values: np.ndarray) -> Scenario:
    """The scenario with a dated setting as it was before a day, and then with the given day's value."""
    dates = scenario.dates
    path = np.where(np.arange(len(dates)) < day, dated_values(scenario, key), values)
    changes = np.flatnonzero(np.diff(path, prepend=np.nan))
    return scenario.with_settings({key: {str(dates[change]): float(path[change]) for change in changes}})
