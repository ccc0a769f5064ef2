"""The part of the Mesa model that holds the epidemic and reports on it. Agents and checkpoints build on this."""

import datetime
import sys
from typing import Any, Literal, Self

import mesa
import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epinomics.abm.arrays import PeopleArrays
from epinomics.abm.budgets.accounts import budgets_table
from epinomics.abm.constructor import Construction, is_solara_viz, record_construction_of
from epinomics.abm.datacollection import add_whole_economy, daily_frame, daily_lists, revise_last_week
from epinomics.abm.epidemic import Epidemic
from epinomics.abm.nation import Nation
from epinomics.abm.pickling import restore_state, state_of
from epinomics.abm.population import graphs
from epinomics.abm.scale import agent_count, head_count
from epinomics.abm.tracing.tree import transmission_tree
from epinomics.abm.trackers import tracked_days
from epinomics.aggregate.arrays import Bools, Floats
from epinomics.aggregate.economies.accounts import industry_output
from epinomics.aggregate.engines import reproduction_matrix
from epinomics.aggregate.errors import InputError, suggestion, warn
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.nation import averaged, people_by_region
from epinomics.aggregate.policy.own_past import is_foreseen
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.dated import values_on
from epinomics.aggregate.settings.regions import region_named
from epinomics.aggregate.settings.tree import value_at


