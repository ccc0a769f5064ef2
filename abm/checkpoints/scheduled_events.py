"""Mesa's clock and, from Mesa 3.5, its scheduled events in a checkpoint.

An event is code, so the file only describes it. Those of `__init__` are scheduled again by the loaded model's own.
"""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from epinomics.abm.checkpoints.archive import Tree
from epinomics.abm.model_base import ModelBase


def pending_events(model: ModelBase) -> list[Any]:
    """The user's events that are still to come, with its generator standing for a recurring one."""
    if not hasattr(model, "_event_list"):
        return []
    generators = {generator._current_event: generator for generator in model._event_generators}
    events = (generators.get(event, event) for event in sorted(model._event_list._events) if not event.CANCELED)
    return [event for event in events if event is not model._default_schedule and _function(event) is not None]


def events_tree(model: ModelBase) -> Tree:
    first = model._construction.events
    firsts = {event for _, event in first}
    return {
        "time": float(model.time if hasattr(model, "_event_list") else model.steps),
        "first": [label for label, _ in first],
        "cancelled": [place for place, (_, event) in enumerate(first) if _is_cancelled(event)],
        "pending": [
            {"name": _name(event), "label": label_of(event), "first": event in firsts}
            for event in pending_events(model)
        ],
    }


def lost_on_saving(tree: Tree) -> str:
    return _listed(event["label"] for event in tree["pending"] if not event["first"])


def wind_clock(model: ModelBase, steps: int, tree: Tree | None) -> None:
    """Take Mesa's own clock and schedule through the steps that have passed, without simulating them."""
    first = model._construction.events
    cancelled = []
    if tree is not None and tree["first"] == [label for label, _ in first]:
        cancelled = [event for place, (_, event) in enumerate(first) if place in tree["cancelled"]]
    for event in cancelled:
        if not _recurs(event):
            event.cancel()
    step, model._user_step = model._user_step, lambda: None
    for _ in range(steps - model.steps):
        model.step()
    if tree is not None and hasattr(model, "_event_list") and steps < tree["time"] < steps + 1:
        model.run_until(tree["time"])
    model._user_step = step
    for event in filter(_recurs, cancelled):
        event.stop()


def lost_on_loading(model: ModelBase, tree: Tree, *, may_move: bool) -> str:
    """The saved events that the loaded model lacks. New arguments `may_move` those of its `__init__`."""
    scheduled = {_name(event) for _, event in model._construction.events} if may_move else set()
    saved = Counter(event["label"] for event in tree["pending"] if not (event["first"] and event["name"] in scheduled))
    return _listed(saved - Counter(map(label_of, pending_events(model))))


def label_of(event: Any) -> str:
    if _recurs(event):
        return f"{_name(event)} (recurring, next at time {event._current_event.time:g})"
    return f"{_name(event)} (at time {event.time:g})"


def _recurs(event: Any) -> bool:
    return hasattr(event, "schedule")


def _is_cancelled(event: Any) -> bool:
    return event._current_event is None if _recurs(event) else bool(event.CANCELED)


def _function(event: Any) -> Any:
    reference = event.function if _recurs(event) else event.fn
    return reference and reference()


def _name(event: Any) -> str:
    function = _function(event)
    function = getattr(function, "func", function)
    return str(getattr(function, "__name__", type(function).__name__))


def _listed(labels: Iterable[str], most: int = 5) -> str:
    names = list(dict.fromkeys(labels))
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
