"""The kinds of policy that follow dates. Each is written once, in NumPy over runs, and serves every engine."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import numpy as np

from epinomics.aggregate.runs import Runs
from epinomics.aggregate.settings.dated import values_on
from epinomics.aggregate.settings.measures import Step
from epinomics.aggregate.settings.policies import IndexPolicy, OptimalTaxPolicy, SchedulePolicy, TaxFade

NEVER = 2**62


class Schedule:
    """Sets measures on given days, from `first_day` on. The other rules add their own decisions to it.

    An engine computes days until `next_decision`, calls `decide`, and goes on.
    """

    def __init__(
        self,
        runs: Runs,
        first_day: int,
        opening: dict[str, Any],
        steps: Sequence[Step] = (),
        fade: TaxFade | None = None,
    ) -> None:
        self.runs, self.first_day = runs, first_day
        self._changes = {first_day: dict(opening)}
        for step in sorted(steps, key=lambda step: step.date):
            day = max(runs.plan.scenario.day_of(step.date), first_day)
            self._changes.setdefault(day, {}).update(step.measures())
        if fade is not None:
            self._fade_tax(fade)
        self._days = sorted(self._changes)
        self.memory: dict[str, Any] = {}
        """What the rule carries from one decision to the next, as plain data that a checkpoint can hold."""

    @staticmethod
    def of(runs: Runs, first_day: int, policy: SchedulePolicy) -> "Schedule":
        """The dated part of any policy."""
        return Schedule(runs, first_day, policy.measures(), policy.steps, policy.tax_fade)

    def next_decision(self, day: int) -> int:
        """The first day, from `day` on, whose measures this rule may change."""
        index = bisect_left(self._days, day)
        return self._days[index] if index < len(self._days) else NEVER

    def decide(self, day: int) -> None:
        """Set the measures for `day`, the next to be computed."""
        self.runs.measures.set(self._changes.get(day, {}))

    def _fade_tax(self, fade: TaxFade) -> None:
        """From the fade's date on, a week whose tax is not set has a share less than the week before."""
        tax = self.runs.measures["consumption_tax"].copy()
        fading = self.runs.plan.scenario.day_of(fade.date)
        for day in range(self.first_day, len(self.runs.levels)):
            if day >= fading:
                self._changes.setdefault(day, {}).setdefault("consumption_tax", tax * (1 - fade.weekly))
            tax = self._changes.get(day, {}).get("consumption_tax", tax)

    def _next_of_every(self, period: int, first: int, day: int) -> int:
        return first + max(-((first - day) // period), 0) * period


class Index(Schedule):
    """Giuli and Maugeri's equations 17 to 19."""

    def __init__(self, runs: Runs, first_day: int, policy: IndexPolicy) -> None:
        super().__init__(runs, first_day, policy.measures(), policy.steps, policy.tax_fade)
        dates = runs.plan.scenario.dates
        contact = values_on(dates - np.timedelta64(policy.lag_days, "D"), policy.contact_index)
        linear, quadratic = (
            values_on(dates, policy.linear_efficacy),
            values_on(dates, policy.quadratic_efficacy),
        )
        self._transmission = np.maximum(1 - linear * contact - quadratic * contact**2, 0)
        self._activity = 1 - values_on(dates, policy.labour_efficacy) * values_on(dates, policy.labour_index) ** 2
        changed = np.diff(self._transmission, axis=0).any(axis=1) | np.diff(self._activity, axis=0).any(axis=1)
        self._days = sorted({*self._days, *(int(day) + 1 for day in np.flatnonzero(changed) if day >= first_day)})

    def decide(self, day: int) -> None:
        super().decide(day)
        self.runs.measures.set({"transmission": self._transmission[day], "activity": self._activity[day]})


class OptimalTax(Schedule):
    """Levies the tax that was solved for together with the households' choices."""

    def __init__(self, runs: Runs, first_day: int, policy: OptimalTaxPolicy) -> None:
        super().__init__(runs, first_day, policy.measures(), policy.steps)
        self._tax = runs.plan.solved_measures["consumption_tax"][:, runs.block.variant]
        self._days = list(range(first_day, len(self._tax)))

    def decide(self, day: int) -> None:
        super().decide(day)
        self.runs.measures.set({"consumption_tax": self._tax[day]})
