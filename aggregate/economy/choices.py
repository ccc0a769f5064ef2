"""The plan that one policy runs under: its own settings and, in sir-macro, the choices that households make.

That is the one economy that feeds back. It is solved first, and the engines run under its contact rate.
"""

from dataclasses import fields, replace
from typing import TYPE_CHECKING

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.plan import Plan, compile_plan
from epinomics.aggregate.policy.governing import AnyPolicy, history_rule
from epinomics.aggregate.policy.own_rule import Rule
from epinomics.aggregate.policy.rules import Schedule, built_in_rule
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.economy import SirMacroEconomy
from epinomics.aggregate.settings.policies import OptimalTaxPolicy, SchedulePolicy, TiersPolicy
from epinomics.aggregate.settings.tree import one_variant, variants

if TYPE_CHECKING:
    from epinomics.aggregate.economy.sir_macro import SiodEpidemic
    from epinomics.aggregate.economy.sir_macro_households import Households


def has_own_past(scenario: Scenario, policy: AnyPolicy) -> bool:
    """Whether a policy cannot share the history: households foresee it, or it changes the scenario."""
    return isinstance(scenario.economy, SirMacroEconomy) or (isinstance(policy, SchedulePolicy) and bool(policy.set))


def plan_under(plan: Plan, policy: AnyPolicy, runs: int = 1) -> Plan:
    """The plan for so many runs of one policy."""
    if not has_own_past(plan.scenario, policy):
        return plan
    scenario = plan.scenario if isinstance(policy, Rule) else plan.scenario.under(policy)
    economy = scenario.economy
    # Households that are taken by surprise plan again, each run's in their own way.
    surprises = isinstance(economy, SirMacroEconomy) and isinstance(policy, Rule | TiersPolicy)
    width = runs if surprises else variants(plan.scenario)
    plan = replace(compile_plan(scenario, width=width), shown_measures=plan.shown_measures)
    if not isinstance(economy, SirMacroEconomy):
        return plan
    return replace(
        plan, households=_households(plan, economy, SchedulePolicy() if isinstance(policy, Rule) else policy)
    )


def _households(plan: Plan, economy: SirMacroEconomy, policy: SchedulePolicy) -> "Households":
    from epinomics.aggregate.economy.sir_macro import solve_equilibrium
    from epinomics.aggregate.economy.sir_macro_households import Households, weekly_paths

    scenario, scheduled = plan.scenario, _scheduled_measures(plan, policy)
    distinct = variants(scenario)
    epidemics, equilibria = [_epidemic(scenario, run) for run in range(distinct)], []
    for run, epidemic in enumerate(epidemics):
        settings, (tax, transmission) = one_variant(economy, run), weekly_paths(scheduled[..., run])
        if isinstance(policy, OptimalTaxPolicy):
            from epinomics.aggregate.economy.optimal_tax import remembered_optimal_tax

            tax[:] = remembered_optimal_tax(settings, epidemic, tuple(transmission), tuple(tax[: scenario.policy_row]))
        equilibria.append(solve_equilibrium(settings, epidemic, tax, transmission))
    copies = plan.width // distinct
    scheduled = np.tile(scheduled[..., :distinct], copies)
    households = Households(epidemics * copies, equilibria * copies, scheduled, scheduled.copy())
    for variant in range(plan.width):
        households.set_contact_rates(plan.parameters.dated, variant)
    return households


def _epidemic(scenario: Scenario, run: int) -> "SiodEpidemic":
    """The disease in the solver's form."""
    from epinomics.aggregate.economy.sir_macro import SiodEpidemic

    disease = dict(one_variant(scenario.disease, run))
    values = {field.name: disease[field.name] for field in fields(SiodEpidemic) if field.name in disease}
    values["initial_infectious"] /= one_variant(scenario.population, run).total
    return SiodEpidemic(**values)


def _scheduled_measures(plan: Plan, policy: SchedulePolicy) -> Floats:
    """What households foresee: every dated measure, but no decision that follows a signal. Shape (2, weeks, runs)."""
    from epinomics.aggregate.economy.sir_macro_households import MEASURES

    runs = Runs.at_start(plan, np.zeros(plan.width, np.int64), detail=False)
    rule, weeks = history_rule(runs), len(plan.parameters.dated)
    scheduled = np.empty((len(MEASURES), weeks, plan.width))
    in_force = [runs.measures[name] for name in MEASURES]  # views, which the rules write to
    for row in range(weeks):
        if row == plan.scenario.policy_row:
            rule.decide(row)
            undecided = isinstance(policy, TiersPolicy | OptimalTaxPolicy)
            rule = Schedule.of(runs, row, policy) if undecided else built_in_rule(runs, row, policy)
        if rule.next_decision(row) == row:
            rule.decide(row)
        scheduled[0, row], scheduled[1, row] = in_force
    return scheduled
