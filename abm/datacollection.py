"""The daily table as Mesa's DataCollector holds it: a list for each column."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import mesa
import numpy as np
import pandas as pd

from epinomics.abm.nation import Nation
from epinomics.aggregate.economies.accounts import economy_of
from epinomics.aggregate.outcomes import daily_columns, shown_economy
from epinomics.aggregate.runs import Runs


def daily_lists(nation: Nation, days: slice) -> dict[str, list[Any]]:
    runs = nation.runs
    arrays = daily_columns(runs, economy_of(runs, days), days) | nation.tracked_days(days)
    columns = {name: values.ravel().tolist() for name, values in arrays.items()}
    if "level" in columns:
        columns["level"] = [runs.plan.levels[level] for level in columns["level"]]
    return columns


def daily_frame(runs: Runs) -> pd.DataFrame:
    """The rows of one run so far, with those columns of `daily.parquet` that every engine has."""
    days = slice(None) if runs.day == len(runs.levels) - 1 else slice(runs.day + 1)
    columns = {name: values[:, 0] for name, values in daily_columns(runs, shown_economy(runs, days), days).items()}
    if "level" in columns:
        columns["level"] = np.array(runs.plan.levels)[columns["level"]]
    return pd.DataFrame({"date": runs.plan.scenario.dates[days], **columns})


def collector_of(columns: Iterable[str]) -> mesa.DataCollector:
    """A collector of these entries of a model's `today`."""
    return mesa.DataCollector({name: partial(_entry_of_today, name) for name in columns})


def is_built_in(reporter: Any) -> bool:
    return isinstance(reporter, partial) and reporter.func is _entry_of_today


def _entry_of_today(name: str, model: Any) -> Any:
    return model.today[name]


def revise_last_week(collector: mesa.DataCollector, last_week: Mapping[str, Any], nation: Nation) -> None:
    """A measure that surprises sir-macro's households changes their choices in the week that was last collected."""
    runs = nation.runs
    for name, values in economy_of(runs, slice(runs.day - 1, runs.day)).series.items():
        collected = collector.model_vars.get(name, [])
        if collected and isinstance(collected[-1], float) and collected[-1] == last_week[name]:
            collected[-1] = values.item()


def add_whole_economy(collector: mesa.DataCollector, today: dict[str, Any], nation: Nation) -> None:
    """Add the series of an economy that can be solved only once the whole path is known."""
    collected = collector.model_vars
    days = max(map(len, collected.values()), default=0)
    for name, path in economy_of(nation.runs).series.items():
        today[name] = path[-1].item()
        if "date" in collected:
            collected[name] = path[len(path) - days :, 0].tolist()
