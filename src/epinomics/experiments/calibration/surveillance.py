"""The default method: deaths, occupancy and seroprevalence together, with a sample of plausible parameters."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.columns import REPORTED_CASES
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.machine import usable_cores
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.settings.calibration import CountsMethod, Free, MobilityFile, Surveillance
from epinomics.experiments.calibration.defaults import FEAR, with_defaults
from epinomics.experiments.calibration.likelihood import Counts, days_of, surveys_of
from epinomics.experiments.calibration.mobility import FEAR_LIMITS, FearEstimate, estimate_fear, read_mobility
from epinomics.experiments.calibration.noise import Noise
from epinomics.experiments.calibration.parameters import DEVIATIONS_IN_90, FreeParameters
from epinomics.experiments.calibration.posterior import Posterior
from epinomics.experiments.calibration.priors import Prior
from epinomics.experiments.calibration.scores import fit_table, statistics_table
from epinomics.experiments.calibration.search import Tick, best_point, plausible_points
from epinomics.experiments.calibration.task import Task, fitted_results
from epinomics.experiments.calibration.trajectories import EVER_INFECTED, MeanField, Paths, cut_short, paths_of
from epinomics.experiments.jobs import Batch
from epinomics.experiments.progress import progress_bar
from epinomics.experiments.workers import complete
from epinomics.inputs.linked_files import locate
from epinomics.inputs.periods import by_day
from epinomics.inputs.publishers.downloads import MOBILITY_FILE
from epinomics.inputs.regions import known_region
from epinomics.results.findings.joint import POOR_R2
from epinomics.results.results import Results

USUAL_SERIES = ("deaths", "hospital", "icu", "cases")
MOBILITY_TO_CONTACTS = 0.4  # assumed error, in logarithms, of taking a response in trips for one in contacts
FEWEST_WEEKS, FEWEST_DRAWS = 3, 20
UNIDENTIFIED = 0.7  # the share of its prior spread that a parameter keeps
SEARCH_SHARE = 0.3  # of the work


@dataclass(frozen=True, eq=False)
class Fit:
    posterior: Posterior
    noise: dict[str, Noise]
    points: Floats  # the best, then the draws
    observed: pd.DataFrame  # a row for each of the model's
    settings: Surveillance  # with the defaults that were used
    fear: FearEstimate | None


def fit(task: Task) -> Results:
    with progress_bar("Fitting", 1, shown=task.progress) as tick:
        found = find(task, tick)
    posterior, points = found.posterior, found.points
    paths = _paths(task, posterior, points)
    central = task.study.scenario.engine == "mean-field"
    best = {name: path[:, 0] if central else np.median(path, axis=1) for name, path in paths.items()}
    table = fit_table(found.observed, {name: best[name] for name in (*posterior.counts, EVER_INFECTED)}, paths)
    tables = {"statistics": statistics_table(table, found.observed, posterior.counts, found.noise), "fit": table}
    facts = {}
    if found.fear is not None:
        tables["mobility"] = found.fear.days
        facts["mobility"] = {"fear": found.fear.fear, "log_error": found.fear.error, "r2": found.fear.r2}
    for row in tables["statistics"].query(f"r2 < {POOR_R2}").itertuples():
        task.study.note(f"The fit to {row.series} is poor (R² {row.r2:.2f}). Look at its plot before you rely on it.")
    about = _identification(task, posterior, points)
    task = replace(task, settings=found.settings)
    return fitted_results(task, posterior.parameters, points, tables, about_parameters=about, facts=facts)


def find(task: Task, tick: Tick) -> Fit:
    """The best point and the sample."""
    scenario, settings = task.scenario, task.settings
    if not isinstance(settings, Surveillance) or scenario.step_days != 1:
        raise InputError('This needs calibration.method = "surveillance" and a disease with a daily step.')
    threads = task.workers.count or usable_cores()
    epidemic = cut_short(scenario, task.until)
    days = days_of(epidemic, task.observed)
    counts = counts_to_fit(settings, days, MeanField(epidemic, task.policy, threads).series)
    if not settings.free:
        settings = with_defaults(settings, scenario, counts, len(days))
    free = settings.free
    fear = _fear_from_mobility(task, settings, days) if FEAR in free else None
    informed = {} if fear is None else {FEAR: _informed(free[FEAR], fear)}
    parameters = FreeParameters(scenario, free | informed, task.until)
    surveys = surveys_of(epidemic, settings)
    days[EVER_INFECTED] = pd.Series({days.index[row]: share for row, share in surveys.items()}, dtype=float)
    model = MeanField(cut_short(parameters.scenario, task.until), task.policy, threads)
    prior = Prior(parameters, settled=informed)
    posterior = Posterior(parameters, prior, model, counts, surveys, settings.seroprevalence_error)
    generator = np.random.default_rng(scenario.seed)
    best = best_point(posterior, settings.starts, generator, lambda share: tick(share * SEARCH_SHARE))
    points, noise = best[None], posterior.noise_about(best)
    if settings.draws > 1:
        targets = posterior.drawn_residuals(noise, generator, settings.draws - 1)
        drawn = plausible_points(posterior, best, targets, lambda share: tick(share * (1 - SEARCH_SHARE)))
        points = np.vstack([points, drawn])
    return Fit(posterior, noise, points, days, settings, fear)


def counts_to_fit(settings: CountsMethod, days: pd.DataFrame, modelled: tuple[str, ...]) -> dict[str, Counts]:
    in_file = [name for name in (*USUAL_SERIES, "infectious") if name in days]
    if "cases" in settings.series and "cases" not in modelled:
        raise InputError("calibration.series asks for cases, which needs a [reporting] section with detected_share.")
    for name in settings.series:
        if name not in in_file or name not in modelled:
            lacking = f"the data, which has {', '.join(in_file)}" if name in modelled else "this disease"
            raise InputError(f"calibration.series asks for {name}, which is missing from {lacking}.")
    names = settings.series or [name for name in USUAL_SERIES if name in in_file and name in modelled]
    if not names:
        usable = ", ".join(name for name in USUAL_SERIES if name in modelled)
        raise InputError(
            f"The data has {', '.join(in_file)}, but this disease is fitted to {usable}. "
            "Add that column, or name the series to fit in calibration.series."
        )
    counts = {name: Counts.from_days(name, days) for name in names}
    span = f"from {days.index[0]:%Y-%m-%d} to {days.index[-1]:%Y-%m-%d}"
    if max(len(one.weeks) for one in counts.values()) < FEWEST_WEEKS:
        raise InputError(f"A fit needs data in at least {FEWEST_WEEKS} weeks {span}. Choose a later --until.")
    if not any(one.observed.any() for one in counts.values()):
        raise InputError(f"Every count {span} is 0, so there is no epidemic to fit. Choose a later --until.")
    return {name: one for name, one in counts.items() if len(one.weeks)}


def _fear_from_mobility(task: Task, settings: Surveillance, days: pd.DataFrame) -> FearEstimate | None:
    scenario, link = task.scenario, settings.mobility
    if not settings.use_mobility or scenario.behaviour.signal != "deaths" or "deaths" not in days:
        return None
    region = (link and link.region) or (scenario.observed and scenario.observed.region)
    if link is None:
        if not known_region(region or "") or not task.study.data.find(MOBILITY_FILE):
            return None
        link = MobilityFile(file=MOBILITY_FILE)
    try:
        moves = read_mobility(locate(link.file, task.study.data), link.model_copy(update={"region": region}))
        return estimate_fear(scenario, by_day(days, "deaths"), moves, task.policy)
    except InputError as error:
        if settings.mobility is not None:
            raise InputError(f"calibration.mobility: {error}") from None
        task.study.note(f"{FEAR} is not estimated from mobility: {error}")
        return None


def _informed(free: Free, estimate: FearEstimate) -> Free:
    """The estimate from mobility as the prior of `fear`. The scenario's own prior steadies a weak estimate."""
    bounds = free.bounds or FEAR_LIMITS
    bounds = (bounds[0] or min(FEAR_LIMITS[0], bounds[1] / 1000), bounds[1])
    ends = np.log(np.clip(free.prior or bounds, *bounds))
    means = [ends.mean(), np.log(estimate.fear)]
    precisions = [(DEVIATIONS_IN_90 / max(np.ptp(ends), 1e-6)) ** 2, 1 / (estimate.error**2 + MOBILITY_TO_CONTACTS**2)]
    mean = np.clip(np.average(means, weights=precisions), *np.log(bounds))
    half = DEVIATIONS_IN_90 / 2 / sum(precisions) ** 0.5
    prior = np.clip(np.exp([mean - half, mean + half]), *bounds)
    return free.model_copy(update={"bounds": bounds, "prior": tuple(prior.tolist())})


