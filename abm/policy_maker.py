"""The policy maker: the same rule that the aggregate engines follow, with one run."""

from typing import Any

import mesa

from epinomics.abm.model_base import ModelBase
from epinomics.aggregate.policy.governing import AnyPolicy, history_rule, policy_rule
from epinomics.aggregate.policy.observation import Observation
from epinomics.aggregate.policy.own_rule import impose
from epinomics.aggregate.policy.rules import Schedule, Tiers


class PolicyMaker(mesa.Agent):
    """Follows the scenario's history, and from `policy_start` its policy.

    A subclass's `step` should call `super().step()`, and can then read `observation` and `impose` measures.
    """

    model: ModelBase
    _rule: Schedule
    _in_office: bool
    _decided_row: int

    def __init__(self, model: ModelBase, policy: AnyPolicy) -> None:
        super().__init__(model)
        self._policy = policy
        self._memory: dict[str, Any] = {}
        self._take_office()

    def step(self) -> None:
        """Set the measures for the day that is about to be simulated."""
        runs = self.model._epidemic.runs
        self._decided_row = row = runs.row + 1
        if not self._in_office and row >= runs.plan.scenario.policy_row:
            runs.level[:] = 0
            self._rule, self._in_office = policy_rule(runs, self._policy, row), True
        if self._rule.next_decision(row) == row:
            self._rule.decide(row)

    @property
    def observation(self) -> Observation:
        """What can be seen so far. Its answers are arrays of one value."""
        runs = self.model._epidemic.runs
        return Observation(runs, max(runs.row, 0), self._memory)

    @property
    def level(self) -> str:
        """The level of a `tiers` policy that is in force, or "none"."""
        runs = self.model._epidemic.runs
        return str(runs.plan.levels[runs.level[0]])

    def impose(self, **measures: Any) -> None:
        """Set measures, written as in a scenario file, from the next simulated day on."""
        checked = impose(self.model._epidemic.runs, measures)
        if isinstance(self._rule, Tiers):
            self._rule.underlying.set(checked)

    def _amend(self, policy: AnyPolicy) -> None:
        """Go on as if the policy, or the history, had always been a version that differs only in days to come."""
        runs, old = self.model._epidemic.runs, self._rule
        self._policy = policy
        self._rule = policy_rule(runs, policy, old.first_row) if self._in_office else history_rule(runs)
        if isinstance(old, Tiers) and isinstance(self._rule, Tiers):
            self._rule.underlying = old.underlying

    def _take_office(self) -> None:
        """Start afresh on the model's present epidemic: the policy begins at `policy_start`, or now if later."""
        self._rule, self._in_office = history_rule(self.model._epidemic.runs), False
        self._decided_row = -1
