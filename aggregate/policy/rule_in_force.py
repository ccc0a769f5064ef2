"""Choosing the rule that governs some runs."""

from epinomics.aggregate.policy.own_rule import OwnRule, Rule
from epinomics.aggregate.policy.rules import Schedule, built_in_rule
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.settings.policies import SchedulePolicy

AnyPolicy = SchedulePolicy | Rule


def history_rule(runs: Runs) -> Schedule:
    """The rule in force before `policy_start`."""
    scenario = runs.plan.scenario
    steps = [step for step in scenario.history if scenario.day_of(step.date) <= scenario.policy_day]
    return Schedule(runs, 0, {}, steps)


def policy_rule(runs: Runs, policy: AnyPolicy, first_day: int) -> Schedule:
    """A policy's rule from `first_day` on, beginning from the measures in force."""
    if first_day == runs.plan.scenario.policy_day == runs.day + 1:
        history_rule(runs).decide(first_day)
    if isinstance(policy, Rule):
        return OwnRule(runs, first_day, policy)
    return built_in_rule(runs, first_day, policy)
