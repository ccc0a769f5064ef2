"""`calibrate`: read the scenario and the data, and hand them to the scenario's method of fitting."""

import datetime
from collections.abc import Mapping, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from epinomics.aggregate.errors import InputError, keeping_notes
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.calibration import Joint, Method, Surveillance
from epinomics.aggregate.settings.tree import as_tree
from epinomics.experiments.calibration.task import Task
from epinomics.experiments.output import Out, deliver
from epinomics.experiments.study import Study, prepare
from epinomics.experiments.workers import Workers, hired
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.linked_files import read_linked_files
from epinomics.inputs.observed_links import ObservedOn, name_at_hand, observed_reader, with_several_files
from epinomics.inputs.periods import Periods, dates_of, day_numbers, is_flow
from epinomics.inputs.publishers.downloads import REGIONAL_FILE
from epinomics.inputs.regions import known_region
from epinomics.inputs.scenario_files import Source, read_scenario, scenario_text
from epinomics.results.results import Results

# The module of each `calibration.method`. It has `fit(task: Task) -> Results`.
METHODS = {
    "surveillance": "epinomics.experiments.calibration.surveillance",
    "infections-and-deaths": "epinomics.experiments.calibration.infections_and_deaths",
    "deaths-and-electricity": "epinomics.experiments.calibration.deaths_and_electricity",
}

POPULATION_TOLERANCE = 0.1

Day = str | datetime.date


@keeping_notes()
def calibrate(
    scenario: Source,
    *,
    observed: str | Path | Sequence[str | Path] | None = None,
    region: str | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, str] | None = None,
    until: Day | None = None,
    backtest: Day | Sequence[Day] = (),
    engine: str | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    data: str | Path | None = None,
    workers: int | None = None,
    out: Out = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Results:
    """Fit a scenario to data. The results' `scenario` is the fitted one, with its sample of plausible parameters.

    Args:
        scenario: A `Scenario`, a bundled name or a path.
        observed: The file of surveillance data, or several. Default: the scenario's `observed.file`. They are laid
            over its `observed.files`.
        region: The region to take from that file or, if the scenario has regions, the one to fit.
        columns: The file's own headers, as in {"date": "Datum", "cumulative_deaths": "Tote"}.
        where: Read only the rows with these labels, as in {"indicator": "deaths"}.
        until: The last date to fit.
        backtest: In place of one fit: dates from which to forecast four weeks, which are scored if data follow.
            With the joint method: one date, after which each region in turn is hidden, and predicted from the rest.
        engine: The engine on which the fit is judged. Default: "mean-field".
        seed: Decides the starting points and the sample.
        set: Settings to change, by dotted key.
        data: The folder of publishers' files. Default: EPINOMICS_DATA, then the download cache.
        workers: Threads. Default: the cores.
        out: A folder for the results.
        overwrite: Replace earlier results in `out`.
        progress: Show a progress bar.
    """
    named: Sequence[Any] = observed if isinstance(observed, list | tuple) else [] if observed is None else [observed]
    for other in (one for one in named if not isinstance(one, str | Path)):
        raise InputError(f"observed must be the path of a file, not a {type(other).__name__}. Save it as CSV.")
    files = [str(Path(one).resolve() if Path(one).is_file() else one) for one in named]
    file = files[0] if files else None
    options = {"observed.file": file, "calibration.until": until, "seed": seed}
    folder = DataFolder(data)
    given = read_scenario(scenario, {**(set or {}), **{key: v for key, v in options.items() if v is not None}}, folder)
    if region is not None:
        given = given.region(region) if given.regions else given.with_settings({"observed.region": region})
    given = _without_sample(_with_entries(given, {"columns": columns, "where": where}))
    if len(files) > 1:
        given = with_several_files(given, files, folder)
    origins = [backtest] if isinstance(backtest, str | datetime.date) else list(backtest)
    with hired(workers) as hands:
        prepared = partial(
            region_task, data=data, folder=folder, engine=engine or "mean-field", workers=hands, progress=progress
        )
        if isinstance(given.calibration, Joint):
            from epinomics.experiments.calibration.joint.method import joint_study

            kind, study, work = joint_study(given, prepared, origins)
        elif origins:
            from epinomics.experiments.calibration.backtest import back_test

            given, study = _region_study(given, data, folder, engine or "mean-field")
            kind, work = "backtest", back_test(given, study, origins, partial(_observed, given, study), progress)
        else:
            task = prepared(given)
            given, study = task.scenario, task.study
            kind, work = "calibrate", partial(import_module(METHODS[task.settings.method]).fit, task)
        identity = (scenario_text(given), origins)
        return deliver(kind, study, lambda _: work(), out, overwrite=overwrite, options=identity)


