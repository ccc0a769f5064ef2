"""Policies that cannot share the history with the others, and the plan that each of them runs under."""

from epinomics.aggregate.diseases.build import disease_table
from epinomics.aggregate.economies.accounts import economy_in
from epinomics.aggregate.plan import Plan, compile_plan
from epinomics.aggregate.policy.own_rule import Rule
from epinomics.aggregate.policy.rule_in_force import AnyPolicy
from epinomics.aggregate.regions import each_region
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.policies import SchedulePolicy, TiersPolicy
from epinomics.aggregate.settings.tree import variants


def is_foreseen(scenario: Scenario) -> bool:
    """Whether people know the whole policy from the start."""
    return scenario.economy is not None and scenario.economy.foresees_policy


def has_own_past(scenario: Scenario, policy: AnyPolicy) -> bool:
    """Whether a policy shapes a run from its start: people foresee it, or it changes the scenario."""
    return is_foreseen(scenario) or (isinstance(policy, SchedulePolicy) and bool(policy.set))


def differs_before(scenario: Scenario, policy: AnyPolicy, day: int) -> bool:
    """Whether a policy may shape the days before one. A change to a campaign that has not begun does not."""
    if is_foreseen(scenario) or not isinstance(policy, SchedulePolicy) or set(policy.set or ()) != {"vaccination"}:
        return has_own_past(scenario, policy)
    if scenario.regions:
        return any(differs_before(region, policy, day) for region in each_region(scenario).values())
    tables = disease_table(scenario), disease_table(scenario.under(policy))
    usual, own = ([(arrow.source, arrow.target) for arrow in table.transitions] for table in tables)
    campaigns = [table.roll_out for table in tables if table.roll_out]
    return usual != own or any(doses.chances[:day].any() or doses.given[:day].any() for doses in campaigns)


def plan_under(plan: Plan, policy: AnyPolicy, runs: int = 1) -> Plan:
    """The plan for so many runs of one policy."""
    if not has_own_past(plan.scenario, policy):
        return plan
    # People who are taken by surprise plan again, each run's in their own way.
    surprises = is_foreseen(plan.scenario) and isinstance(policy, Rule | TiersPolicy)
    width, under = runs if surprises else variants(plan.scenario), None if isinstance(policy, Rule) else policy
    own = compile_plan(plan.scenario, width=width, economy=plan.economy, under=under).showing(plan.shown_measures)
    own = own if plan.table.finds_r else own.without_r()
    economy = economy_in(own)
    return own if economy is None else economy.foresee(own, SchedulePolicy() if isinstance(policy, Rule) else policy)
