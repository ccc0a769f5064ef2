"""Carranza, Martin and Riascos's calibration (their equation 12).

The loss is Σ λ(D − D̂)² + (1 − λ)(E − Ê)² over the weeks, for deaths D and the gap E of electricity demand from its
trend, each over its standard deviation. The model's Ê is its gap in consumption. Unless it is given, λ is the weight
whose fits best predict the weeks that were held out of them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.economies.sir_macro.economy import SirMacroHouseholds
from epinomics.aggregate.economies.sir_macro.settings import SirMacroEconomy
from epinomics.aggregate.errors import ConvergenceError, InputError
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.policy.own_past import plan_under
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.calibration import DeathsAndElectricity
from epinomics.aggregate.settings.policies import TiersPolicy
from epinomics.aggregate.settings.tree import vary
from epinomics.experiments.calibration.electricity import daily_gap
from epinomics.experiments.calibration.parameters import FreeParameters
from epinomics.experiments.calibration.squares import Squares, statistics_of
from epinomics.experiments.calibration.task import Task, fitted_results
from epinomics.experiments.progress import progress_bar
from epinomics.inputs.periods import WEEK, by_day
from epinomics.results.results import Results

SERIES = ("weekly_deaths", "consumption_gap")
WEIGHTS = (0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 0.95)
HELD_OUT_WEEKS, ORIGINS, LEAST_WEEKS = 4, 3, 8
EVALUATIONS, TOLERANCE = 100, 1e-4


@dataclass(frozen=True, eq=False)
class Weeks:
    """The model and the data, both of shape (`SERIES`, weeks)."""

    parameters: FreeParameters
    scenario: Scenario
    policy: str
    observed: Floats

    def paths(self, points: Floats) -> Floats:
        """Shape (points, `SERIES`, weeks), and NaN where there is no equilibrium."""
        try:
            return self._solved(self.parameters.settings(points))
        except (InputError, ConvergenceError):
            if len(points) == 1:
                return np.full((1, *self.observed.shape), np.nan)
            return np.vstack([self.paths(half) for half in np.array_split(points, 2)])

    def squares(self, weight: float, weeks: slice) -> Squares:
        """The loss over some weeks. The scales are those of the weeks before its end, so no fit sees the future."""
        scale = np.sqrt([[weight], [1 - weight]]) / np.nanstd(self.observed[:, : weeks.stop], axis=1, keepdims=True)
        known = np.isfinite(self.observed[:, weeks])
        return Squares(self.parameters, lambda at: ((self.paths(at) - self.observed) * scale)[..., weeks][:, known])

    def _solved(self, values: Mapping[str, Floats]) -> Floats:
        scenario, weeks = vary(self.scenario, values), self.observed.shape[1]
        policy = scenario.policies[self.policy]
        plan = plan_under(compile_plan(scenario.model_copy(update={"policies": {self.policy: policy}})), policy)
        assert isinstance(plan.economy, SirMacroHouseholds)
        paths = []
        for solved, people in zip(plan.economy.equilibria, plan.sizes.sum(axis=0), strict=True):
            economy = solved.series(solved.susceptible, solved.infectious, solved.recovered + solved.immune)
            paths.append([people * np.diff(solved.dead)[:weeks], economy["consumption"][:weeks] - 1])
        return np.array(paths)


def fit(task: Task) -> Results:
    settings = _checked(task)
    parameters = FreeParameters(task.scenario, settings.free, task.until)
    dates, observed = _observed(task, settings)
    weeks = Weeks(parameters, parameters.scenario.model_copy(update={"calibration": None}), task.policy, observed)
    everything, tables = slice(0, len(dates)), {}
    fits = settings.starts + (settings.weight is None) * ORIGINS * (settings.starts + len(WEIGHTS))
    with progress_bar("Fitting", fits, shown=task.progress) as tick:
        weight = settings.weight
        if weight is None:
            tables["weights"] = _back_test(weeks, settings.starts, lambda: tick(1))
            weight = float(tables["weights"].set_index("weight")["forecast_error"].idxmin())
        squares = weeks.squares(weight, everything)
        starts = squares.starting_points(settings.starts, task.scenario.seed)
        best = squares.best_from(starts, EVALUATIONS, TOLERANCE, lambda: tick(1))
    table = pd.DataFrame(
        {
            "series": np.repeat(SERIES, len(dates)),
            "date": np.tile(dates, len(SERIES)),
            "observed": observed.ravel(),
            "fitted": weeks.paths(best[None]).ravel(),
        }
    )
    tables = {"statistics": statistics_of(table), "fit": table, **tables}
    facts = {"objective": squares.total(best).item(), "weight": weight}
    return fitted_results(task, parameters, best, tables, facts=facts)


def _back_test(weeks: Weeks, starts: int, tick: Callable[[], None]) -> pd.DataFrame:
    """For each weight, the mean squared error of both scaled series over the weeks after each of some fits."""
    errors = np.empty((ORIGINS, len(WEIGHTS)))
    for origin in range(ORIGINS):
        stop = weeks.observed.shape[1] - (origin + 1) * HELD_OUT_WEEKS
        even = weeks.squares(0.5, slice(0, stop))
        start = even.best_from(even.starting_points(starts, weeks.scenario.seed), EVALUATIONS, TOLERANCE, tick)
        fits = [
            weeks.squares(weight, slice(0, stop)).best_from(start[None], EVALUATIONS, TOLERANCE, tick)
            for weight in WEIGHTS
        ]
        errors[origin] = weeks.squares(0.5, slice(stop, stop + HELD_OUT_WEEKS)).total(np.array(fits)) / HELD_OUT_WEEKS
    return pd.DataFrame({"weight": WEIGHTS, "forecast_error": errors.mean(axis=0)})


def _observed(task: Task, settings: DeathsAndElectricity) -> tuple[pd.DatetimeIndex, Floats]:
    """The first date of each whole week up to `until`, and both series in those weeks."""
    rows = pd.DatetimeIndex(task.scenario.dates.astype("datetime64[ns]"))
    rows = rows[rows <= str(task.until)]
    deaths = np.diff(task.observed["cumulative_deaths"].reindex(rows))
    spread = by_day(task.observed, "deaths").rolling(WEEK).sum().reindex(rows[1:]).to_numpy()
    if (shared := np.isnan(deaths) & ~np.isnan(spread)).any():
        deaths[shared] = spread[shared]
        task.study.note(
            f"In {shared.sum()} of the model's weeks, deaths are from counts that need not end on the week's last "
            "day. Each such count is spread evenly over its days."
        )
    gap = daily_gap(settings, task.study.data, task.until)
    observed = np.array([deaths, [gap[first : first + pd.Timedelta(days=6)].mean() for first in rows[:-1]]])
    held_out = ORIGINS * HELD_OUT_WEEKS * (settings.weight is None)
    for name, values in zip(("deaths", "electricity demand"), observed, strict=True):
        fitted = values[: max(len(values) - held_out, 0)]
        if len(np.unique(fitted[np.isfinite(fitted)])) < LEAST_WEEKS:
            advice = f", or give calibration.weight, whose choice holds out {held_out} more" if held_out else ""
            raise InputError(
                f"The fit needs at least {LEAST_WEEKS} weeks with different values of {name} from "
                f"{task.scenario.start} to {task.until}. Move --until{advice}."
            )
    return rows[:-1], observed


def _checked(task: Task) -> DeathsAndElectricity:
    settings, scenario = task.settings, task.scenario
    assert isinstance(settings, DeathsAndElectricity)
    method = f'calibration.method "{settings.method}"'
    if not isinstance(scenario.economy, SirMacroEconomy):
        raise InputError(f"{method} needs the siod disease and the sir-macro economy.")
    if task.study.scenario.engine != "mean-field":
        raise InputError(f"{method} fits the mean-field only. Leave out --engine.")
    if isinstance(scenario.policies[task.policy], TiersPolicy):
        raise InputError(f"{method} needs the dates of what was done, not a tiers policy. Set calibration.policy.")
    if "cumulative_deaths" not in task.observed:
        raise InputError(f"The observed file has no deaths, which {method} fits.")
    return settings
