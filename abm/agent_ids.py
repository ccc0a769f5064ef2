"""The counters from which Mesa numbers agents and scheduled events. Some live outside the model."""

import itertools
import sys
from typing import Any

import mesa


def next_agent_id(model: Any) -> int:
    if hasattr(model, "agent_id_counter"):
        return int(model.agent_id_counter)
    number: int = next(mesa.Agent._ids[model])
    set_next_agent_id(model, number)
    return number


def set_next_agent_id(model: Any, number: int) -> None:
    if hasattr(mesa.Agent, "_ids"):  # Mesa 3.3
        mesa.Agent._ids[model] = itertools.count(number)
    else:
        model.agent_id_counter = number


def next_event_id(at_least: int = 0) -> int:
    """Events at one time run in the order of their ids, so new ones must be numbered after any from another process."""
    events = sys.modules.get("mesa.time.events")
    if events is None:  # Mesa 3.3
        return 0
    number: int = next(events.Event._ids)
    if number < at_least:
        events.Event._ids = itertools.count(at_least)
    return max(number, at_least)
