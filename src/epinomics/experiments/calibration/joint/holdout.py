"""The joint fit's back-test: hide some regions' data after a date, and predict their deaths from the others'.

The regions are dealt into folds in the scenario's order. A hidden region keeps its levels, doses and other settings.
No fit starts from one that has seen the hidden data.
"""

import copy
import datetime
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.fields import as_date
from epinomics.experiments.calibration.joint.multiples import chain_whitening
from epinomics.experiments.calibration.joint.posterior import JointPosterior
from epinomics.experiments.calibration.joint.problem import Problem
from epinomics.experiments.calibration.joint.region import Region
from epinomics.experiments.calibration.joint.search import fitted_points, followed
from epinomics.experiments.calibration.joint.tables import level_table, week_ends
from epinomics.experiments.calibration.likelihood import SIZE, Counts
from epinomics.experiments.calibration.search import Tick
from epinomics.experiments.calibration.task import middle_90
from epinomics.inputs.periods import WEEK
from epinomics.results.results import Results

FEWEST_DRAWS = 20


def checked_origin(problem: Problem, origins: Sequence[str | datetime.date]) -> datetime.date:
    """The last date on which the hidden regions are seen."""
    if len(origins) > 1:
        raise InputError("A joint back-test takes one date, after which each region in turn is hidden.")
    try:
        origin = as_date(origins[0])
    except ValueError as error:
        raise InputError(f"backtest {error}.") from None
    first, last = problem.scenario.start + datetime.timedelta(WEEK), problem.until - datetime.timedelta(WEEK)
    if not first <= origin <= last:
        raise InputError(f"backtest ({origin}) must lie from {first} to {last}, to leave data on both sides.")
    if problem.settings.folds > len(problem.regions):
        raise InputError(
            f"calibration.folds is {problem.settings.folds}, but there are {len(problem.regions)} regions."
        )
    if problem.settings.draws < FEWEST_DRAWS:
        raise InputError(f"A back-test needs calibration.draws of {FEWEST_DRAWS} or more, for its intervals.")
    for region in problem.regions:
        if "deaths" not in region.counts or not len(_deaths_after(region, origin).weeks):
            raise InputError(f"A back-test predicts deaths, and {region.name} has no data on them after {origin}.")
    return origin


def predict_hidden_regions(problem: Problem, whole: JointPosterior, tick: Tick, *, origin: datetime.date) -> Results:
    folds, generator = problem.settings.folds, np.random.default_rng(problem.scenario.seed)

    def advance(share: float) -> None:
        tick(share / (2 * folds + 1))

    early = [region.up_to(origin) for region in whole.regions]
    start = followed(replace(whole, regions=early), whole.start, None, advance)
    weekly, totals, levels = [], [], []
    for fold in range(folds):
        hidden = range(fold, len(early), folds)
        regions = [early[index] if index in hidden else one for index, one in enumerate(whole.regions)]
        posterior = replace(whole, regions=regions, spreads=copy.deepcopy(whole.spreads))
        point = followed(posterior, start, origin, advance)
        points, covariance = fitted_points(posterior, point, problem.settings.draws, generator, advance)
        levels.append(level_table(posterior, points[0], covariance).assign(fold=fold + 1))
        for index in hidden:
            region = whole.regions[index]
            counts = _deaths_after(region, origin)
            means = counts.weights @ region.paths(posterior.part(points, index))["deaths"]
            drawn = _reported(means, counts, posterior, region.name, generator)
            about = {"region": region.name, "fold": fold + 1, "people": region.scenario.population.total}
            rival = _others_per_head(region, whole.regions, counts)
            weekly.append(_scored(counts.observed, drawn, rival).assign(date=week_ends(region, counts), **about))
            sums = (part.sum(axis=0, keepdims=True) for part in (counts.observed, drawn, rival))
            totals.append(_scored(*sums).assign(**about))
    order = ["region", "fold", "people"]
    tables = {
        "totals": pd.concat(totals).set_index(order).loc[[region.name for region in early]].reset_index(),
        "predictions": pd.concat(weekly).set_index([*order, "date"]).reset_index(),
        "levels": pd.concat(levels, ignore_index=True),
    }
    facts = {"method": "joint", "origin": str(origin), "until": str(problem.until), "folds": folds}
    return Results("holdout", problem.scenario, tables, problem.study.facts() | facts)


def _deaths_after(region: Region, origin: datetime.date) -> Counts:
    """The weeks whose counts begin after the origin."""
    counts = region.counts["deaths"]
    later = ~counts.weights[:, : region.scenario.day_of(origin) + 1].any(axis=1)
    return Counts(counts.weights[later], counts.observed[later], counts.weeks[later])


def _reported(
    means: Floats, counts: Counts, posterior: JointPosterior, region: str, generator: np.random.Generator
) -> Floats:
    """Counts such as might be reported about each draw's means, with the scatter and the correlation of the fit."""
    spreads = posterior.spreads
    whitening = chain_whitening(spreads.correlation.get("deaths", 0.0) ** np.diff(counts.weeks))
    noise = np.linalg.solve(whitening, generator.standard_normal(means.shape))
    variance = spreads.scatter.get((region, "deaths"), 1.0) * means * (1 + means / SIZE)
    return np.asarray(np.maximum(means + noise * np.sqrt(variance), 0))


def _others_per_head(region: Region, regions: Sequence[Region], counts: Counts) -> Floats:
    """The rival: the region's people times the deaths per head of all the others that have data, day by day."""
    deaths, people = np.zeros((2, counts.weights.shape[1]))
    for other in (other for other in regions if other is not region):
        weeks = other.counts["deaths"]
        deaths += (weeks.observed / weeks.weights.sum(axis=1)) @ weeks.weights
        people += weeks.weights.sum(axis=0) * other.scenario.population.total
    return np.asarray(counts.weights @ (deaths / np.maximum(people, 1)) * region.scenario.population.total)


def _scored(observed: Floats, drawn: Floats, rival: Floats) -> pd.DataFrame:
    low, high = middle_90(drawn.T)
    columns = {"predicted": np.nanmedian(drawn, axis=1), "low": low, "high": high, "others_per_head": rival}
    return pd.DataFrame({"observed": observed, **columns})
