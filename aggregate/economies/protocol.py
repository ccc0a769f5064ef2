"""What an economy is: something that turns each day's labour and caution into output."""

import datetime
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.sums import total
from epinomics.aggregate.plan import Plan
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.settings.policies import SchedulePolicy

Series = Mapping[str, ArrayLike]
Tables = Mapping[str, Mapping[str, NDArray[Any]]]


class Day:
    """What an economy sees of a day: arrays with one entry a run. For many days they have shape (days, runs)."""

    def __init__(self, runs: Runs, days: int | slice) -> None:
        self.record, self.days = runs, days

    @property
    def span(self) -> slice:
        """The days' numbers."""
        return self.days if isinstance(self.days, slice) else slice(self.days, self.days + 1)

    @property
    def date(self) -> datetime.date | list[datetime.date]:
        """The date, or a list of them."""
        dates: datetime.date | list[datetime.date] = self.record.plan.dates[self.days].tolist()
        return dates

    @cached_property
    def labour(self) -> Floats:
        """The share of normal labour that is at work, in person or from home."""
        return share_of(self.record.block.series[self.days, at.LABOUR], self.record.normal_labour)

    @cached_property
    def labour_by_sector(self) -> dict[str, Floats]:
        """The same for each sector, by its name."""
        return self.by_sector(at.AT_WORK)

    @cached_property
    def share_active(self) -> Floats:
        """The share of people who go out."""
        return np.array(self.record.block.series[self.days, at.SHARE_ACTIVE])

    def by_sector(self, count: int) -> dict[str, Floats]:
        """Those at work, or those free to work, over each sector's normal staff."""
        groups, people = self.record.plan.scenario.groups, self.record.block.by_sector[self.days, count]
        return {
            name: share_of(people[..., index, :], total(self.record.sizes * (groups.sector == index)[:, None]))
            for index, name in enumerate(groups.sectors)
        }

    def in_all_sectors(self, count: int) -> Floats:
        """The same over all normal staff."""
        people = np.moveaxis(self.record.block.by_sector[self.days, count], -2, 0)
        return share_of(np.asarray(sum(people)), self.record.normal_labour)

    def each_run(self, setting: Any) -> Floats:
        """One of the economy's own settings, which a sweep may have varied, with an entry for each run."""
        return np.resize(per_run(setting), len(self.record))


def share_of(part: Floats, whole: Floats) -> Floats:
    """part / whole, which is 1 where there is nothing to lose."""
    return np.divide(part, whole, out=np.ones(part.shape), where=whole > 0)


class Economy:
    """An economy that runs beside the epidemic. Write `step` or, if it looks ahead, `solve`.

    Each block of runs gets its own deep copy, so it can keep its state in attributes.
    """

    settings_class: ClassVar[Any] = None
    """For an economy that scenario files can name: its `[economy]` section, which its constructor is given."""
    has_memory: ClassVar[bool] = True
    """If not, `step` is given many days at once, and may be asked about a day again."""
    steps_many_days: ClassVar[bool] = False
    """If so, an economy with memory is given all the days that it has yet to see, at once, and each only once."""

    def begin(self, runs: Runs) -> None:
        """Prepare for a block of runs, before the first of its days is asked for."""

    def step(self, day: Day) -> Series:
        """The day's columns, such as `output`, each with one entry a run. It is called for every day in turn."""
        raise InputError(f"{type(self).__name__} needs a method step(self, day) or, to look ahead, solve(self, days).")

    def solve(self, days: Day) -> Series:
        """In place of `step`: the columns of the whole path, each of shape (days, runs), once the runs have ended."""
        raise NotImplementedError

    @property
    def looks_ahead(self) -> bool:
        return type(self).solve is not Economy.solve

    def totals(self, days: Day) -> Mapping[str, Floats]:
        """Further columns of the summary, once every day is known."""
        return {}

    def tables(self, days: Day) -> Tables:
        """Further tables for the runs that keep daily rows: labels of shape (rows,), and columns of (rows, runs)."""
        return {}

    def foresee(self, plan: Plan, policy: SchedulePolicy) -> Plan:
        """The plan to run under, where people know the policy from the start and their choices spread the disease."""
        return plan

    def react(self, runs: Runs, day: int) -> None:
        """Change what governs a day, whose measures have been set and which is about to be computed."""
