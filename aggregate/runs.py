"""Runs in progress: their state, the measures in force and the days so far. Every engine fills one."""

import weakref
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.keyed import run_keys
from epinomics.aggregate.kernels.layout import Block, Region
from epinomics.aggregate.kernels.pinning import pinned
from epinomics.aggregate.kernels.sums import total
from epinomics.aggregate.plan import Plan
from epinomics.aggregate.policy.measures import NORMAL, Measures
from epinomics.aggregate.settings.policies import watches_wards
from epinomics.aggregate.working_arrays import new_tile

RUN_ARRAYS = ("level", "levels", "shown", "opening_state", "opening_infected", "closed", "income")
BY_DAY = ("series", "by_sector", "levels", "shown")


class Change(NamedTuple):
    """The state on the eve of a day, and the measures that then came into force."""

    day: int
    state: Floats
    measures: Floats
    group_measures: Floats


class Closure(NamedTuple):
    """What is shut from a day on."""

    day: int
    industries: Floats  # (industries, runs): the measure `closed`
    schools_open: Floats  # (runs,)


Dated = TypeVar("Dated", Change, Closure)


def _of(array: Floats, runs: Ints | slice) -> Floats:
    return array[..., runs] if isinstance(runs, slice) else array.take(runs, axis=-1)


def _picked(records: list[Dated], runs: Ints | slice) -> list[Dated]:
    return [type(record)(record.day, *(_of(array, runs) for array in record[1:])) for record in records]


