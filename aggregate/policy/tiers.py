"""A policy maker who reviews signals at intervals, and moves between levels."""

import numpy as np

from epinomics.aggregate.arrays import Floats, Ints, stack_per_run
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.policy.levels import Overlay
from epinomics.aggregate.policy.observation import Observation
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.settings.dated import FileColumn
from epinomics.aggregate.settings.levels import NO_LEVEL
from epinomics.aggregate.settings.policies import TiersPolicy


class Tiers(Overlay):
    """De Corato and Hadjiandrea's policy maker, with the conditions, waits and floors of Italy's rules.

    A level's rank is its place from the mildest, with 0 for none. The level in force is the stricter of the floor and
    the rank `chosen` in `memory`. There, `milder_for` counts for each rank the reviews in a row that wanted a lower.
    """

    def __init__(self, runs: Runs, first_day: int, policy: TiersPolicy) -> None:
        super().__init__(runs, first_day, policy)
        if isinstance(policy.draws, FileColumn):
            raise InputError(f"{policy.draws.file} has not been read; use epinomics.run.")
        scenario = runs.plan.scenario
        self.policy, self._draws, self._levels = policy, policy.draws, policy.ranked_levels()
        self._period = policy.review_days // scenario.step_days
        self._first_review = policy.first_review_day(first_day, scenario.start, scenario.step_days)
        names = [NO_LEVEL, *(level.name for level in self._levels)]
        self._codes = np.array([runs.plan.levels.index(name) for name in names])
        self._ranks = np.arange(len(names))[:, None]
        self._floor = None if policy.floor is None else self._follow(policy.floor_dates(), names)
        waits = (
            policy.step_down_after if level.step_down_after is None else level.step_down_after for level in self._levels
        )
        self._waits = stack_per_run([1, *waits])
        self._signals = tuple(policy.signals())
        self._lift_below = (
            next(iter(policy.thresholds().values()), None) if policy.lift_below is None else policy.lift_below
        )
        self.memory = {
            "chosen": (self._codes[:, None] == runs.level).argmax(axis=0),
            "milder_for": np.zeros((len(names), len(runs)), np.int64),
        }

    def next_decision(self, day: int) -> int:
        return min(super().next_decision(day), self._next_of_every(self._period, self._first_review, day))

    def _choose_level(self, day: int) -> None:
        review, off_beat = divmod(day - self._first_review, self._period)
        if review >= 0 and not off_beat:
            self._review(day, review)
        chosen = self.memory["chosen"]
        self.runs.level[:] = self._codes[chosen if self._floor is None else np.maximum(chosen, self._floor[day])]

    def _review(self, day: int, review: int) -> None:
        """Step up at once, and down to the strictest level whose wait has not run out."""
        policy = self.policy
        seen = Observation(self.runs.nation if policy.scope == "national" else self.runs, day - 1, {})
        signals = {
            name: seen.signal(name, policy.data_lag_days, generation_days=policy.generation_days)
            for name in self._signals
        }
        chosen, wanted = self.memory["chosen"], self._wanted(signals, day)
        milder_for = self.memory["milder_for"]
        if self._waits.max() > 1:
            milder_for = (milder_for + 1) * (wanted < self._ranks)
            held = (self._ranks * ((milder_for < self._waits) & (self._ranks <= chosen))).max(axis=0)
            wanted = np.maximum(wanted, held)
        draw = seen.random() if self._draws is None else self._draws[review]
        acts = draw >= 1 - np.asarray(policy.act_probability)
        self.memory = {"chosen": np.where(acts, wanted, chosen), "milder_for": milder_for}

    def _wanted(self, signals: dict[str, Floats], day: int) -> Ints:
        """The highest rank that the signals call for. If none, the chosen one unless `signal` is under `lift_below`."""
        date, watched = self.runs.plan.dates[day].item(), self.policy.signal
        lifts = True if self._lift_below is None else signals[watched] < self._lift_below
        wanted: Ints = np.where(lifts, 0, self.memory["chosen"])
        for rank, level in enumerate(self._levels, 1):
            if level.above is not None:
                wanted[signals[watched] > level.above] = rank
            for condition in level.when or ():
                if condition.applies_on(date):
                    exceeded = [signals[name] > threshold for name, threshold in condition.thresholds().items()]
                    wanted[np.all(exceeded, axis=0)] = rank
        return wanted
