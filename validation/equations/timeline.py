"""A scenario's dates, dated values and measures, read from the plain dict that `tomllib` gives."""

import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

Table = dict[str, Any]
Series = dict[str, NDArray[Any]]

NORMAL_MEASURES: Table = {
    "activity": 1.0,
    "schools_open": True,
    "transmission": 1.0,
    "penalty": 0.0,
    "detection": 0.0,
    "consumption_tax": 0.0,
}


def dates_of(scenario: Table, days_a_step: int = 1) -> list[datetime.date]:
    """The date of each row."""
    days = (scenario["end"] - scenario["start"]).days
    return [scenario["start"] + datetime.timedelta(day) for day in range(0, days + 1, days_a_step)]


def value_on(setting: Any, date: datetime.date) -> Any:
    """A constant, a table of steps, or a table of points joined by straight lines, on one date."""
    if not isinstance(setting, dict):
        return setting
    table = setting.get("linear", setting)
    points = sorted((datetime.date.fromisoformat(str(key)).toordinal(), table[key]) for key in table)
    if "linear" in setting:
        return np.interp(date.toordinal(), [day for day, _ in points], [value for _, value in points])
    reached = [value for day, value in points if day <= date.toordinal()]
    return reached[-1] if reached else points[0][1]


def policy_named(scenario: Table, name: str) -> Table:
    """A policy's settings, with those of the policy that it is `like`."""
    policy: Table = scenario["policies"][name]
    return policy_named(scenario, policy["like"]) | policy if "like" in policy else policy


def measures_on(scenario: Table, policy: Table, date: datetime.date) -> Table:
    """The measures that the history and a schedule put in force on a date."""
    changes = [
        *scenario.get("history", []),
        policy | {"from": policy_start(scenario)},
        *policy.get("steps", []),
    ]
    measures = dict(NORMAL_MEASURES)
    for change in sorted(changes, key=lambda change: change["from"]):
        if change["from"] <= date:
            measures |= {name: value_on(change[name], date) for name in NORMAL_MEASURES if name in change}
    return measures


def policy_start(scenario: Table) -> datetime.date:
    """The first date on which policies differ."""
    start: datetime.date = scenario.get("policy_start") or scenario["start"]
    return start


def as_columns(dates: list[datetime.date], rows: list[Table]) -> Series:
    """One array for each name in the rows, and the dates."""
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return {"date": np.array(dates, dtype="datetime64[D]"), **columns}
