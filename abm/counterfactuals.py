"""One run of several policies on the Mesa model."""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from functools import partial

from epinomics.abm.memory import release
from epinomics.abm.model import EpinomicModel
from epinomics.abm.nation import Nation
from epinomics.abm.reporters import ReporterLog
from epinomics.abm.scale import agent_count, scale_already_judged
from epinomics.abm.side_by_side import in_turn, side_by_side
from epinomics.abm.subclasses import build, own_economy
from epinomics.aggregate.economies.protocol import Economy
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.outcomes import Outcome
from epinomics.aggregate.policy.own_past import differs_before
from epinomics.aggregate.policy.own_rule import Rule
from epinomics.aggregate.policy.rule_in_force import AnyPolicy
from epinomics.aggregate.scenario import Scenario


class _BatchModel(EpinomicModel):
    """The built-in model without its DataCollector's daily work: a batch reads the arrays."""

    _keeps_every_infection = False

    def _sets_any_measure(self) -> bool:
        return False

    def _collect(self) -> None:
        """Nothing reads the DataCollector."""

    def _finish(self) -> None:
        self.running = False


class _ModelAmongRules(_BatchModel):
    """In a batch with the user's rules, every policy must report the same columns."""

    def _sets_any_measure(self) -> bool:
        return True


def policy_outcomes(
    scenario: Scenario,
    policies: Mapping[str, AnyPolicy],
    replicate: int,
    *,
    model_class: type[EpinomicModel] | partial[EpinomicModel] | None,
    economy: Economy | None,
    among_rules: bool,
    keeps_reporters: bool,
    cores: int,
    tick: Callable[[float], None] | None,
) -> dict[str, Outcome]:
    """The built-in model simulates the history once and branches. A user's `model_class` replays it for each policy.

    With several `cores` it takes regions, or else policies, side by side. `tick` is told of each share of the work.
    """
    names, days = list(policies), len(scenario.dates)
    apart = any(differs_before(scenario, policy, scenario.policy_day) for policy in policies.values())
    shares_history = model_class is None and not scenario.warm_start and not apart and scenario.policy_day > 1
    skipped = max(scenario.policy_day, 1) if shares_history or scenario.warm_start else 1
    steps = (days - skipped) * len(names) + (skipped - 1) * shares_history

    def start(name: str) -> EpinomicModel:
        policy = policies[name] if isinstance(policies[name], Rule) else name
        with scale_already_judged(scenario):
            if model_class is not None:
                return build(model_class, scenario, policy=policy, replicate=replicate, **own_economy(economy))
            built_in = _ModelAmongRules if among_rules else _BatchModel
            return built_in(scenario, policy, tracked=0, replicate=replicate, economy=economy)

    def advance(model: EpinomicModel, last_day: int, log: ReporterLog | None = None) -> None:
        model._nation.for_each = each_region
        while (day := model._nation.runs.day) < last_day:
            if stopped.is_set():
                raise CancelledError
            model.step()
            if model._nation.runs.day == day:
                raise InputError(
                    f"{type(model).__name__} stopped on {model.date}, but a batch needs every day to the end."
                )
            if log is not None:
                log.note_day()
            if tick is not None:
                tick(1 / steps)

    def outcome_of(name: str) -> Outcome:
        with starting:
            model = start(name)
            if history:
                waiting.remove(name)
                branch = history[0].copy() if waiting else history.pop()
                if scenario.vaccination is not None:
                    branch.go_on_under(model._nation.runs.plan)
                model._adopt(branch)
                for maker in model._makers:
                    maker._take_office()
        log = ReporterLog(model) if keeps_reporters and model_class is not None else None
        advance(model, days - 1, log)
        outcome = model._nation.outcome()
        if log is not None:
            outcome.tables["daily"] |= log.columns(outcome.tables["daily"])
        release(model)
        return outcome

    history, waiting, starting, stopped = list[Nation](), set(names), threading.Lock(), threading.Event()
    has_own_code = model_class is not None or economy is not None or among_rules  # which may not expect threads
    with side_by_side(1 if has_own_code else cores, agent_count(scenario) / len(scenario.regions or "1")) as for_each:
        each_region, each_policy = (for_each, in_turn) if scenario.regions else (in_turn, for_each)
        try:
            if shares_history:
                model = start(names[0])
                advance(model, scenario.policy_day - 1)
                history.append(model._nation)
                release(model)
            return dict(zip(names, each_policy(outcome_of, names), strict=True))
        finally:
            stopped.set()
