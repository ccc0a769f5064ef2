"""The policy that a visitor steers, and the measures that it has scheduled."""

from typing import Any

from epinomics.aggregate.policy.measures import NORMAL
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.measures import Step
from epinomics.aggregate.settings.policies import SchedulePolicy


def only_policy(scenario: Scenario) -> tuple[str, SchedulePolicy]:
    """The name and the settings of the one policy that the app's scenarios have."""
    [(name, policy)] = scenario.policies.items()
    return name, policy


def scheduled_measures(scenario: Scenario, day: int) -> dict[str, Any]:
    """The measures that the history and the policy's steps set for a row. A level or an index may overlay them."""

    def due(steps: tuple[Step, ...], last_day: int) -> list[Step]:
        return sorted((step for step in steps if scenario.day_of(step.date) <= last_day), key=lambda step: step.date)

    _, policy = only_policy(scenario)
    history = due(scenario.history, min(day, scenario.policy_day))
    measures = dict(NORMAL)
    for table in history if day < scenario.policy_day else [*history, policy, *due(policy.steps, day)]:
        measures |= table.measures()
    return measures
