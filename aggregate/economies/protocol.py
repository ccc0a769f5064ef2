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

    @cached_property
    def closed(self) -> Floats:
        """The measure `closed` for each of the economy's industries: (industries, runs), or with the days first."""
        whole, own = self.record.part_of or (self.record, slice(None))  # a view's own closures are not kept up
        closures, days = whole.closures, np.arange(len(whole.levels))[self.days]
        in_force = np.searchsorted([closure.day for closure in closures], days, side="right") - 1
        return np.asarray(np.array([closure.industries[:, own] for closure in closures])[in_force])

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

    # The rest is asked only of an economy whose settings have `industry_names`. Its columns must include `closed`, the
    # share of value added that is shut.

    def output_by_industry(self, days: Day) -> Floats:
        """Each industry's output over normal on days that have been stepped, in the shape of `days.closed`."""
        raise InputError(f"{type(self).__name__} has industries, so it needs a method output_by_industry(self, days).")

    def staff_and_pay(self, runs: Runs) -> tuple[Floats, Floats]:
        """In the first run, the workers by industry and sector; and each industry's wage over the mean.

        By default the industries have equal parts of every sector, and pay alike.
        """
        count = len(runs.closed)
        return np.ones((count, max(len(runs.plan.scenario.groups.sectors), 1))), np.ones(count)

    def open_and_kept_on(self, runs: Runs) -> tuple[Floats, Floats]:
        """Of each industry's able staff on the next day, the share whom the measures let work, and who also keep their
        jobs. Both have shape (industries, runs), and may depend on the measures `closed` and `schools_open`.

        By default both are 1 − closed: nobody works from home, and nobody is laid off.
        """
        return 1 - runs.closed, 1 - runs.closed
