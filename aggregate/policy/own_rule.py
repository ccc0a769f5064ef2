"""A rule that the user writes in Python."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import ValidationError

from epinomics.aggregate.consistency import engine_problem, measure_problem
from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.idle_measures import why_idle
from epinomics.aggregate.kernels.layout import ABSENT
from epinomics.aggregate.policy.observation import Observation
from epinomics.aggregate.policy.rules import Schedule
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.settings.measures import MeasureSettings
from epinomics.aggregate.settings.messages import describe


@dataclass(frozen=True)
class Rule:
    """A policy written as a function, asked at `policy_start` and then every `review_days`.

    `decide` takes an `Observation` and returns the measures to change, by name. A value is written as in a
    scenario file, and any number in it may be a NumPy array with one entry for each run. A plain function,
    wherever a rule is expected, stands for a weekly `Rule`.
    """

    decide: Callable[[Observation], Mapping[str, Any] | None]
    review_days: int = 7

    def __post_init__(self) -> None:
        if not callable(self.decide):
            raise InputError(f"A rule must be a function from an Observation to measures, not {self.decide!r}.")
        if not isinstance(self.review_days, int) or self.review_days < 1:
            raise InputError(f"review_days must be a whole number of at least 1, not {self.review_days!r}.")


def as_rule(rule: Any) -> Rule:
    return rule if isinstance(rule, Rule) else Rule(rule)


class OwnRule(Schedule):
    """Carries out a user's `Rule` over a block of runs."""

    def __init__(self, runs: Runs, first_day: int, rule: Rule) -> None:
        super().__init__(runs, first_day, {})
        self._rule = rule
        self._period = -(-rule.review_days // runs.plan.scenario.step_days)

    def next_decision(self, day: int) -> int:
        return self._next_of_every(self._period, max(self.first_day, 1), day)

    def decide(self, day: int) -> None:
        try:
            measures = self._rule.decide(Observation(self.runs, day - 1, self.memory))
        except ValueError as error:
            if "truth value of an array" in str(error):  # NumPy's own advice, any() or all(), would mix the runs
                error.add_note(
                    "A rule decides for many runs at once. In place of `if`, `and` and `or`, "
                    "write np.where(condition, 0.6, 1.0), & and |. Do not use any() or all()."
                )
            raise
        if not isinstance(measures, Mapping | None):
            raise InputError(f'A rule must return measures, as in {{"activity": 0.6}}, not {measures!r}.')
        impose(self.runs, measures or {})


def impose(runs: Runs, measures: Mapping[str, Any]) -> dict[str, Any]:
    """Set measures from the user's code, after the checks that a scenario file's get, and return them."""
    scenario, checked = runs.plan.scenario, {}
    for name, value in measures.items():
        value = checked[name] = _checked(name, _per_entry(name, value, len(runs)))
        problem = measure_problem(scenario, name, value) or engine_problem(scenario.engine, name, value)
        if name == "vaccine_doses" and np.any(value) and runs.plan.table.protected == ABSENT:
            problem = "needs a [vaccine] section in the scenario"
        if problem:
            raise InputError(f"The measure {name} {problem}")
    for name, value in checked.items():
        if reason := why_idle(runs.plan, name, value, checked):
            warn(f"The measure {name} {reason}")
    runs.measures.set(checked)
    return checked


def _per_entry(name: str, value: Any, runs: int) -> Any:
    """A value with arrays of shape (runs,) in place of numbers. A (runs, entries) array becomes a list."""
    if isinstance(value, Mapping):
        return {key: _per_entry(name, entry, runs) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return tuple(_per_entry(name, entry, runs) for entry in value)
    if not isinstance(value, np.ndarray) or value.ndim == 0:
        return value
    if value.ndim > 2 or len(value) not in (1, runs):
        raise InputError(
            f"The measure {name} has shape {value.shape}, but an array needs one row for each run ({runs}). "
            "Write values by group as a list or a dict."
        )
    return value if value.ndim == 1 else tuple(value.T)


def _checked(name: str, value: Any) -> Any:
    def extreme(entry: Any, pick: Callable[[Any], Any]) -> Any:
        if isinstance(entry, dict):
            return {key: extreme(part, pick) for key, part in entry.items()}
        if isinstance(entry, tuple):
            return [extreme(part, pick) for part in entry]
        return pick(entry) if isinstance(entry, np.ndarray) else entry

    try:
        for pick in (np.min, np.max):
            table = MeasureSettings.model_validate({name: extreme(value, pick)})
    except ValidationError as error:
        raise InputError(f"The measure {describe(error)}") from None
    if value is None:
        raise InputError(f"The measure {name} needs a value, not None.")
    return table.vaccine_priority if name == "vaccine_priority" else value