def _paths(task: Task, posterior: Posterior, points: Floats) -> Paths:
    """The paths of the sample, on the engine that was asked for."""
    asked = task.study.scenario
    if asked.engine == "mean-field":
        return posterior.paths(points)
    runs = asked.runs if asked.engine == "agents" else max(len(points), asked.runs)
    task.study.note(
        f"The search uses the mean-field, which is what the {asked.engine} engine averages to. "
        f"The statistics are of the median of {runs:,} of that engine's runs."
    )
    scenario = posterior.model.scenario.model_copy(update={"engine": asked.engine, "agents": asked.agents})
    values = posterior.parameters.settings(points[np.arange(runs) % len(points)])
    batch = Batch(scenario, [task.policy], np.arange(runs), runs, values)
    with progress_bar("Simulating", batch.size, shown=task.progress) as advance:
        daily = pa.concat_tables(complete(batch, task.workers, advance=advance).pieces("daily"))
    plan = compile_plan(scenario)
    names = (*plan.compartments, "new_deaths", "new_infections", *([REPORTED_CASES] if scenario.reporting else []))
    paths = paths_of(plan, {name: daily[name].to_numpy().reshape(runs, -1).T for name in names})
    if EVER_INFECTED not in paths:
        task.study.note("The share ever infected is the mean-field's, since people can be infected twice.")
        paths[EVER_INFECTED] = posterior.model.paths(values, ever_infected=True)[EVER_INFECTED]
    return paths


def _identification(task: Task, posterior: Posterior, points: Floats) -> dict[str, Floats]:
    """How much of its prior spread each parameter keeps, and a warning of those that keep most."""
    prior, judged = posterior.prior, np.eye(len(posterior.parameters))
    before = prior.spread
    for place, one in enumerate(posterior.parameters.each):
        if one.follows is not None:  # judged by its ratio, of which the prior speaks
            judged[place, one.follows], before[place] = -1, prior.deviation[place]
    if len(points) < FEWEST_DRAWS:
        inverse = np.linalg.inv(np.linalg.qr(posterior.slopes(points[:1])[0], mode="r"))
        spread = np.linalg.norm(judged @ inverse, axis=1) * prior.weight
    else:
        spread = (points @ judged.T).std(axis=0, ddof=1)
    kept = spread / before
    entries = [one.entry for one in posterior.parameters.each]
    by_entry = pd.Series(kept).groupby(entries, sort=False).median()
    if names := ", ".join(by_entry.index[by_entry > UNIDENTIFIED]):
        task.study.note(f"Not identified by these series, so the intervals are mostly the prior's: {names}.")
    return {"spread_kept": kept, "identified": kept <= UNIDENTIFIED}
