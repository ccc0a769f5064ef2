"""A user's model reporters as columns of the daily table."""

import datetime
import numbers
from collections.abc import Iterator
from typing import Any

import mesa
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from epinomics.abm.datacollection import is_built_in
from epinomics.abm.model_base import ModelBase
from epinomics.aggregate.columns import is_reserved
from epinomics.aggregate.errors import warn
from epinomics.aggregate.outcomes import Columns

COMPARTMENTS_IN_FIGURES = ("infectious", "icu", "hospital", "hospital_mild", "dead")
SCALARS = (str, numbers.Real, np.generic, datetime.date)


class ReporterLog:
    """What each reporter last gave in each step. A day on which it was not collected stays empty."""

    def __init__(self, model: ModelBase) -> None:
        self._model = model
        self._values: dict[tuple[str, str], dict[int, Any]] = {}  # by collector and reporter, then by row
        self._lengths: dict[tuple[str, str], int] = {}
        self.note_day()

    def note_day(self) -> None:
        """Call after each step."""
        day = self._model._nation.runs.day
        for attribute, collector in self._collectors():
            for name, reporter in collector.model_reporters.items():
                if is_built_in(reporter):
                    continue
                key, collected = (attribute, str(name)), collector.model_vars.get(name, [])
                values = self._values.setdefault(key, {})
                # The model collects its `datacollector` in every step, even if the user has shortened its lists.
                if collected and (attribute == "datacollector" or len(collected) != self._lengths.get(key)):
                    values[day] = _single(collected[-1])
                self._lengths[key] = len(collected)

    def columns(self, daily: Columns) -> Columns:
        """The columns to add to a finished run's daily table. A warning names whatever is left out."""
        model, days, kept = type(self._model).__name__, len(daily["date"]), dict[str, NDArray[Any]]()
        for (_, name), values in self._values.items():
            if name in daily and self._repeats(name, values, daily):
                continue
            if name in daily or name in kept or is_reserved(name) or name in COMPARTMENTS_IN_FIGURES:
                warn(f"{model}'s reporter {name!r} is not kept: the daily table has its own use for that name.")
            elif (column := _column(values, days)) is None:
                warn(f"{model}'s reporter {name!r} is not kept: a daily column holds one number or one text a day.")
            else:
                kept[name] = column[:, None]
        if any(one.agent_reporters or one.agenttype_reporters or one.tables for _, one in self._collectors()):
            warn(f"{model}'s agent reporters and tables are not kept. For those, step the model or use batch_run.")
        return kept

    def _collectors(self) -> Iterator[tuple[str, mesa.DataCollector]]:
        seen = set()
        for attribute, value in {"datacollector": None, **vars(self._model)}.items():
            if isinstance(value, mesa.DataCollector) and id(value) not in seen:
                seen.add(id(value))
                yield attribute, value

    def _repeats(self, name: str, values: dict[int, Any], daily: Columns) -> bool:
        column = daily[name].ravel()
        if name == "level":
            column = np.array(self._model._nation.runs.plan.levels)[column]
        return all(isinstance(value, SCALARS) and bool(column[day] == value) for day, value in values.items())


def _single(value: Any) -> Any:
    """An array of one value, as an `Observation` gives, stands for that value."""
    if isinstance(value, np.ndarray) and value.size == 1:
        return value.ravel()[0]
    return None if value is pd.NA else value


def _column(values: dict[int, Any], days: int) -> NDArray[Any] | None:
    """Floats, with NaN on empty days; or else texts, with None. A reporter that gives both is kept as text."""
    given = {day: value for day, value in values.items() if value is not None}
    if not all(isinstance(value, str | numbers.Real | np.bool_) for value in given.values()):
        return None
    given = {day: value for day, value in given.items() if value == value}
    is_text = not given or any(isinstance(value, str) for value in given.values())
    column = np.full(days, None if is_text else np.nan)
    for day, value in given.items():
        column[day] = str(value) if is_text else float(value)
    return column
