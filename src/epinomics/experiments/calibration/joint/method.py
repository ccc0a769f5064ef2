"""`calibration.method = "joint"`: one fit of all the regions, and the scenario that it gives."""

import datetime
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import takewhile
from typing import Any

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.machine import usable_cores
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.tree import as_tree, join_key, one_variant, override, split_key, value_at, vary
from epinomics.experiments.calibration.joint import tables
from epinomics.experiments.calibration.joint.holdout import checked_origin, predict_hidden_regions
from epinomics.experiments.calibration.joint.posterior import JointPosterior
from epinomics.experiments.calibration.joint.problem import Problem, problem_of
from epinomics.experiments.calibration.joint.region import setting_of
from epinomics.experiments.calibration.joint.search import fitted_points, followed
from epinomics.experiments.calibration.task import Task, rounded
from epinomics.experiments.progress import progress_bar
from epinomics.experiments.study import Study
from epinomics.results.results import Results

FIRST_PASS = 0.3  # its share of the work


def joint_study(
    scenario: Scenario, task_of: Callable[[Scenario], Task], origins: Sequence[str | datetime.date]
) -> tuple[str, Study, Callable[[], Results]]:
    """The kind of results, the study, and the work that is left once all that can be refused has been."""
    problem = problem_of(scenario, task_of)
    work = partial(predict_hidden_regions, origin=checked_origin(problem, origins)) if origins else _fit

    def on_threads() -> Results:
        threads = ThreadPoolExecutor(problem.task.workers.count or usable_cores(), thread_name_prefix="epinomics")
        with threads, progress_bar("Fitting", 1, shown=problem.task.progress) as tick:
            return work(problem, problem.posterior(threads), tick)

    return "holdout" if origins else "joint", problem.study, on_threads


def _fit(problem: Problem, posterior: JointPosterior, tick: Callable[[float], None]) -> Results:
    start = followed(posterior, posterior.start, None, lambda share: tick(share * FIRST_PASS))
    generator = np.random.default_rng(problem.scenario.seed)
    points, covariance = fitted_points(
        posterior, start, problem.settings.draws, generator, lambda share: tick(share * (1 - FIRST_PASS))
    )
    fit = tables.fit_table(posterior, points)
    found = {
        "parameters": tables.shared_table(posterior, points, covariance),
        "levels": tables.level_table(posterior, points[0], covariance),
        "multiples": tables.multiples_table(posterior, points),
        "spreads": tables.spreads_table(posterior),
        "statistics": tables.statistics_table(posterior, fit),
        "fit": fit,
    }
    facts = problem.study.facts() | {"method": "joint", "until": str(problem.until), "draws": len(points)}
    return Results("joint", _fitted_scenario(problem, posterior, points), found, facts)


def _fitted_scenario(problem: Problem, posterior: JointPosterior, points: Floats) -> Scenario:
    """The shared values at the top, each region's own in its table, and the sample of both."""
    shared, regions = problem.shared, as_tree(problem.scenario.regions)
    sample = {key: rounded(column) for key, column in shared.settings(points[:, : len(shared)]).items()}
    changes: dict[str, Any] = {key: column[0] for key, column in sample.items()}
    for index, region in enumerate(posterior.regions):
        columns = {key: rounded(column) for key, column in region.settings(posterior.part(points, index)).items()}
        best = one_variant(vary(region.scenario, {key: np.array(column) for key, column in columns.items()}), 0)
        for leaf in region.own_keys:
            sample[f"{join_key(('regions', region.name))}.{leaf}"] = columns[leaf]
        # A region's table replaces a list whole.
        paths = (takewhile(lambda part: not part.isdigit(), split_key(setting_of(leaf))) for leaf in region.own_keys)
        for key in dict.fromkeys(join_key(tuple(path)) for path in paths):
            override(regions[region.name], key, value_at(best, key))
    kept = {} if problem.scenario.uncertainty is None else as_tree(problem.scenario.uncertainty)
    changes["calibration"] = problem.settings.model_copy(update={"until": problem.until})
    changes["uncertainty"] = kept | {"sample": sample} if len(points) > 1 else None
    return shared.scenario.with_settings(changes | {"regions": regions, "travel": problem.scenario.travel})
