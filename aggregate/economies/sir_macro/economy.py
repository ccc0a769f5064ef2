"""SIR-macro's households during a run: they keep to their plan until a measure takes them by surprise.

Their choices spread the disease, so the equilibrium is solved first, and the engines run under its contact rate.
"""

from dataclasses import fields, replace

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.economies.protocol import Day, Economy, Series
from epinomics.aggregate.economies.sir_macro.equilibrium import (
    Equilibrium,
    SiodEpidemic,
    revise_equilibrium,
    solve_equilibrium,
)
from epinomics.aggregate.economies.sir_macro.settings import MEASURES, SirMacroEconomy
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.plan import Plan
from epinomics.aggregate.policy.rule_in_force import built_in_rule, history_rule
from epinomics.aggregate.policy.rules import Schedule
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.policies import OptimalTaxPolicy, SchedulePolicy, TiersPolicy
from epinomics.aggregate.settings.tree import one_variant, variants


class SirMacroHouseholds(Economy):
    """The solved choices for each of a plan's sets of parameters."""

    settings_class = SirMacroEconomy
    has_memory = False

    epidemics: list[SiodEpidemic]
    equilibria: list[Equilibrium]
    scheduled: Floats  # the MEASURES on each day, of shape (2, weeks, sets)
    expected: Floats

    def __init__(self, settings: SirMacroEconomy) -> None:
        self.settings = settings

    def foresee(self, plan: Plan, policy: SchedulePolicy) -> Plan:
        scenario, scheduled = plan.scenario, _scheduled_measures(plan, policy)
        distinct = variants(scenario)
        epidemics, equilibria = [_epidemic(scenario, run) for run in range(distinct)], []
        for run, epidemic in enumerate(epidemics):
            settings, (tax, transmission) = one_variant(self.settings, run), weekly_paths(scheduled[..., run])
            if isinstance(policy, OptimalTaxPolicy):
                from epinomics.aggregate.economies.sir_macro.optimal_tax import remembered_optimal_tax

                past = tuple(tax[: scenario.policy_day])
                tax[:] = remembered_optimal_tax(settings, epidemic, tuple(transmission), past)
            equilibria.append(solve_equilibrium(settings, epidemic, tax, transmission))
        copies = plan.width // distinct
        self.epidemics, self.equilibria = epidemics * copies, equilibria * copies
        self.scheduled = np.tile(scheduled[..., :distinct], copies)
        self.expected = self.scheduled.copy()
        for variant in range(plan.width):
            self._set_contact_rates(plan.parameters.dated, variant)
        return replace(plan, economy=self, solved_measures={"consumption_tax": self.scheduled[0]})

    def step(self, day: Day) -> Series:
        plan, block = day.record.plan, day.record.block
        people = block.series[:, at.FIRST_COMPARTMENT :] / plan.parameters.constants[at.POPULATION, block.variant]
        share = dict(zip(plan.compartments, people.swapaxes(0, 1), strict=True))
        kinds = (share["susceptible"], share["infectious"], share["recovered"] + share["immune"])
        paths = [
            self.equilibria[variant].series(*(kind[:, run] for kind in kinds))
            for run, variant in enumerate(block.variant)
        ]
        return {name: np.stack([path[name][day.days] for path in paths], axis=-1) for name in paths[0]}

    def totals(self, days: Day) -> dict[str, Floats]:
        solved = [self.equilibria[variant] for variant in days.record.block.variant]
        names = ("welfare", "residual", "accounts_residual")
        return {name: np.array([getattr(equilibrium, name) for equilibrium in solved]) for name in names}

    def react(self, runs: Runs, day: int) -> None:
        """Plan again in the runs whose measures for `day` were not expected.

        Those measures become known in the week before, whose contagion they already govern. One that departs
        from the schedule is expected to last.
        """
        block, week = runs.block, max(day - 1, 0)
        now = np.stack([runs.measures[name] for name in MEASURES])[:, None]
        scheduled = self.scheduled[:, day:, block.variant]
        outlook = np.where(now == scheduled[:, :1], scheduled, now)
        for run in np.flatnonzero((outlook != self.expected[:, day:, block.variant]).any(axis=(0, 1))):
            variant = int(block.variant[run])
            self.expected[:, day:, variant] = outlook[..., run]
            tax, transmission = weekly_paths(self.expected[..., variant])
            epidemic = self._from_now(runs, int(run)) if day else self.epidemics[variant]
            self.equilibria[variant] = revise_equilibrium(self.equilibria[variant], epidemic, tax, transmission, week)
            self._set_contact_rates(runs.plan.parameters.dated, variant)

    def _set_contact_rates(self, dated: Floats, variant: int) -> None:
        """A week's choices drive the step to the next day."""
        contact_rate = self.equilibria[variant].contact_rate
        dated[:, 0, variant] = np.append(contact_rate[0], contact_rate[:-1])

    def _from_now(self, runs: Runs, run: int) -> SiodEpidemic:
        people = runs.block.series[runs.day, at.FIRST_COMPARTMENT :, run]
        shares = dict(zip(runs.plan.compartments, people / people.sum(), strict=True))
        initial = {f"initial_{name}": float(shares[name]) for name in ("infectious", "recovered", "immune", "dead")}
        return replace(self.epidemics[int(runs.block.variant[run])], **initial)


def weekly_paths(measures: Floats) -> tuple[Floats, Floats]:
    """From one run's `MEASURES` by day: each week's tax, and the transmission of the step that follows it."""
    tax, transmission = measures
    return tax, np.append(transmission[1:], transmission[-1])


def _epidemic(scenario: Scenario, run: int) -> SiodEpidemic:
    """The disease in the solver's form."""
    disease = dict(one_variant(scenario.disease, run))
    values = {field.name: disease[field.name] for field in fields(SiodEpidemic) if field.name in disease}
    values["initial_infectious"] /= one_variant(scenario.population, run).total
    return SiodEpidemic(**values)


def _scheduled_measures(plan: Plan, policy: SchedulePolicy) -> Floats:
    """What households foresee: every dated measure, but no decision that follows a signal. Shape (2, weeks, runs)."""
    runs = Runs.at_start(plan, np.zeros(plan.width, np.int64), detail=False)
    rule, weeks = history_rule(runs), len(plan.parameters.dated)
    scheduled = np.empty((len(MEASURES), weeks, plan.width))
    in_force = [runs.measures[name] for name in MEASURES]  # views, which the rules write to
    for day in range(weeks):
        if day == plan.scenario.policy_day:
            rule.decide(day)
            undecided = isinstance(policy, TiersPolicy | OptimalTaxPolicy)
            rule = Schedule.of(runs, day, policy) if undecided else built_in_rule(runs, day, policy)
        if rule.next_decision(day) == day:
            rule.decide(day)
        scheduled[0, day], scheduled[1, day] = in_force
    return scheduled
