"""What a method of fitting is given, and how it hands back what it found."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import warn
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.calibration import Method
from epinomics.aggregate.settings.tree import as_tree
from epinomics.experiments.calibration.parameters import FreeParameters
from epinomics.experiments.study import Study
from epinomics.experiments.workers import Workers
from epinomics.results.results import Results

DIGITS = 6


@dataclass(frozen=True, eq=False)
class Task:
    """A calibration that is ready to start."""

    scenario: Scenario  # the user's, with its files read and its own engine
    settings: Method
    study: Study  # the engine asked for, the one policy that governs the fit, the data folder and the notes
    observed: pd.DataFrame  # as `read_observed` gives it, from `start` to `until`
    until: datetime.date
    workers: Workers
    progress: bool

    @property
    def policy(self) -> str:
        return self.study.policies[0]


def fitted_results(
    task: Task,
    parameters: FreeParameters,
    points: Floats,
    tables: Mapping[str, pd.DataFrame],
    *,
    about_parameters: Mapping[str, Any] | None = None,
    facts: Mapping[str, Any] | None = None,
) -> Results:
    """The results of a fit. `points` is the best point, followed by any others that are plausible.

    `tables` should have `fit` (series, date, observed, fitted, and perhaps low and high) and `statistics` (a row for
    each series). `about_parameters` are further columns for the table of parameters.
    """
    points = np.atleast_2d(points)
    sample = {key: rounded(column) for key, column in parameters.settings(points).items()}
    table = parameter_table(parameters, points).assign(**(about_parameters or {}))
    kept = {} if task.scenario.uncertainty is None else as_tree(task.scenario.uncertainty)
    changes: dict[str, Any] = {key: column[0] for key, column in sample.items()}
    changes["calibration"] = task.settings.model_copy(update={"until": task.until})
    changes["uncertainty"] = kept | {"sample": sample} if len(points) > 1 else None
    tables = {"parameters": table, **tables, "sample": pd.DataFrame(sample)}
    facts = task.study.facts() | {"method": task.settings.method, "until": str(task.until)} | dict(facts or {})
    return Results("calibrate", parameters.scenario.with_settings(changes), tables, facts)


def middle_90(draws: Floats) -> Floats:
    """The ends, along the first axis, of the range that a further draw falls in 90% of the time, even given few."""
    return np.quantile(draws, [0.05, 0.95], axis=0, method="weibull")


def rounded(column: Floats) -> list[float]:
    return [float(f"{value:.{DIGITS}g}") for value in column]


def parameter_table(parameters: FreeParameters, points: Floats) -> pd.DataFrame:
    values = parameters.values(points)
    on_bound = parameters.on_bounds(points[0])
    if bound := [f"{parameters.names[index]} ({values[0, index]:.4g})" for index in np.flatnonzero(on_bound)]:
        warn(f"On a bound, which the data would go beyond: {', '.join(bound)}.")
    interval = dict(zip(("low", "high"), middle_90(values), strict=True))
    return pd.DataFrame(
        {
            "parameter": parameters.names,
            "best": values[0],
            **(interval if len(points) > 1 else {}),
            "lower_bound": parameters.values(parameters.low),
            "upper_bound": parameters.values(parameters.high),
            "on_bound": on_bound,
        }
    )
