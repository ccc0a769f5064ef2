"""The back-test: fit up to a date, forecast the weeks after it, and score that against forecasting no change."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from epinomics.aggregate.errors import InputError
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.fields import as_date
from epinomics.experiments.calibration.likelihood import BACKGROUND, Counts, days_of
from epinomics.experiments.calibration.search import Tick
from epinomics.experiments.calibration.surveillance import find
from epinomics.experiments.calibration.task import Task, middle_90
from epinomics.experiments.calibration.trajectories import MeanField, cut_short
from epinomics.experiments.progress import progress_bar
from epinomics.inputs.periods import WEEK
from epinomics.results.results import Results

HORIZONS = (14, 28)
REPORTS_A_DRAW = 10  # how often the noise of observation is drawn about each path


def back_test(task: Task, origins: Sequence[object], observed: pd.DataFrame) -> Callable[[], Results]:
    """Check the dates, and return the work. `observed` is the whole file's."""
    dates = sorted({_checked(origin, task.scenario, observed) for origin in origins})
    if task.study.scenario.engine != "mean-field":
        raise InputError("A back-test runs on the mean-field only. Leave out --engine.")

    def work() -> Results:
        with progress_bar("Back-testing", len(dates), shown=task.progress) as tick:
            forecasts = pd.DataFrame([row for date in dates for row in _forecasts(task, date, observed, tick)])
        if forecasts.empty:
            raise InputError("No forecast can be scored: the fitted series have no data in the weeks that it needs.")
        shown = observed[str(task.scenario.start) : str(dates[-1] + datetime.timedelta(max(HORIZONS)))]
        tables = {"scores": _scores(forecasts), "forecasts": forecasts, "observed": shown.reset_index()}
        return Results("backtest", task.scenario, tables, task.study.facts())

    return work


def _checked(origin: object, scenario: Scenario, observed: pd.DataFrame) -> datetime.date:
    try:
        date = as_date(origin)
    except ValueError as error:
        raise InputError(f"backtest {error}.") from None
    latest = min(observed.index[-1].date() - datetime.timedelta(min(HORIZONS)), scenario.end)
    if not scenario.start < date <= latest:
        raise InputError(
            f"backtest ({date}) must be after start ({scenario.start}) and no later than {latest}, "
            f"so that {min(HORIZONS)} days of data follow it."
        )
    return date


def _as_known_on(scenario: Scenario, date: datetime.date) -> Scenario:
    """Later steps of the history keep their places, which free parameters may name, but never come."""
    never = scenario.end + datetime.timedelta(max(HORIZONS) + 1)
    steps = tuple(step if step.date <= date else step.model_copy(update={"date": never}) for step in scenario.history)
    return scenario.model_copy(update={"history": steps})


def _forecasts(task: Task, origin: datetime.date, observed: pd.DataFrame, tick: Tick) -> Iterator[dict[str, Any]]:
    """Each is of a series' daily mean over the week that ends a horizon after `origin`.

    Where counts cover several days, it is over the periods that end in that week, if they begin after `origin`.
    """
    known = replace(task, scenario=_as_known_on(task.scenario, origin), until=origin, observed=observed[: str(origin)])
    found = find(known, tick, days_beyond=max(HORIZONS))
    parameters, generator = found.posterior.parameters, np.random.default_rng([task.scenario.seed, origin.toordinal()])
    ahead = cut_short(parameters.scenario, origin + datetime.timedelta(max(HORIZONS)))
    paths = MeanField(ahead, task.policy, found.posterior.model.threads).paths(parameters.settings(found.points))
    for name, noise in found.noise.items():
        seen = days_of(ahead, observed)
        counts = Counts.from_days(name, seen)
        days = counts.weights.sum(axis=1)
        rows = {max(HORIZONS) + WEEK * (int(week) + 1): row for row, week in enumerate(counts.weeks)}
        latest = max(row for days_ahead, row in rows.items() if days_ahead <= 0)
        for horizon in filter(rows.__contains__, HORIZONS):
            row = rows[horizon]
            first, last = seen.index[np.flatnonzero(counts.weights[row])[[0, -1]]]
            if first.date() <= origin:
                continue
            means = counts.weights[row] @ paths[name]
            reports = noise.drawn_counts(np.repeat(means, REPORTS_A_DRAW) + BACKGROUND, generator) - BACKGROUND
            low, high = middle_90(np.maximum(reports, 0))
            values = {"observed": counts.observed[row], "forecast": np.median(means), "low": low, "high": high}
            yield {
                "origin": pd.Timestamp(origin),
                "series": name,
                "horizon": horizon,
                **{key: value / days[row] for key, value in values.items()},
                "no_change": counts.observed[latest] / days[latest],
                "period_start": first,
                "period_end": last,
            }


def _scores(forecasts: pd.DataFrame) -> pd.DataFrame:
    seen = forecasts["observed"]
    errors = forecasts[["series", "horizon"]].assign(
        error=(forecasts["forecast"] - seen).abs(),
        no_change_error=(forecasts["no_change"] - seen).abs(),
        coverage=seen.between(forecasts["low"], forecasts["high"]),
    )
    errors["closer"] = errors["error"] < errors["no_change_error"]
    groups = errors.groupby(["series", "horizon"], sort=False)
    return groups.mean().assign(forecasts=groups.size()).reset_index()
