"""Decisions made in mid-run, each written into the scenario, so that the scenario always replays the run."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np

from epinomics.abm.model_base import ModelBase
from epinomics.aggregate.errors import InputError, suggestion
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.policy.measures import NORMAL
from epinomics.aggregate.policy.own_past import is_foreseen, plan_under
from epinomics.aggregate.policy.rule_in_force import policy_in
from epinomics.aggregate.regions import each_region, regions_alone
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.dated import values_on
from epinomics.aggregate.settings.regions import region_named
from epinomics.aggregate.settings.tree import as_tree, join_key, split_key, value_at

TRANSMISSIBILITY, ICU_BEDS = DATED = "disease.transmissibility", "hospital.icu_beds"


def amend(model: ModelBase, changes: Mapping[str, Any]) -> None:
    """Make a model go on as if it had been built from a scenario that differs only in the days to come."""
    runs, scenario = model._nation.runs, model.settings
    day = max(runs.day, *(maker._decided_day for maker in model._makers)) + 1
    wanted = _by_region(scenario, changes)
    if is_foreseen(scenario):
        raise InputError("These households foresee the scenario, so an amendment would change their past.")
    if day > model._last_day:
        return
    settings: dict[str, Any] = {}
    for name, region in (each_region(scenario) or {"": scenario}).items():
        prefix = f"{join_key(('regions', name))}." if name else ""
        settings |= {prefix + key: value for key, value in _amended(region, model.policy, day, wanted[name]).items()}
    scenario = scenario.with_settings(settings)
    regions_alone(scenario)  # checks what they have been given
    policy = scenario.policies[model.policy] if isinstance(model.policy, str) else model._makers[0]._policy
    plan = plan_under(compile_plan(scenario, economy=runs.plan.economy), policy)
    if plan.disease.compartments != runs.plan.disease.compartments:
        raise InputError("This amendment needs compartments that the model was built without, such as a vaccine's.")
    model._nation.go_on_under(plan.showing(runs.plan.shown_measures))
    for maker, part in zip(model._makers, plan.parts, strict=True):
        maker._amend(policy_in(part, model.policy, policy))
    model.settings = scenario


def _by_region(scenario: Scenario, changes: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Each region's changes; under "" if there are no regions."""
    wanted: dict[str, dict[str, Any]] = {name: {} for name in scenario.regions or [""]}
    for key, value in changes.items():
        path, names = split_key(key), list(wanted)
        if path[0] == "regions" and len(path) > 2:
            key, names = join_key(path[2:]), [region_named(scenario.regions, path[1])]
        if key not in (*NORMAL, *DATED):
            raise InputError(f"{key} cannot be amended. {suggestion(str(key), (*NORMAL, *DATED))}")
        for name in names:
            wanted[name][key] = value
    return wanted


def _amended(scenario: Scenario, policy: object, day: int, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of one region that make the changes from a day on."""
    settings: dict[str, Any] = {}
    if measures := {key: value for key, value in changes.items() if key in NORMAL}:
        if not isinstance(policy, str) and day >= scenario.policy_day:
            raise InputError("A rule has no steps to write measures into. Use model.policy_maker.impose.")
        settings |= _with_step(scenario, str(policy), day, measures)
    for key in (key for key in changes if key in DATED):
        if changes[key] is None or value_at(scenario, key) is None:
            raise InputError(f"{key} can be amended only from one number to another, not from or to no limit.")
        settings[key] = _spliced(scenario, key, day, dated_values(scenario.with_settings({key: changes[key]}), key))
    return settings


def _with_step(scenario: Scenario, name: str, day: int, measures: Mapping[str, Any]) -> dict[str, Any]:
    """A step on that day: in the history before `policy_start`, and in the policy from then on."""
    in_history = day < scenario.policy_day
    date: datetime.date = scenario.dates[day].item()
    past = scenario.history if in_history else scenario.policies[name].steps
    steps = [as_tree(step) for step in past]
    earlier = steps.pop() if steps and steps[-1]["from"] == date else {}
    steps.append({"from": date, **earlier, **measures})
    return {"history" if in_history else join_key(("policies", name, "steps")): steps}


def dated_values(scenario: Scenario, key: str) -> np.ndarray:
    """A dated setting on each day."""
    return values_on(scenario.dates, value_at(scenario, key))[:, 0]


def _spliced(scenario: Scenario, key: str, day: int, values: np.ndarray) -> dict[str, float]:
    """A dated setting as it was before a day, and then with the given values."""
    dates = scenario.dates
    path = np.where(np.arange(len(dates)) < day, dated_values(scenario, key), values)
    return {str(dates[change]): float(path[change]) for change in np.flatnonzero(np.diff(path, prepend=np.nan))}
