"""Trackers follow an epidemic's events: chains of infection, quarantine and budgets. Their results join its own."""

import copy

import numpy as np

from epinomics.abm.budgets.accounts import Budgets
from epinomics.abm.epidemic_state import EpidemicState
from epinomics.abm.tracing.chains import HOUSEMATES, Chains, infected_in
from epinomics.abm.tracing.quarantine import NO_ROWS, SERIES, Quarantine
from epinomics.aggregate.arrays import Ints
from epinomics.aggregate.consistency import AGENT_MEASURES
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.outcomes import Columns, Outcome


class Trackers:
    """The chains of infection, the quarantine and the budgets of one run, which are told of each of its events.

    They keep no reference to the epidemic, so that it can be copied and is freed at once.
    """

    def __init__(self, epidemic: EpidemicState) -> None:
        plan = epidemic.runs.plan
        self._scenario, self._person = plan.scenario, epidemic.structure.person
        self._policy_day = plan.scenario.policy_day
        self._shows_quarantine = any(name in plan.shown_measures for name in AGENT_MEASURES)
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
        if epidemic.runs.day == self._policy_day:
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

    def daily(self, days: slice = slice(None)) -> Columns:
        """The daily table's further columns on some rows, shape (rows, 1)."""
        if not self._shows_quarantine:
            return {}
        return {name: self.quarantine.series[days, [index]] * self._person for index, name in enumerate(SERIES)}

    def added_to(self, outcome: Outcome) -> Outcome:
        """An outcome with the columns and tables that only agents can give."""
        totals = self.chains.summary(self._person, self._scenario.step_days)
        if self._shows_quarantine:
            days, traced = self.quarantine.series[self._policy_day :].sum(axis=0) * self._person
            totals |= {"person_days_in_quarantine": days, "traced": traced}
        outcome.tables["daily"] |= self.daily()
        if self.budgets:
            totals["fiscal_cost"] = self.budgets.fiscal_cost
            for by, name in self.budgets.tables.items():
                table = self.budgets.table(by)
                outcome.tables[name] = {key: column if key == by else column[:, None] for key, column in table.items()}
        outcome.summary |= {name: np.array([value]) for name, value in totals.items()}
        return outcome