class ModelBase(mesa.Model):
    """An epidemic among individuals, and all that can be read of it. `EpinomicModel` builds it and steps it."""

    settings: Scenario
    policy: Any
    replicate: int
    people: PeopleArrays
    datacollector: mesa.DataCollector
    policy_makers: dict[str, Any]
    """In a scenario with regions, each one's `PolicyMaker`."""
    _nation: Nation
    _makers: list[Any]  # in the regions' order
    _appointing = 0  # the region whose policy maker is being made
    _construction: Construction
    _households_made: list[Any]  # the tracked ones, removed or not
    _own_stepping: dict[Any, None]  # the user's `Agent`s, in order
    _is_rewinding = False  # while a checkpoint's past events are replayed

    @property
    def scenario(self) -> Any:
        """Free for a subclass. Mesa 3.5's `SolaraViz` sees none, or Reset would pass one of Mesa's own as ours."""
        return None if is_solara_viz(sys._getframe(1)) else vars(self).get("scenario")

    @scenario.setter
    def scenario(self, value: Any) -> None:
        self.__dict__["scenario"] = value

    @property
    def policy_maker(self) -> Any:
        """The `PolicyMaker`, in a scenario with no regions."""
        if self.settings.regions:
            raise InputError("This model has a policy maker in each region. Use model.policy_makers[NAME].")
        return self._makers[0]

    @policy_maker.setter
    def policy_maker(self, maker: Any) -> None:
        self._makers[0] = maker

    @property
    def date(self) -> datetime.date:
        """The latest date that has been simulated."""
        return self.settings.start + datetime.timedelta(self._nation.runs.day * self.settings.step_days)

    def summary(self) -> dict[str, Any]:
        """The finished run's row of `summary.csv`."""
        if self._nation.runs.day < self._last_day:
            raise InputError(f"The model has reached only {self.date}. Call run_model() before summary().")
        return {name: np.asarray(value).item() for name, value in self._nation.outcome().summary.items()}

    def daily_table(self, region: str | None = None) -> pd.DataFrame:
        """The rows of `daily.parquet` so far, or a region's. A warm start's history is among them."""
        runs, regions = self._nation.runs, self._nation.regions
        if region is not None:
            regions = [regions[list(runs.regions).index(region_named(self.settings.regions, region))]]
            runs = regions[0].runs
        further = tracked_days([one.trackers for one in regions], slice(runs.day + 1))
        return daily_frame(runs).assign(**{name: values[:, 0] for name, values in further.items()})

    def reproduction_matrix(self) -> Floats:
        """R(a, b) among the groups, under the latest day's measures, transmissibility, season and share who go out.

        With regions it is the mean over their people.
        """
        runs = self._nation.runs
        return averaged(map(_matrix_today, runs.parts), people_by_region(runs)[:, 0])

    def household_outcomes(self, by: Literal["quintile", "age", "sector", "industry"] = "quintile") -> pd.DataFrame:
        """Who has paid and who has died so far, as in `households.csv`. It is quick enough to ask every day.

        The count begins at the start, and afresh at `policy_start`.
        """
        budgets = [region.trackers.required_budgets for region in self._nation.regions]
        if by not in budgets[0].tables:
            raise InputError(f"These households cannot be shown by {by!r}. {suggestion(str(by), budgets[0].tables)}")
        return pd.DataFrame(budgets_table(budgets, by))

    def industry_outcomes(self) -> pd.DataFrame:
        """Each industry's `output` over normal on the latest day, and the share of it that is `closed`."""
        runs = self._nation.runs
        if not runs.plan.industries:
            raise InputError('This needs an economy of industries, as in economy.model = "input-output".')
        output = industry_output(runs, runs.day)
        return pd.DataFrame({"output": output[:, 0], "closed": runs.closed[:, 0]}, index=list(runs.plan.industries))

    def contact_graph(self, layer: graphs.LayerName, rows: ArrayLike | None = None) -> nx.Graph:
        """Everybody, or some rows, joined where they share a "household", "workplace", "school" or "network"."""
        return graphs.layer_graph(self._nation.people, layer, rows)

    def neighbourhood(self, row: int, radius: int = 1) -> nx.Graph:
        """Everybody within `radius` contacts of one person, over all layers, and the contacts among them."""
        return graphs.neighbourhood(self._nation.people, row, radius)

    def transmission_tree(self) -> nx.DiGraph:
        """Who infected whom so far. A node is one infection, with its `person`, `age`, `group`, `date` and `place`."""
        return transmission_tree(self._nation.infections(), self._nation.people, self.settings.dates)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        record_construction_of(cls)

    def __getstate__(self) -> dict[str, Any]:
        return state_of(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        restore_state(self, state)

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(vars(self))
        return twin

    @property
    def _last_day(self) -> int:
        return len(self._nation.runs.levels) - 1

    def _adopt(self, nation: Nation) -> None:
        self._nation, self.people = nation, PeopleArrays(nation, self._furloughed)

    def _furloughed(self) -> Bools:
        return self._nation.joined(self._furloughed_in)

    def _furloughed_in(self, region: Epidemic, first: int = 0, count: int | None = None) -> Bools:
        """Whom the measures keep from work on the day about to be simulated, from a region's person `first` on."""
        maker = self._makers[self._nation.regions.index(region)]
        return region.furloughed(region.runs.day + 1, maker._next_work(), first, count)

    def _collect(self) -> None:
        if is_foreseen(self.settings):
            revise_last_week(self.datacollector, self.today, self._nation)
        self._read_day()
        self.datacollector.collect(self)

    def _read_day(self) -> None:
        day = self._nation.runs.day
        self.today: dict[str, Any] = {"date": np.datetime64(self.date, "us")}
        """The latest row of the daily table."""
        self.today |= {name: value for name, [value] in daily_lists(self._nation, slice(day, day + 1)).items()}

    def _finish(self) -> None:
        self.running = False
        if self.settings.economy is not None and "output" not in self.today:
            add_whole_economy(self.datacollector, self.today, self._nation)
        scaled_down = agent_count(self.settings) < head_count(self.settings)
        if scaled_down and np.any(self._nation.outcome().summary.get("died_out")):
            warn(
                "The outbreak died out before it took hold or before the policy began, as it often does with fewer "
                "agents than people. Use more agents, or set warm_start = true."
            )


def _matrix_today(runs: Runs) -> Floats:
    scenario, scale = runs.plan.scenario, runs.measures["transmission"][0]
    if scenario.groups.has_ages:
        scale *= values_on(scenario.dates, value_at(scenario, "disease.transmissibility"))[runs.day, 0]
    if scenario.seasonality is not None:
        scale *= scenario.seasonality.factor_on(scenario.dates)[runs.day, 0]
    matrix: Floats = reproduction_matrix(runs, runs.block.series[runs.day, at.SHARE_ACTIVE, 0]) * scale
    return matrix
