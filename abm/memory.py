"""Letting finished models be freed, so that a loop over many of them does not grow."""

import gc
import weakref
from typing import Any

import mesa

MOST_AGENTS_UNCOLLECTED = 1_000_000

_sizes: weakref.WeakKeyDictionary[Any, int] = weakref.WeakKeyDictionary()


class _WeakKey:
    """A dictionary key that stands for an object without keeping it alive."""

    def __init__(self, target: object) -> None:
        self._target, self._hash = weakref.ref(target), hash(target)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return other is self or other is self._target()


def allow_release(model: Any, agents: int) -> None:
    """Call on a new model, before it has any Mesa agents."""
    # Mesa 3.3 counts agents in a class-level dictionary whose keys keep every model alive.
    counters = getattr(mesa.Agent, "_ids", None)
    if counters is not None and model not in counters:
        key = _WeakKey(model)
        counters[key] = counters.default_factory()
        weakref.finalize(model, counters.pop, key, None)
    # A model and its agents form cycles, and the collector does not know how large their arrays are.
    if sum(_sizes.copy().values()) > MOST_AGENTS_UNCOLLECTED:
        _sizes.clear()
        gc.collect()
    _sizes[model] = agents + 20_000  # the daily rows weigh about as much as that many agents


def release(model: Any) -> None:
    """Free a model's arrays now. It cannot be used afterwards."""
    _sizes.pop(model, None)
    vars(model).clear()
