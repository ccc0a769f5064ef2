"""One run of several policies on the Mesa model."""

from typing import Any

from epinomics.abm.model import EpinomicModel
from epinomics.abm.releasing import release
from epinomics.aggregate.economy.choices import has_own_past
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.outcomes import Outcome
from epinomics.aggregate.settings.tree import one_variant
from epinomics.experiments.jobs import Batch, Tick


class _BatchModel(EpinomicModel):
    """The built-in model without its DataCollector's daily work: a batch reads the arrays."""

    _keeps_every_infection = False

    def _sets_any_measure(self) -> bool:
        return False

    def _warn(self, warning: str | None) -> None:
        """The batch has warned once already."""

    def _collect(self) -> None:
        """Nothing reads the DataCollector."""

    def _finish(self) -> None:
        self.running = False


class _ModelAmongRules(_BatchModel):
    """In a batch with the user's rules, every policy must report the same columns."""

    def _sets_any_measure(self) -> bool:
        return True


def agent_outcomes(job: Batch, tick: Tick | None) -> dict[str, Outcome]:
    """The built-in model simulates the history once and branches. A subclass replays it for each policy."""
    scenario = one_variant(job.varied_scenario(), 0) if job.values else job.scenario
    rows, apart = len(scenario.dates), any(has_own_past(scenario, job.policy(name, scenario)) for name in job.policies)
    shares_history = job.model is None and not scenario.warm_start and not apart and scenario.policy_row > 1
    skipped = max(scenario.policy_row, 1) if shares_history or scenario.warm_start else 1
    steps = (rows - skipped) * len(job.policies) + (skipped - 1) * shares_history

    def start(name: str) -> EpinomicModel:
        options: dict[str, Any] = {"policy": job.rules.get(name, name), "replicate": int(job.numbers[0])}
        if job.model is not None:
            return job.model(scenario, **options)
        return (_ModelAmongRules if job.rules else _BatchModel)(scenario, tracked=0, **options)

    def advance(model: EpinomicModel, last_row: int) -> None:
        while (row := model._epidemic.runs.row) < last_row:
            model.step()
            if model._epidemic.runs.row == row:
                raise InputError(f"{type(model).__name__}.step() must call super().step(), or no day passes.")
            if tick is not None:
                tick(1 / steps)

    history = None
    if shares_history:
        model = start(job.policies[0])
        advance(model, scenario.policy_row - 1)
        history = model._epidemic
        release(model)
    outcomes = {}
    for name in job.policies:
        model = start(name)
        if history is not None:
            model._take_over(history if name == job.policies[-1] else history.copy())
        advance(model, rows - 1)
        outcomes[name] = model._outcome()
        release(model)
    return outcomes
