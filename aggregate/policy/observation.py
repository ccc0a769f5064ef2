"""What a policy maker can see."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.economies.accounts import economy_of
from epinomics.aggregate.errors import InputError, suggestion
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.keyed import Purpose, uniforms
from epinomics.aggregate.policy.surveillance import cases_in_a_week, estimated_rt, ward_occupancy
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.settings.signals import GENERATION_DAYS, SIGNALS


class Observation:
    """The epidemic so far, as a rule sees it. Every answer is an array with one value for each run.

    Where there are regions, a rule is asked in each, and this is that region's epidemic.
    """

    def __init__(self, runs: Runs, day: int, memory: dict[str, Any]) -> None:
        self._runs, self._day = runs, day
        self.memory = memory
        """The rule's own notes, kept from one review to the next."""

    @property
    def date(self) -> datetime.date:
        """The latest date that has been simulated. Measures set now apply from the next."""
        scenario = self._runs.plan.scenario
        return scenario.start + datetime.timedelta(self._day * scenario.step_days)

    @property
    def runs(self) -> int:
        """How many runs are being decided at once."""
        return len(self._runs)

    @property
    def region(self) -> str | None:
        """The name of the region that is seen, if it is one."""
        return self._runs.plan.region

    @property
    def regions(self) -> Mapping[str, "Observation"]:
        """What can be seen of every region, by name. It is empty if the scenario has none."""
        return _EachRegion(self._runs.nation.regions, self._day, self.memory)

    @property
    def nation(self) -> "Observation":
        """What can be seen of all the regions together."""
        return Observation(self._runs.nation, self._day, self.memory)

    def signal(self, name: str, lag_days: int = 0, *, generation_days: float = GENERATION_DAYS) -> Floats:
        """A signal as it stood some days ago.

        `prevalence` is the infectious over the initial population, `icu_occupancy` the share of beds in use
        (1 if there are none), and `incidence` and `deaths` are a day, per 100,000 of the initial population.
        `weekly_cases` are those reported over seven days, per 100,000, and `ward_occupancy` is ward patients over
        `hospital.ward_beds`. `rt` is estimated from the growth of cases, with a mean generation time of
        `generation_days`. `output` is the economy's, over normal.
        """
        day = self._lagged(lag_days)
        if not self._runs.regions:
            return self._signal(name, day, generation_days)
        seen, key = self._runs.signals_seen, (self._day, name, day, np.asarray(generation_days).tobytes())
        if key not in seen:
            if any(earlier[0] != self._day for earlier in seen):
                seen.clear()
            seen[key] = self._signal(name, day, generation_days)
        return seen[key].copy()

    def _signal(self, name: str, day: int, generation_days: float) -> Floats:
        plan, block = self._runs.plan, self._runs.block
        series: Floats = block.series[day]
        population = plan.parameters.constants[at.POPULATION, block.variant]
        if name == "prevalence":
            return np.asarray(series[at.PREVALENT] / population)
        if name == "icu_occupancy":
            beds = plan.parameters.dated[day, at.BEDS_BY_DATE, block.variant]
            return np.asarray(np.divide(series[at.IN_ICU], beds, out=np.ones(self.runs), where=beds > 0))
        if name in ("incidence", "deaths"):
            flow = series[at.NEW_INFECTIONS if name == "incidence" else at.NEW_DEATHS]
            return np.asarray(flow * 1e5 / (population * plan.scenario.step_days))
        if name == "weekly_cases":
            return np.asarray(cases_in_a_week(self._runs, day) * 1e5 / population)
        if name == "ward_occupancy":
            return ward_occupancy(self._runs, day)
        if name == "rt":
            if np.asarray(generation_days).dtype.kind not in "iuf" or not np.all(np.greater(generation_days, 0)):
                raise InputError(f"generation_days must be a number above 0, not {generation_days!r}.")
            return estimated_rt(self._runs, day, generation_days)
        if name == "output":
            return self._output(day)
        raise InputError(f"There is no signal called {name!r}. {suggestion(name, (*SIGNALS, 'output'))}")

    def count(self, compartment: str, lag_days: int = 0) -> Floats:
        """The people in a compartment some days ago."""
        names = self._runs.plan.compartments
        if compartment not in names:
            raise InputError(f"There is no compartment {compartment!r}. {suggestion(compartment, names)}")
        column = at.FIRST_COMPARTMENT + names.index(compartment)
        return np.array(self._runs.block.series[self._lagged(lag_days), column])

    def measure(self, name: str) -> Floats:
        """A measure in force. Where groups differ, the mean over the people it concerns.

        For `closed` it is the share of value added that was shut on the latest date.
        """
        known = self._runs.plan.shown_measures
        if name == "closed" and self._runs.plan.industries:
            return np.array(economy_of(self._runs, slice(self._day, self._day + 1)).series[name][0])
        if name not in known:
            raise InputError(f"There is no numeric measure called {name!r}. {suggestion(name, known)}")
        return np.array(self._runs.measures.average(name, self._runs.sizes))

    def random(self, draw: int = 0) -> Floats:
        """The day's uniform draw number `draw`. All policies get the same ones in the same run."""
        return uniforms(self._runs.block.keys, Purpose.POLICY, self._day + (draw << 32))

    def _output(self, day: int) -> Floats:
        series = economy_of(self._runs, slice(day, day + 1)).series
        if "output" not in series:
            raise InputError(
                "The signal output needs an economy that gives its output day by day, such as production. "
                "One that looks ahead has none until the run has ended."
            )
        return np.array(series["output"][0])

    def _lagged(self, lag_days: int) -> int:
        if not isinstance(lag_days, int | np.integer):
            raise InputError(f"lag_days must be a whole number, not {lag_days!r}.")
        if lag_days < 0:
            raise InputError(f"lag_days must be at least 0, not {lag_days}: a rule cannot see the future.")
        return max(self._day + (-lag_days // self._runs.plan.scenario.step_days), 0)


class _EachRegion(Mapping[str, Observation]):
    def __init__(self, regions: Mapping[str, Runs], day: int, memory: dict[str, Any]) -> None:
        self._regions, self._day, self._memory = regions, day, memory

    def __getitem__(self, name: str) -> Observation:
        if name not in self._regions:
            raise _UnknownRegionError(f"There is no region called {name!r}. {suggestion(str(name), self._regions)}")
        return Observation(self._regions[name], self._day, self._memory)

    def __iter__(self) -> Iterator[str]:
        return iter(self._regions)

    def __len__(self) -> int:
        return len(self._regions)


class _UnknownRegionError(InputError, KeyError):
    __str__ = InputError.__str__
