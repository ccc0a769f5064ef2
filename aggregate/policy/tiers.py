"""A policy maker who reviews signals at intervals, and moves between levels."""

import numpy as np

from epinomics.aggregate.errors import InputError
from epinomics.aggregate.policy.levels import Overlay
from epinomics.aggregate.policy.observation import Observation
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.settings.dated import FileColumn
from epinomics.aggregate.settings.policies import TiersPolicy


class Tiers(Overlay):
    """De Corato and Hadjiandrea's policy maker."""

    def __init__(self, runs: Runs, first_day: int, policy: TiersPolicy) -> None:
        super().__init__(runs, first_day, policy)
        if isinstance(policy.draws, FileColumn):
            raise InputError(f"{policy.draws.file} has not been read; use epinomics.run.")
        self.policy, self._draws = policy, policy.draws
        self._period = policy.review_days // runs.plan.scenario.step_days
        self._first_review = first_day + self._period + 1
        self._codes = [runs.plan.levels.index(level.name) for level in policy.levels]

    def next_decision(self, day: int) -> int:
        return min(super().next_decision(day), self._next_of_every(self._period, self._first_review, day))

    def _choose_level(self, day: int) -> None:
        review, off_beat = divmod(day - self._first_review, self._period)
        if review >= 0 and not off_beat:
            self._review(Observation(self.runs, day - 1, {}), review)

    def _review(self, seen: Observation, review: int) -> None:
        policy = self.policy
        signal = seen.signal(policy.signal, policy.data_lag_days)
        lift_below = policy.levels[0].above if policy.lift_below is None else policy.lift_below
        wanted = np.where(signal < lift_below, 0, self.runs.level)
        for code, level in zip(self._codes, policy.levels, strict=True):
            wanted[signal > level.above] = code
        draw = seen.random() if self._draws is None else self._draws[review]
        np.copyto(self.runs.level, wanted, where=draw >= 1 - np.asarray(policy.act_probability))
