"""Levels: named sets of measures that overlay a policy's own while they are in force."""

from collections.abc import Sequence

import numpy as np

from epinomics.aggregate.arrays import Ints, per_run
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.policy.rules import Schedule
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.settings.levels import NO_LEVEL, LevelDates, LevelsFile
from epinomics.aggregate.settings.policies import LevelsPolicy, PolicyWithLevels


class Overlay(Schedule):
    """A schedule with the measures of each run's level laid over it. A subclass chooses the levels."""

    def __init__(self, runs: Runs, first_day: int, policy: PolicyWithLevels) -> None:
        super().__init__(runs, first_day, policy.measures(), policy.steps, policy.tax_fade)
        self._overlays = {
            runs.plan.levels.index(level): {
                name: runs.measures.expanded(name, value) for name, value in measures.items()
            }
            for level, measures in policy.level_measures(runs.plan.scenario.levels).items()
        }
        self._overlaid = {name for overlay in self._overlays.values() for name in overlay}
        self.underlying = runs.measures.copy()
        """The measures that hold when no level is in force."""

    def decide(self, day: int) -> None:
        if day in self._changes:
            super().decide(day)
            self.underlying.set(self._changes[day])
        self._choose_level(day)
        measures, level = self.runs.measures, self.runs.level
        for name in self._overlaid:
            measures[name][...] = self.underlying[name]
        in_force = np.bincount(level).nonzero()[0].tolist()
        for code in in_force:
            where = len(in_force) == 1 or level == code
            for name, value in self._overlays.get(code, {}).items():
                np.copyto(measures[name], value, where=where)

    def _choose_level(self, day: int) -> None:
        """Set `runs.level` for `day`."""
        raise NotImplementedError

    def _follow(self, dates: LevelDates | LevelsFile, names: Sequence[str], shift_days: int = 0) -> Ints:
        """Each day's level as its place in `names`, shape (days, 1 or runs). Its changes become days of decision."""
        if isinstance(dates, LevelsFile):
            raise InputError(f"{dates.file} has not been read; use epinomics.run.")
        start = self.runs.plan.scenario.start
        elapsed = np.arange(len(self.runs.levels))[:, None] * self.runs.plan.scenario.step_days - per_run(shift_days)
        entry = np.searchsorted([(date - start).days for date in dates], elapsed, side="right")
        places: Ints = np.array([names.index(name) for name in (NO_LEVEL, *dates.values())])[entry]
        changes = np.flatnonzero((places[1:] != places[:-1]).any(axis=1)) + 1
        self._days = sorted({*self._days, *changes[changes >= self.first_day].tolist()})
        return places


class Levels(Overlay):
    """Replays levels by date."""

    def __init__(self, runs: Runs, first_day: int, policy: LevelsPolicy) -> None:
        super().__init__(runs, first_day, policy)
        self._codes = self._follow(policy.dates, runs.plan.levels, policy.shift_days)

    def _choose_level(self, day: int) -> None:
        self.runs.level[:] = self._codes[day]
