"""Trackers follow an epidemic's events: chains of infection, quarantine and budgets. Their results join its own."""

import copy
from collections.abc import Sequence

import numpy as np

from epinomics.abm.budgets.accounts import Budgets, budgets_table
from epinomics.abm.epidemic_state import EpidemicState
from epinomics.abm.tracing.chains import HOUSEMATES, Chains, chains_summary, infected_in
from epinomics.abm.tracing.quarantine import NO_ROWS, SERIES, Quarantine
from epinomics.aggregate.arrays import Ints
from epinomics.aggregate.consistency import AGENT_MEASURES
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.nation import added
from epinomics.aggregate.outcomes import Columns, Outcome


class Trackers:
    """The chains of infection, the quarantine and the budgets of one run, which are told of each of its events.

    They keep no reference to the epidemic, so that it can be copied and is freed at once.
    """

    def __init__(self, epidemic: EpidemicState) -> None:
        plan = epidemic.runs.plan
        self.step_days, self.person = plan.scenario.step_days, epidemic.structure.person
        self.policy_day = plan.scenario.policy_day
        self.shows_quarantine = any(name in plan.shown_measures for name in AGENT_MEASURES)
        self.chains, self.quarantine = Chains(), Quarantine(epidemic)
        self.budgets = None if plan.scenario.households is None else Budgets(epidemic, plan.scenario.households)

    def copy(self) -> "Trackers":
        twin = copy.copy(self)
        twin.chains, twin.quarantine = self.chains.copy(), self.quarantine.copy()
        twin.budgets = self.budgets and self.budgets.copy()
        return twin

    @property
    def required_budgets(self) -> Budgets:
        if self.budgets is None:
            raise InputError("Household budgets are off. Add [households] to the scenario, or set any key in it.")
        return self.budgets

    def note_seeds(self, epidemic: EpidemicState, cases: Ints) -> None:
        """The initial state is no day's flow: its cases begin chains, and are counted nowhere."""
        self.chains.note_cases(epidemic, cases)
        self.chains.today[:HOUSEMATES] = 0
        self.quarantine.found = NO_ROWS
        if self.budgets:
            self.budgets.books.cases[:] = 0

    def open_day(self, epidemic: EpidemicState) -> None:
        if epidemic.runs.day == self.policy_day:
            self.chains.reopen()
            if self.budgets:
                self.budgets.reopen()
        concerned = self.quarantine.open_day(epidemic, self.chains)
        if self.budgets and "stays_home" in epidemic.fields:
            concerned = np.arange(len(epidemic.people), dtype=np.int32)
        if self.budgets and len(concerned):
            self.budgets.settle(epidemic, concerned)

    def note_events(self, epidemic: EpidemicState) -> None:
        """Call once the events have been carried out, and before they are cleared."""
        if epidemic.events.length[0]:
            infected = infected_in(epidemic.events)
            self.chains.note_cases(epidemic, infected)
            self.quarantine.note_events(epidemic)
            if self.budgets:
                self.budgets.note_events(epidemic, infected)

    def close_day(self, epidemic: EpidemicState, *, any_defy: bool) -> None:
        self.chains.close_day(epidemic.runs.day)
        self.quarantine.close_day(epidemic.runs.day)
        if self.budgets:
            self.budgets.close_day(epidemic, any_defy=any_defy)


def tracked_days(regions: Sequence[Trackers], days: slice = slice(None)) -> Columns:
    """The daily table's further columns on some rows, added over some regions. Their shape is (rows, 1)."""
    if not regions[0].shows_quarantine:
        return {}
    series = added(one.quarantine.series[days] * one.person for one in regions)
    return {name: series[:, [index]] for index, name in enumerate(SERIES)}


def with_tracked(outcome: Outcome, regions: Sequence[Trackers]) -> Outcome:
    """The outcome of some regions together, with the columns and tables that only agents can give."""
    first, daily = regions[0], tracked_days(regions)
    totals = chains_summary(added(one.chains.counts * one.person for one in regions), first.step_days)
    if daily:
        days, traced = (column[first.policy_day :].sum() for column in daily.values())
        totals |= {"person_days_in_quarantine": days, "traced": traced}
    outcome.tables["daily"] |= daily
    if first.budgets:
        budgets = [one.required_budgets for one in regions]
        totals["fiscal_cost"] = sum(own.fiscal_cost for own in budgets)
        for by, name in first.budgets.tables.items():
            table = budgets_table(budgets, by)
            outcome.tables[name] = {key: column if key == by else column[:, None] for key, column in table.items()}
    outcome.summary |= {name: np.array([value]) for name, value in totals.items()}
    return outcome
