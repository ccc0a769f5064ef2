"""Decisions made in mid-run, each written into the scenario, so that the scenario always replays the run."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np

from epinomics.aggregate.policy.measures import NORMAL
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.dated import values_on
from epinomics.aggregate.settings.measures import Step
from epinomics.aggregate.settings.policies import SchedulePolicy
from epinomics.aggregate.settings.tree import as_tree, value_at

TRANSMISSIBILITY, ICU_BEDS = "disease.transmissibility", "hospital.icu_beds"


def only_policy(scenario: Scenario) -> tuple[str, SchedulePolicy]:
    """The name and the settings of the one policy that the app's scenarios have."""
    [(name, policy)] = scenario.policies.items()
    return name, policy


def with_measures(scenario: Scenario, row: int, measures: Mapping[str, Any]) -> Scenario:
    """The scenario with a step on that row: in its history before `policy_start`, and in its policy from then on."""
    name, policy = only_policy(scenario)
    in_history = row < scenario.policy_row
    date: datetime.date = scenario.dates[row].item()
    steps = [as_tree(step) for step in (scenario.history if in_history else policy.steps)]
    earlier = steps.pop() if steps and steps[-1]["from"] == date else {}
    steps.append({"from": date, **earlier, **measures})
    changed = {"history": steps} if in_history else {"policies": {name: {**as_tree(policy), "steps": steps}}}
    return scenario.with_settings(changed)


def dated_values(scenario: Scenario, key: str) -> np.ndarray:
    """A dated setting on each row."""
    return values_on(scenario.dates, value_at(scenario, key))[:, 0]


def with_values_from(scenario: Scenario, key: str, row: int, values: np.ndarray | float) -> Scenario:
    """The scenario with a dated setting as it was before a row, and then one number, or one for each row."""
    dates = scenario.dates
    path = np.where(np.arange(len(dates)) < row, dated_values(scenario, key), values)
    changes = np.flatnonzero(np.diff(path, prepend=np.nan))
    return scenario.with_settings({key: {str(dates[change]): float(path[change]) for change in changes}})


def scheduled_measures(scenario: Scenario, row: int) -> dict[str, Any]:
    """The measures that the history and the policy's steps set for a row. A level or an index may overlay them."""

    def due(steps: tuple[Step, ...], last_row: int) -> list[Step]:
        return sorted((step for step in steps if scenario.row_of(step.date) <= last_row), key=lambda step: step.date)

    _, policy = only_policy(scenario)
    history = due(scenario.history, min(row, scenario.policy_row))
    measures = dict(NORMAL)
    for table in history if row < scenario.policy_row else [*history, policy, *due(policy.steps, row)]:
        measures |= table.measures()
    return measures
