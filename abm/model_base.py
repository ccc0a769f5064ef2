"""The part of the Mesa model that holds the epidemic and reports on it. Agents and checkpoints build on this."""

import datetime
from typing import Any, Literal

import mesa
import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epinomics.abm.arrays import PeopleArrays
from epinomics.abm.collecting import add_whole_economy, daily_lists, revise_last_week
from epinomics.abm.epidemic import Epidemic
from epinomics.abm.followers.budgets import TABLES
from epinomics.abm.followers.tree import transmission_tree
from epinomics.abm.population import graphs
from epinomics.abm.sizing import agent_count
from epinomics.aggregate.errors import InputError, suggestion, warn
from epinomics.aggregate.outcomes import Outcome, outcome_of
from epinomics.aggregate.scenario import Scenario


class ModelBase(mesa.Model):
    """An epidemic among individuals, and all that can be read of it. `EpinomicModel` builds it and steps it."""

    settings: Scenario
    policy: Any
    replicate: int
    people: PeopleArrays
    datacollector: mesa.DataCollector
    _epidemic: Epidemic

    @property
    def date(self) -> datetime.date:
        """The latest date that has been simulated."""
        return self.settings.start + datetime.timedelta(self._epidemic.runs.row * self.settings.step_days)

    def summary(self) -> dict[str, Any]:
        """The finished run's row of `summary.csv`."""
        if self._epidemic.runs.row < self._last_row:
            raise InputError(f"The model has reached only {self.date}. Call run_model() before summary().")
        return {name: np.asarray(value).item() for name, value in self._outcome().summary.items()}

    def household_outcomes(self, by: Literal["quintile", "age", "sector"] = "quintile") -> pd.DataFrame:
        """Who has paid and who has died so far, as in `households.csv`. It is quick enough to ask every day.

        The count begins at the start, and afresh at `policy_start`.
        """
        if by not in TABLES:
            raise InputError(f"Households cannot be shown by {by!r}. {suggestion(str(by), TABLES)}")
        return pd.DataFrame(self._epidemic.followers.required_budgets.table(by))

    def contact_graph(self, layer: graphs.LayerName, rows: ArrayLike | None = None) -> nx.Graph:
        """Everybody, or some rows, joined where they share a "household", "workplace", "school" or "network"."""
        return graphs.layer_graph(self._epidemic.people, layer, rows)

    def neighbourhood(self, row: int, radius: int = 1) -> nx.Graph:
        """Everybody within `radius` contacts of one person, over all layers, and the contacts among them."""
        return graphs.neighbourhood(self._epidemic.people, row, radius)

    def transmission_tree(self) -> nx.DiGraph:
        """Who infected whom so far. A node is one infection, with its `person`, `age`, `group`, `date` and `place`."""
        epidemic = self._epidemic
        return transmission_tree(epidemic.followers.chains.entries(), epidemic.people, self.settings.dates)

    @property
    def _last_row(self) -> int:
        return len(self._epidemic.runs.levels) - 1

    def _adopt(self, epidemic: Epidemic) -> None:
        self._epidemic, self.people = epidemic, PeopleArrays(epidemic)

    def _collect(self) -> None:
        if self._epidemic.runs.plan.households is not None:
            revise_last_week(self.datacollector, self.today, self._epidemic)
        self._read_row()
        self.datacollector.collect(self)

    def _read_row(self) -> None:
        row = self._epidemic.runs.row
        self.today: dict[str, Any] = {"date": np.datetime64(self.date, "us")}
        """The latest row of the daily table."""
        self.today |= {name: value for name, [value] in daily_lists(self._epidemic, slice(row, row + 1)).items()}

    def _finish(self) -> None:
        self.running = False
        if self.settings.economy is not None and "output" not in self.today:
            add_whole_economy(self.datacollector, self.today, self._epidemic)
        scaled_down = agent_count(self.settings) < round(self.settings.population.total)
        if scaled_down and np.any(self._outcome().summary.get("died_out")):
            warn(
                "The outbreak died out before it took hold or before the policy began, as it often does with fewer "
                "agents than people. Use more agents, or set warm_start = true."
            )

    def _outcome(self) -> Outcome:
        return self._epidemic.followers.added_to(outcome_of(self._epidemic.runs, self._epidemic.society.person))
