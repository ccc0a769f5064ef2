"""Choosing the rule that governs some runs."""

from epinomics.aggregate.plan import Plan
from epinomics.aggregate.policy.levels import Levels
from epinomics.aggregate.policy.own_rule import OwnRule, Rule
from epinomics.aggregate.policy.rules import Index, OptimalTax, Schedule
from epinomics.aggregate.policy.tiers import Tiers
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.settings.policies import (
    IndexPolicy,
    LevelsPolicy,
    OptimalTaxPolicy,
    SchedulePolicy,
    TiersPolicy,
)

AnyPolicy = SchedulePolicy | Rule


def policy_in(plan: Plan, name: object, policy: AnyPolicy) -> AnyPolicy:
    """A region's own version of the policy of that name, if the plan is a region's."""
    is_regional = plan.region is not None and isinstance(name, str) and not isinstance(policy, Rule)
    return plan.scenario.policies.get(str(name), policy) if is_regional else policy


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


def built_in_rule(runs: Runs, first_day: int, policy: SchedulePolicy) -> Schedule:
    if isinstance(policy, LevelsPolicy):
        return Levels(runs, first_day, policy)
    if isinstance(policy, TiersPolicy):
        return Tiers(runs, first_day, policy)
    if isinstance(policy, IndexPolicy):
        return Index(runs, first_day, policy)
    if isinstance(policy, OptimalTaxPolicy):
        return OptimalTax(runs, first_day, policy)
    return Schedule.of(runs, first_day, policy)
