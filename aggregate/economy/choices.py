"""The one economy that feeds back: sir-macro is solved first, and the engines run under its choices."""

from dataclasses import fields, replace
from typing import TYPE_CHECKING

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.plan import Plan, compile_plan
from epinomics.aggregate.policy.governing import AnyPolicy, history_rule, policy_rule
from epinomics.aggregate.policy.own_rule import Rule
from epinomics.aggregate.policy.rules import Schedule
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.economy import SirMacroEconomy
from epinomics.aggregate.settings.policies import SchedulePolicy, TiersPolicy
from epinomics.aggregate.settings.tree import one_variant, variants

if TYPE_CHECKING:
    from epinomics.aggregate.economy.sir_macro import SiodEpidemic


def plan_under(plan: Plan, policy: AnyPolicy) -> Plan:
    """The plan with the contact rate that households choose under a policy. Other economies' are unchanged.

    Households foresee every scheduled measure, but no decision that follows a signal.
    """
    scenario = plan.scenario
    if not isinstance(scenario.economy, SirMacroEconomy):
        return plan
    from epinomics.aggregate.economy.sir_macro import solve_equilibrium

    width = variants((scenario, policy))
    plan = replace(compile_plan(scenario, width=width), shown_measures=plan.shown_measures)
    tax, transmission = foreseen_measures(plan, policy)
    equilibria = tuple(
        solve_equilibrium(
            one_variant(scenario.economy, run),
            siod_epidemic(scenario, run),
            tax[:, run],
            transmission[:, run],
        )
        for run in range(width)
    )
    # A week's choices drive the step to the next row.
    contact_rate = np.stack([equilibrium.contact_rate for equilibrium in equilibria], axis=-1)
    plan.parameters.dated[:, 0] = np.concatenate([contact_rate[:1], contact_rate[:-1]])
    return replace(plan, equilibria=equilibria)


def siod_epidemic(scenario: Scenario, run: int = 0) -> "SiodEpidemic":
    """The disease in the solver's form."""
    from epinomics.aggregate.economy.sir_macro import SiodEpidemic

    disease = one_variant(scenario.disease, run)
    values = {field.name: getattr(disease, field.name) for field in fields(SiodEpidemic)}
    values["initial_infectious"] /= one_variant(scenario.population, run).total
    return SiodEpidemic(**values)


def foreseen_measures(plan: Plan, policy: AnyPolicy) -> tuple[Floats, Floats]:
    """Each week's tax, and the transmission of the step that follows it: shape (weeks, runs)."""
    if isinstance(policy, Rule):
        policy = SchedulePolicy()
    runs = Runs.at_start(plan, np.zeros(plan.width, np.int64), detail=False)
    rule, weeks = history_rule(runs), len(plan.parameters.dated)
    tax, transmission = np.empty((2, weeks, plan.width))
    for row in range(weeks):
        if row == plan.scenario.policy_row:
            rule.decide(row)
            reacts = isinstance(policy, TiersPolicy)
            rule = Schedule(runs, row, policy.measures(), policy.steps) if reacts else policy_rule(runs, policy, row)
        if rule.next_decision(row) == row:
            rule.decide(row)
        tax[row], transmission[row] = runs.measures["consumption_tax"], runs.measures["transmission"]
    return tax, np.concatenate([transmission[1:], transmission[-1:]])