def region_task(
    scenario: Scenario, *, data: str | Path | None, folder: DataFolder, engine: str, workers: Workers, progress: bool
) -> Task:
    """The task of fitting one region."""
    scenario, study = _region_study(scenario, data, folder, engine)
    settings, series = scenario.calibration or Surveillance(), _observed(scenario, study)(None)
    last = _last_date(scenario, settings, series, study)
    return Task(scenario, settings, study, series[str(scenario.start) : str(last)], last, workers, progress)


def _region_study(
    scenario: Scenario, data: str | Path | None, folder: DataFolder, engine: str
) -> tuple[Scenario, Study]:
    """The scenario with its files read, and its study under the policy that was really followed."""
    if scenario.regions:
        raise InputError('This scenario has regions. Choose one with --region, or set calibration.method = "joint".')
    scenario = read_linked_files(scenario, folder)
    settings = scenario.calibration or Surveillance()
    study = prepare(scenario, policy=_governing(scenario, settings), data=data, engine=engine)
    study.data = folder
    return scenario, study


def _with_entries(scenario: Scenario, tables: Mapping[str, Mapping[str, str] | None]) -> Scenario:
    """With more entries in tables of `[observed]`. They are not set by dotted key, as a header may have a dot."""
    own = {} if scenario.observed is None else as_tree(scenario.observed)
    for key, entries in tables.items():
        if entries is not None and not isinstance(entries, Mapping):
            raise InputError(f"{key} must be a dictionary, not a {type(entries).__name__}.")
        if entries:
            scenario = scenario.with_settings({f"observed.{key}": {**own.get(key, {}), **entries}})
    return scenario


def _without_sample(scenario: Scenario) -> Scenario:
    if scenario.uncertainty is None:
        return scenario
    emptied = scenario.uncertainty.model_copy(update={"sample": {}, "sample_file": None})
    return scenario.model_copy(update={"uncertainty": emptied})


def _governing(scenario: Scenario, settings: Method) -> str:
    name = settings.policy or scenario.reference or next(iter(scenario.policies))
    try:
        scenario.policy_named(name)
    except InputError as error:
        raise InputError(f"calibration.policy: {error}") from None
    return name


def _observed(scenario: Scenario, study: Study, *, cases: bool = False) -> ObservedOn:
    link = scenario.observed
    if link is None or (link.file is None and link.region is None and not link.files):
        raise InputError("There is no data to fit. Name a file with --observed, or with observed.file in the scenario.")
    name = name_at_hand(link, study.data) or (None if link.files else REGIONAL_FILE)
    series = observed_reader(scenario, name, study.data, cases=cases)
    region, people = known_region(link.region or ""), scenario.population.total
    if region and abs(people / sum(region.by_age) - 1) > POPULATION_TOLERANCE:
        study.note(
            f"{region.name} has {sum(region.by_age):,} people, but the scenario has {people:,.0f}. "
            f'For a scenario of its own: epinomics new FILE --region "{region.name}"'
        )
    return series


def _last_date(scenario: Scenario, settings: Method, series: pd.DataFrame, study: Study) -> datetime.date:
    """The last date that is to be fitted and has data."""
    choice = scenario.policy_start or scenario.start
    several = len(scenario.policies) > 1 and settings.policy is None
    until = settings.until
    if until is None:
        until = choice - datetime.timedelta(1) if several and choice > scenario.start else scenario.end
    if until > scenario.end:
        raise InputError(f"until ({until}) is after the scenario's end ({scenario.end}). Move one of them.")
    dates = series.dropna(how="all").index
    within = dates[(dates >= str(scenario.start)) & (dates <= str(until))]
    if within.empty:
        raise InputError(
            f"There is no data from start ({scenario.start}) to until ({until}): the file runs from "
            f"{dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}. Change --until, or the scenario's dates."
        )
    last: datetime.date = within[-1].date()
    for name in (name for name in series if is_flow(series, name)):
        periods, start = Periods.in_table(series, name), day_numbers(pd.Index([scenario.start]))[0]
        split = periods.where((periods.first <= start) & (periods.last > start) & (periods.counts > 0))
        for first, end, count in zip(dates_of(split.first), dates_of(split.last), split.counts, strict=True):
            study.note(
                f"The {count:,.0f} {name} from {first:%Y-%m-%d} to {end:%Y-%m-%d} are not fitted, as the model has "
                f"none until the day after start ({scenario.start}). To fit them, start before that period."
            )
    if several and last >= choice:
        study.note(
            f"From {choice} the fit takes policy {study.policies[0]} for what was really done. "
            "Name another with calibration.policy, or extend the history and move policy_start."
        )
    return last