@dataclass(eq=False)
class Runs:
    """A block of runs that have all reached the same day. Every array's last axis counts the runs."""

    plan: Plan
    block: Block
    level: Ints  # (runs,): the level in force, as an index into plan.levels
    levels: Ints  # (days, runs)
    shown: Floats  # (days, plan.shown_measures, runs); no days without daily detail
    opening_state: Floats  # the state on the eve of policy_start
    opening_infected: Floats
    closed: Floats  # (industries, runs): the measure in force, which no epidemic's kernel reads
    income: Floats  # (days, runs): households' over normal, for an economy that reads it; NaN leaves it to the economy
    closures: list[Closure] = field(default_factory=list)  # kept for economies with industries
    changes: list[Change] = field(default_factory=list)  # kept for economies that policy takes by surprise
    day: int = -1  # the last day computed
    accounts: object = None  # the economy's, once somebody has asked for them
    part_of: "tuple[Runs, slice] | None" = None  # the block of which these are a view, and where
    regions: dict[str, "Runs"] = field(default_factory=dict)  # if any, the rest is their sum: see nation.py
    _nation: "weakref.ref[Runs] | None" = None  # weak, so that a finished block is freed at once

    def __post_init__(self) -> None:
        for region in self.regions.values():
            region._nation = weakref.ref(self)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_nation": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @classmethod
    def at_start(cls, plan: Plan, numbers: Ints, *, detail: bool) -> "Runs":
        """The runs with these numbers, before their first day. Without `detail`, only summaries can be made."""
        runs, days, groups = len(numbers), len(plan.parameters.dated), len(plan.sizes)
        reads = plan.scenario.economy.reads if plan.scenario.economy else ()
        detail = detail or "compartments" in reads or any(watches_wards(part.scenario.policies) for part in plan.parts)
        sectors = max(len(plan.scenario.groups.sectors), 1) * ("sectors" in reads)  # or one for all who work
        variant = np.arange(runs) % plan.width
        series = at.FIRST_COMPARTMENT + len(plan.counts) if detail else at.R_EFFECTIVE
        block = Block(
            variant=variant,
            keys=run_keys(plan.scenario.seed, numbers),
            sizes=plan.sizes.take(variant, axis=-1),
            state=plan.initial.take(variant, axis=-1),
            infected=np.zeros((groups, runs)),
            eigenvector=np.ones((plan.table.strain.max() + 1, groups, runs)),
            mood=np.zeros((len(at.MOOD), runs)),
            force=np.zeros((plan.table.strain.max() + 1, groups, runs)),
            measures=np.zeros((len(at.MEASURES), runs)),
            group_measures=np.zeros((len(at.GROUP_MEASURES), groups, runs)),
            series=np.zeros((days, series, runs)),
            by_sector=np.zeros((days, 2, sectors, runs)),
            borrowed=np.zeros((len(plan.table.neighbours) * plan.table.transfers, runs)),
            transferred=np.zeros((days * plan.table.transfers, runs)),
        )
        started = cls(
            plan,
            block,
            level=np.zeros(runs, np.int16),
            levels=np.zeros((days, runs), np.int16),
            shown=np.zeros((days if detail else 0, len(plan.shown_measures), runs)),
            opening_state=block.state.copy(),
            opening_infected=block.infected.copy(),
            closed=np.zeros((len(plan.industries), runs)),
            income=np.full((days * ("income" in reads), runs), np.nan),
            regions={name: cls.at_start(region, numbers, detail=detail) for name, region in plan.regions.items()},
        )
        started.measures.set(NORMAL | dict.fromkeys(at.SET_BY_ECONOMY, 1.0))
        return started

    def __len__(self) -> int:
        return len(self.block.keys)

    @property
    def parts(self) -> tuple["Runs", ...]:
        """What is simulated: their regions, or else themselves."""
        return tuple(self.regions.values()) or (self,)

    @property
    def nation(self) -> "Runs":
        """The runs of which these are one region, or else themselves."""
        nation = None if self._nation is None else self._nation()
        return self if nation is None else nation

    @property
    def sizes(self) -> Floats:
        return self.block.sizes

    @cached_property
    def measures(self) -> Measures:
        plan, block = self.plan, self.block
        return Measures(plan.scenario.groups, block.measures, block.group_measures, plan.industries, self.closed)

    @property
    def normal_labour(self) -> Floats:
        """The workers there would be with no epidemic, shape (runs,)."""
        return total(self.sizes * self.plan.table.works[:, None])

    @property
    def has_detail(self) -> bool:
        return len(self.shown) > 0

    def pick(self, runs: Ints | slice) -> "Runs":
        """Independent copies of the runs at some positions or, for a slice, a view of them."""

        def own(holder: object, name: str) -> Any:
            array = getattr(holder, name)
            if name not in BY_DAY or self.part_of is not None or isinstance(runs, slice):
                return _of(array, runs)
            # The days to come are still 0, and a new array's zeros cost nothing until they are written.
            copied = np.zeros((*array.shape[:-1], len(runs)), array.dtype)
            copied[: self.day + 1] = _of(array[: self.day + 1], runs)
            return copied

        arrays = {name: own(self, name) for name in RUN_ARRAYS}
        arrays |= {"changes": _picked(self.changes, runs), "closures": _picked(self.closures, runs)}
        arrays["regions"] = {name: region.pick(runs) for name, region in self.regions.items()}
        block = Block(*(own(self.block, name) for name in Block._fields))
        part_of = (self, runs) if isinstance(runs, slice) else None
        return replace(self, block=block, accounts=None, part_of=part_of, **arrays)

    def catch_up(self) -> None:
        """Bring a view to the day that its block has reached. Its arrays are the block's own already."""
        assert self.part_of is not None
        whole, own = self.part_of
        self.day, self.changes, self.closures = whole.day, _picked(whole.changes, own), _picked(whole.closures, own)

    def renumber(self, numbers: Ints) -> None:
        """Give the runs the draws of others from now on."""
        for runs in (self, *self.regions.values()):
            runs.block.keys[:] = run_keys(runs.plan.scenario.seed, numbers)

    def take_up(self, plan: Plan) -> None:
        """Go on under a plan that has the same compartments, and would have given the same past."""
        self.plan = plan
        for name, region in self.regions.items():
            region.plan = plan.regions[name]

    def open_days(self, stop: int) -> tuple[int, int]:
        """Note that the present measures govern the days up to `stop`, which an engine is about to compute."""
        first, block, scenario = self.day + 1, self.block, self.plan.scenario
        if first == scenario.policy_day:
            self.opening_state[:], self.opening_infected[:] = block.state, block.infected
        self.levels[first:stop] = self.level
        if self.has_detail:
            self.shown[first:stop] = self._shown_now()
        if scenario.economy and "measures" in scenario.economy.reads:
            self._note_change(first)
        if self.plan.industries:
            self._note_closure(first)
        self.day = stop - 1
        return first, stop

    def in_force(self) -> bytes:
        """What changes whenever the kernels' measures do, or the people whom they are averaged over."""
        return self.block.measures.tobytes() + self.block.group_measures.tobytes() + self.block.sizes.tobytes()

    def _shown_now(self) -> Floats:
        """The agent engine asks every day, and on most days nothing has changed."""
        key = self.in_force()
        if key not in self._last_shown:
            self._last_shown.clear()
            averages = [self.measures.average(name, self.sizes) for name in self.plan.shown_measures]
            self._last_shown[key] = np.array(averages)
        return self._last_shown[key]

    @cached_property
    def signals_seen(self) -> dict[tuple[Any, ...], Floats]:
        """A nation's signals at the latest review, for which each of its regions may ask."""
        return {}

    @cached_property
    def last_added(self) -> list[bytes]:
        """The regions' measures, as they were when a nation last added them up."""
        return []

    @cached_property
    def _last_shown(self) -> dict[bytes, Floats]:
        return {}

    def _note_change(self, day: int) -> None:
        now = (self.block.measures, self.block.group_measures)
        if not self.changes or not all(map(np.array_equal, now, self.changes[-1][2:])):
            self.changes.append(Change(day, self.block.state.copy(), *(array.copy() for array in now)))

    def _note_closure(self, day: int) -> None:
        now = (self.closed, self.measures["schools_open"])
        if not self.closures or not all(map(np.array_equal, now, self.closures[-1][1:])):
            self.closures.append(Closure(day, *(array.copy() for array in now)))

    def for_kernels(self) -> Region:
        """These runs with new working arrays, pinned. It holds the plan that they have now."""
        parts = self.plan.table, self.plan.parameters, self.block
        return pinned(Region(*parts, new_tile(*parts)))
