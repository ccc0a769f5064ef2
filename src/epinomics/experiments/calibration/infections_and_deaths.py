"""Giuli and Maugeri's estimation problem (equation 20 of the 2023 text).

The objective is ½ Σ ((I − Î)/P)² + ((D − D̂)/P)² over the days, for the infectious I and the dead D.
"""

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.diseases.build import disease_table
from epinomics.aggregate.diseases.table import DEAD
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.calibration import InfectionsAndDeaths
from epinomics.experiments.calibration.parameters import FreeParameters
from epinomics.experiments.calibration.squares import Squares, statistics_of
from epinomics.experiments.calibration.task import Task, fitted_results
from epinomics.experiments.calibration.trajectories import MeanField, cut_short
from epinomics.experiments.progress import progress_bar
from epinomics.results.results import Results

SERIES = ("infectious", "cumulative_deaths")
EVALUATIONS, TOLERANCE = 80, 1e-8


def fit(task: Task) -> Results:
    settings = _checked(task)
    parameters = FreeParameters(task.scenario, settings.free, task.until)
    scenario = cut_short(parameters.scenario, task.until)
    model = MeanField(scenario, task.policy, threads=1)
    days = task.observed.reindex(pd.DatetimeIndex(scenario.dates.astype("datetime64[ns]")))
    observed = np.concatenate([days[name] for name in SERIES])
    known, dead_at_start = np.isfinite(observed), disease_table(scenario).initial.get(DEAD, 0.0)

    def paths(points: Floats) -> Floats:
        values = parameters.settings(points)
        found = model.paths(values)
        dead = values.get("disease.initial_dead", values.get("disease.initial.dead", dead_at_start))
        return np.vstack([found["infectious"], dead + found["deaths"].cumsum(axis=0)]).T

    squares = Squares(parameters, lambda points: (paths(points) - observed)[:, known] / scenario.population.total)
    starts = squares.starting_points(settings.starts, scenario.seed)
    with progress_bar("Fitting", len(starts), shown=task.progress) as tick:
        best = squares.best_from(starts, EVALUATIONS, TOLERANCE, lambda: tick(1))
    columns = {"series": np.repeat(SERIES, len(days)), "date": np.tile(days.index, len(SERIES)), "observed": observed}
    table = pd.DataFrame(columns | {"fitted": paths(best[None])[0]})
    facts = {"objective": squares.total(best).item() / 2}
    return fitted_results(task, parameters, best, {"statistics": statistics_of(table), "fit": table}, facts=facts)


def _checked(task: Task) -> InfectionsAndDeaths:
    settings = task.settings
    assert isinstance(settings, InfectionsAndDeaths)
    if task.scenario.step_days != 1:
        raise InputError(f'calibration.method "{settings.method}" needs a disease with a daily step.')
    if task.study.scenario.engine != "mean-field":
        raise InputError(f'calibration.method "{settings.method}" fits the mean-field only. Leave out --engine.')
    for name in SERIES:
        if name not in task.observed or task.observed[name].isna().all():
            raise InputError(
                f"The observed file has no {name} up to {task.until}, and this method fits both "
                f"{' and '.join(SERIES)}. Name the Civil Protection's bulletin, or a table with those columns."
            )
    return settings
