"""The policy maker: the same rule that the aggregate engines follow, with one run."""

import copy
from typing import Any

import mesa
import numpy as np

from epinomics.abm.budgets.employment import work_ahead
from epinomics.abm.epidemic import Epidemic
from epinomics.abm.model_base import ModelBase
from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.policy.levels import Overlay
from epinomics.aggregate.policy.observation import Observation
from epinomics.aggregate.policy.own_rule import impose
from epinomics.aggregate.policy.rule_in_force import AnyPolicy, history_rule, policy_rule
from epinomics.aggregate.policy.rules import Schedule


class PolicyMaker(mesa.Agent):
    """Follows the scenario's history, and from `policy_start` its policy.

    A subclass's `step` should call `super().step()`, and can then read `observation` and `impose` measures. In a
    scenario with regions each has a policy maker of its own, whose `region` is its name.
    """

    model: ModelBase
    _rule: Schedule
    _in_office: bool
    _decided_day: int
    _foreseen: tuple[object, Floats] | None = None

    def __init__(self, model: ModelBase, policy: AnyPolicy) -> None:
        super().__init__(model)
        self._policy, self._place = policy, model._appointing
        if model.settings.regions:
            self.region = list(model.settings.regions)[self._place]
        self._memory: dict[str, Any] = {}
        self._take_office()

    def step(self) -> None:
        """Set the measures for the day that is about to be simulated."""
        self._decided_day = day = self._epidemic.runs.day + 1
        self._rule, self._in_office = self._decide(self._rule, day)

    @property
    def observation(self) -> Observation:
        """What can be seen so far. Its answers are arrays of one value."""
        runs = self._epidemic.runs
        return Observation(runs, max(runs.day, 0), self._memory)

    @property
    def level(self) -> str:
        """The level that is in force, or "none"."""
        runs = self._epidemic.runs
        return str(runs.plan.levels[runs.level[0]])

    def impose(self, **measures: Any) -> None:
        """Set measures, written as in a scenario file, from the next simulated day on."""
        checked = impose(self._epidemic.runs, measures)
        if isinstance(self._rule, Overlay):
            self._rule.underlying.set(checked)

    @property
    def _epidemic(self) -> Epidemic:
        return self.model._nation.regions[self._place]

    def _decide(self, rule: Schedule, day: int) -> tuple[Schedule, bool]:
        """Set the measures of a rule's runs. Returns the rule now in force, and whether it is the policy's."""
        runs = rule.runs
        in_office = self._in_office or day >= runs.plan.scenario.policy_day
        if in_office and not self._in_office:
            runs.level[:] = 0
            rule = policy_rule(runs, self._policy, day)
        if rule.next_decision(day) == day:
            rule.decide(day)
        return rule, in_office

    def _next_work(self) -> Floats:
        """Each job's share at work on the day about to be simulated. Between steps, the rule is tried on a copy."""
        jobs, runs = self._epidemic.jobs, self._epidemic.runs
        day, measures = runs.day + 1, runs.measures
        is_due = self._rule.next_decision(day) == day or (not self._in_office and day >= runs.plan.scenario.policy_day)
        is_due = is_due and self._decided_day != day and day < len(runs.levels) and self in self.model.agents
        if not (is_due or runs.plan.industries):
            return measures["activity"]
        asked = (
            day,
            self._rule,
            is_due,
            *(measures[name].tobytes() for name in ("activity", "closed", "schools_open")),
        )
        if self._foreseen is None or self._foreseen[0] != asked:
            deciding = runs
            if is_due:
                shared = {id(part): part for part in (runs.plan.scenario.groups, self._policy)}
                rule = copy.deepcopy(self._rule, {id(runs): runs.pick(np.arange(1))} | shared)
                deciding = self._decide(rule, day)[0].runs
            self._foreseen = asked, work_ahead(jobs, runs, deciding).employed
        return self._foreseen[1]

    def _amend(self, policy: AnyPolicy) -> None:
        """Go on as if the policy, or the history, had always been a version that differs only in days to come."""
        runs, old = self._epidemic.runs, self._rule
        self._policy = policy
        self._rule = policy_rule(runs, policy, old.first_day) if self._in_office else history_rule(runs)
        if isinstance(old, Overlay) and isinstance(self._rule, Overlay):
            self._rule.underlying, self._rule.memory = old.underlying, old.memory

    def _take_office(self) -> None:
        """Start afresh on the model's present epidemic: the policy begins at `policy_start`, or now if later."""
        self._rule, self._in_office = history_rule(self._epidemic.runs), False
        self._decided_day = -1
