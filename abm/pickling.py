"""A model's state for `pickle` and `copy.deepcopy`, with the parts that Mesa would lose or refuse."""

import copy
import io
import pickle
from collections.abc import Mapping
from types import CellType, FunctionType
from typing import Any

import cloudpickle
import mesa

from epinomics.abm.agent_ids import next_agent_id, next_event_id, set_next_agent_id
from epinomics.abm.memory import allow_release
from epinomics.abm.scale import agent_count

COUNTERS = "_counters"
REPORTERS = ("model_reporters", "agent_reporters", "agenttype_reporters")


def state_of(model: Any) -> dict[str, Any]:
    state = dict(vars(model))
    collectors = {name: value for name, value in state.items() if isinstance(value, mesa.DataCollector)}
    portable = {id(collector): _portable(collector) for collector in collectors.values()}
    state |= {name: portable[id(collector)] for name, collector in collectors.items()}
    return state | {COUNTERS: (agent_count(model.settings), next_agent_id(model), next_event_id())}


def restore_state(model: Any, state: Mapping[str, Any]) -> None:
    vars(model).update(state)
    if COUNTERS in state:  # a subclass may have a __getstate__ of its own
        agents, agent_id, event_id = vars(model).pop(COUNTERS)
        allow_release(model, agents)
        set_next_agent_id(model, agent_id)
        next_event_id(at_least=event_id)


def _portable(collector: mesa.DataCollector) -> mesa.DataCollector:
    """Reporters are mostly lambdas or, where Mesa made them from a name, local functions. `pickle` refuses both."""

    def wrapped(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: wrapped(entry) for key, entry in value.items()}
        if isinstance(value, list):
            return [wrapped(entry) for entry in value]
        return _LocalFunction(value) if isinstance(value, FunctionType) and "<" in value.__qualname__ else value

    twin = copy.copy(collector)
    vars(twin).update({name: wrapped(getattr(collector, name)) for name in REPORTERS})
    return twin


class _LocalFunction:
    """Stands for a function, and is copied as that function: one that refers to the copies of any model or agents."""

    def __init__(self, function: FunctionType) -> None:
        self.function = function

    def __reduce__(self) -> tuple[Any, ...]:
        file = io.BytesIO()
        pickler = _Pickler(file)
        pickler.dump(self.function)
        return _unpickled_function, (file.getvalue(), pickler.shared)

    def __deepcopy__(self, memo: dict[int, Any]) -> FunctionType:
        def follow(value: Any) -> Any:
            return copy.deepcopy(value, memo) if _is_shared(value) else value

        old = self.function
        cells = (CellType(follow(c.cell_contents)) if _is_shared(c.cell_contents) else c for c in old.__closure__ or ())
        defaults = tuple(map(follow, old.__defaults__ or ()))
        new = FunctionType(old.__code__, old.__globals__, old.__name__, defaults, tuple(cells))
        new.__kwdefaults__ = old.__kwdefaults__
        return new


def _is_shared(value: Any) -> bool:
    return isinstance(value, mesa.Model | mesa.Agent | mesa.agent.AgentSet)


class _Pickler(cloudpickle.Pickler):
    """Leaves models and agents to the pickle that this one is a part of."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.shared: list[Any] = []

    def persistent_id(self, value: Any) -> int | None:
        if not _is_shared(value):
            return None
        self.shared.append(value)
        return len(self.shared) - 1


def _unpickled_function(pickled: bytes, shared: list[Any]) -> Any:
    """Only `pickle.loads` calls this, on a part of what the user's program gave it."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, place: int) -> Any:
            return shared[place]

    return Unpickler(io.BytesIO(pickled)).load()
