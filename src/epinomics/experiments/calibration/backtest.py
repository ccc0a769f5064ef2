"""The back-test: forecast four weeks from what was known on a date, and score that against what was then reported."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError, keeping_notes, warn
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.calibration import CountsMethod, Surveillance
from epinomics.aggregate.settings.fields import as_date
from epinomics.experiments.calibration.forecast import hub
from epinomics.experiments.calibration.forecast.course import course_known_on
from epinomics.experiments.calibration.forecast.outlook import Outlook
from epinomics.experiments.calibration.forecast.renewal import DAYS_AHEAD
from epinomics.experiments.calibration.forecast.reports import without_delayed_days
from epinomics.experiments.calibration.likelihood import Counts
from epinomics.experiments.calibration.surveillance import USUAL_SERIES, counts_to_fit
from epinomics.experiments.calibration.trajectories import MeanField
from epinomics.experiments.progress import progress_bar
from epinomics.experiments.study import Study
from epinomics.inputs.countries import known_country
from epinomics.inputs.observed_links import ObservedOn
from epinomics.inputs.periods import WEEK, by_day, is_flow
from epinomics.results.results import Results

HORIZONS = (14, 28)
STALE_DAYS, TOO_STALE_DAYS = 10, 35  # from the last report to a forecast's date


@dataclass(frozen=True, eq=False)
class Known:
    """All the data that a forecast is given."""

    date: datetime.date
    days: pd.DataFrame  # a row for each day up to `date`
    latest: dict[str, float]  # the last week's daily mean, of each series that the scenario's model has
    signals: list[str]  # those, and any other series that may give early warning


def back_test(
    scenario: Scenario, study: Study, origins: Sequence[object], read: Callable[..., ObservedOn], progress: bool
) -> Callable[[], Results]:
    """Check the dates and read the data, and return the work. `read` may be asked for `cases` too."""
    dates = sorted({_checked(origin, scenario) for origin in origins})
    if study.scenario.engine != "mean-field":
        raise InputError("A back-test runs on the mean-field only. Leave out --engine.")
    observed_on = read()
    observed, modelled = observed_on(None), MeanField(scenario, study.policies[0], threads=1).series
    settings = scenario.calibration if isinstance(scenario.calibration, CountsMethod) else Surveillance()
    with keeping_notes(quietly=True):  # the whole files' warnings have been given
        past = None
        if scenario.reporting is None and not settings.series:
            with suppress(InputError):  # cases that nobody asked for need not be readable
                past = list(map(read(cases=True), dates))
        past = past or list(map(observed_on, dates))
    knowledge = [_known_on(scenario.start, *day, settings, modelled) for day in zip(dates, past, strict=True)]
    steady = bool(settings.free) and not any(entry.each or entry.every_days for entry in settings.free.values())

    def work() -> Results:
        rows, quantiles, facts = list[dict[str, Any]](), [], {}
        with progress_bar("Forecasting", len(dates), shown=progress) as tick:
            for known in knowledge:
                course = course_known_on(scenario, known.date)
                outlook = Outlook(known.days, known.signals, course, scenario.population.total, steady=steady)
                rows += _forecasts(outlook, known, observed)
                if "deaths" in outlook.series:
                    quantiles.append(hub.quantile_table(outlook, known.days, _location(scenario)))
                facts[str(known.date)] = {
                    "series": list(outlook.series),
                    "own_course": outlook.own_share,
                    "steady": outlook.steady,
                }
                tick(1)
        forecasts = pd.DataFrame(rows)
        shown = observed[str(scenario.start) : str(dates[-1] + datetime.timedelta(DAYS_AHEAD))]
        tables = {"scores": _scores(forecasts), "forecasts": forecasts, "observed": shown.reset_index()}
        if quantiles:
            tables["quantiles"] = pd.concat(quantiles, ignore_index=True)
            tables["quantile_scores"] = hub.score_table(tables["quantiles"], observed)
        else:
            warn("No quantiles are written, since they are of deaths and no deaths were fitted.")
        return Results("backtest", scenario, tables, study.facts() | {"forecasts": facts})

    return work


def _checked(origin: object, scenario: Scenario) -> datetime.date:
    try:
        date = as_date(origin)
    except ValueError as error:
        raise InputError(f"backtest {error}.") from None
    if date <= scenario.start:
        raise InputError(f"backtest ({date}) must be after start ({scenario.start}).")
    return date


def _known_on(
    start: datetime.date, date: datetime.date, series: pd.DataFrame, settings: CountsMethod, modelled: tuple[str, ...]
) -> Known:
    """Refuse series, as they stood on a date, that are too short or too old to forecast from."""
    series = series[str(start) :].dropna(how="all")
    if series.empty or (date - series.index[-1].date()).days > TOO_STALE_DAYS:
        ends = "there are no data by then" if series.empty else f"the data by then end on {series.index[-1]:%Y-%m-%d}"
        raise InputError(f"backtest ({date}) needs the latest weeks' data, but {ends}. Choose another date.")
    days = series.reindex(pd.date_range(start, date, name="date", unit="ns"))
    try:
        counts = counts_to_fit(settings, days, modelled)
    except InputError as error:
        raise InputError(f"backtest ({date}): {str(error).replace('--until', 'date')}") from None
    for name in counts:
        if (date - (last := by_day(days, name).last_valid_index().date())).days > STALE_DAYS:
            warn(f"The forecast from {date} has no report of {name} after {last}.")
    latest = {name: float(one.observed[-1] / one.weights[-1].sum()) for name, one in counts.items()}
    signals = list(dict.fromkeys(settings.series or (name for name in USUAL_SERIES if name in days)))
    return Known(date, without_delayed_days(days), latest, signals)


def _location(scenario: Scenario) -> str:
    """A country's code of two letters, as the hub has it, or else the region's name."""
    region = scenario.observed.region if scenario.observed else None
    country = known_country(region or "")
    return country.short_code if country else region or scenario.title


def _forecasts(outlook: Outlook, known: Known, observed: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Each is of a series' daily mean over the week that ends a horizon after the forecast's date.

    Where counts cover several days, it is over the periods that end in that week, if they begin after that date.
    If no forecast of the date can be scored, all are given, and nothing is `observed`.
    """
    ahead = pd.date_range(known.date + datetime.timedelta(1), periods=DAYS_AHEAD, name="date", unit="ns")
    names = [name for name in known.latest if name in outlook.series]
    targets = [(name, *target) for name in names for target in _reported(name, observed, ahead)]
    if not targets:
        weeks = np.repeat(np.eye(DAYS_AHEAD // WEEK), WEEK, axis=1)
        targets = [(name, horizon, weeks[horizon // WEEK - 1], np.nan) for name in names for horizon in HORIZONS]
    for name, horizon, days, mean in targets:
        weights = days if is_flow(known.days, name) else days / days.sum()
        low, median, high = outlook.quantiles(name, weights[None], (0.05, 0.5, 0.95))[0] / weights.sum()
        first, last = ahead[np.flatnonzero(days)[[0, -1]]]
        yield {
            "origin": pd.Timestamp(known.date),
            "series": name,
            "horizon": horizon,
            "observed": mean,
            "forecast": median,
            "low": low,
            "high": high,
            "no_change": known.latest[name],
            "period_start": first,
            "period_end": last,
        }


def _reported(name: str, observed: pd.DataFrame, ahead: pd.DatetimeIndex) -> Iterator[tuple[int, Floats, float]]:
    """Each horizon whose week has reports, which of the days `ahead` they cover, and their daily mean."""
    if name not in observed:
        return
    dates = pd.date_range(min(observed.index[0], ahead[0]) - pd.Timedelta(days=1), ahead[-1], unit="ns")
    counts = Counts.from_days(name, observed.reindex(dates))
    for week, weights, count in zip(counts.weeks, counts.weights, counts.observed, strict=True):
        horizon = DAYS_AHEAD + WEEK * (int(week) + 1)
        if horizon in HORIZONS and not weights[:-DAYS_AHEAD].any():
            yield horizon, np.sign(weights[-DAYS_AHEAD:]), count / weights.sum()


def _scores(forecasts: pd.DataFrame) -> pd.DataFrame:
    scored = forecasts.dropna(subset="observed")
    seen = scored["observed"]
    errors = scored[["series", "horizon"]].assign(
        error=(scored["forecast"] - seen).abs(),
        no_change_error=(scored["no_change"] - seen).abs(),
        coverage=seen.between(scored["low"], scored["high"]),
    )
    errors["closer"] = errors["error"] < errors["no_change_error"]
    groups = errors.groupby(["series", "horizon"], sort=False)
    return groups.mean().assign(forecasts=groups.size()).reset_index()
