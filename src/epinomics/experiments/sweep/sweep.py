"""`sweep`: a scenario's policies at many values of some settings."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from epinomics.aggregate.economies.protocol import Economy
from epinomics.aggregate.errors import InputError, keeping_notes
from epinomics.aggregate.settings.tree import split_key, walk
from epinomics.experiments.model_parameters import parameter_name, takes_fractions
from epinomics.experiments.output import Out, Stores, deliver
from epinomics.experiments.progress import progress_bar
from epinomics.experiments.scores import costs_of, scores
from epinomics.experiments.stores import Finished
from epinomics.experiments.study import Study, check_whole, mean_field_unless_asked, prepare
from epinomics.experiments.sweep.axes import Axis, read_axes
from epinomics.experiments.sweep.points import (
    Group,
    Point,
    Prepare,
    gather,
    grid,
    latin_hypercube,
    point_table,
    study_at,
)
from epinomics.experiments.sweep.sensitivity import SAMPLES, saltelli_points, sobol_indices
from epinomics.experiments.workers import Workers, complete_together, hired
from epinomics.inputs.scenario_files import Source
from epinomics.results.results import Results
from epinomics.results.tables import TableSource

MOST_NOTES = 20


@keeping_notes()
def sweep(
    scenario: Source,
    vary: Mapping[str, Any],
    *,
    samples: int | None = None,
    sensitivity: bool = False,
    policy: str | Sequence[str] | None = None,
    engine: str | None = None,
    agents: int | None = None,
    runs: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    data: str | Path | None = None,
    model: type | None = None,
    rules: Mapping[str, Any] | None = None,
    economy: Economy | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Any = None,
    out: Out = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Results:
    """Run a scenario at many points, each as `run` would with those settings in `set`, and with the same draws.

    The other options are `run`'s, but the engine is the mean-field unless one is given.

    Args:
        scenario: A `Scenario`, a bundled name or a path.
        vary: The values of each setting, by dotted key: a list, or a text such as "0:1:0.25" or "0:1".
            `model.NAME` is a parameter of the `model` class.
        samples: How many points to draw, as a Latin hypercube. Default: every combination.
        sensitivity: Estimate Sobol' indices, from `samples` × (settings + 2) points. Default samples: 256.

    Returns:
        `summary` has a row for each point, policy and run, `means` for each point and policy, and
        `sensitivity` for each policy, outcome and setting.
    """
    axes = read_axes(vary)
    check_whole("samples", samples)
    settings = mean_field_unless_asked(set, model, engine=engine, agents=agents, runs=runs, seed=seed)

    def prepared(point: Point) -> Study:
        return prepare(
            scenario, policy=policy, settings=settings | point, data=data, rules=rules, model=model, economy=economy
        )

    with keeping_notes(quietly=True):  # a warning counts only if it holds at one of the points
        study = prepared({axis.key: axis.values[0] for axis in axes if parameter_name(axis.key)})
        axes = _fitted(axes, prepared)
    if sensitivity:
        design, points = "sobol", saltelli_points(axes, samples or SAMPLES, study.scenario.seed)
    elif samples:
        design, points = "latin-hypercube", latin_hypercube(axes, samples, study.scenario.seed)
    else:
        design, points = "grid", grid(axes)
    with keeping_notes(quietly=True) as notes:
        groups = gather(points, prepared)
    study.note(*notes[:MOST_NOTES])
    if len(notes) > MOST_NOTES:
        study.note(f"The points have {len(notes) - MOST_NOTES:,} more warnings. Run a point by itself to see its own.")
    for name in dict.fromkeys(name for group in groups for name in group.study.policies if name not in study.policies):
        study.note(f"The scenario has no policy called {name!r}, so the sweep adds one.")
    options = (design, repr(points), [group.study.identity() for group in groups])
    asked = {"design": design, "vary": {axis.key: axis.text for axis in axes}, "samples": samples}
    with hired(workers, scheduler, executor) as hands:
        work = partial(_work, study, asked, point_table(points), groups, hands, progress)
        return deliver("sweep", study, work, out, overwrite=overwrite, options=options)


def _fitted(axes: Sequence[Axis], prepared: Prepare) -> list[Axis]:
    """The axes, each knowing what kind of value its setting takes."""
    first = {axis.key: axis.values[0] for axis in axes}
    study, fitted = study_at(first, prepared), []
    settings = dict(walk(study.scenario))
    for axis in axes:
        if name := parameter_name(axis.key):
            is_real = takes_fractions(study.model, name) or any(isinstance(value, float) for value in axis.values)
            fitted.append(axis.fitted_to(0.0 if is_real else None) if axis.is_span else axis)
            continue
        path = split_key(axis.key)
        if path[0] == "policies" and len(path) > 2 and path[1] not in study.policies:
            # A policy that is not run can still act through those that are `like` it.
            changed = study_at(first | {axis.key: axis.values[-1]}, prepared).scenario.policies
            heirs = [name for name, policy in study.scenario.policies.items() if changed[name] != policy]
            if not heirs:
                raise InputError(f"{axis.key} changes none of the policies being run: {', '.join(study.policies)}.")
            path = (path[0], heirs[0], *path[2:])
        fitted.append(axis.fitted_to(settings.get(path)))
    return fitted


def _work(
    study: Study,
    asked: Mapping[str, Any],
    points: pd.DataFrame,
    groups: Sequence[Group],
    hands: Workers,
    progress: bool,
    stores: Stores,
) -> Results:
    batches, keys = [group.batch for group in groups], list(points.columns[1:])
    with progress_bar("Sweeping", sum(batch.size for batch in batches), shown=progress) as advance:
        done = list(zip(groups, complete_together(batches, hands, stores("main"), advance), strict=True))
    cost = next(iter(costs_of(batches[0].scenario)), None)
    means = pd.concat(_means(done, cost), ignore_index=True).sort_values("point", kind="stable")
    means = points.merge(means, on="point")
    tables: dict[str, TableSource] = {"summary": partial(_summary, points, done), "means": means}
    if asked["design"] == "sobol":
        measures = [name for name in ("deaths", cost, "infections", "peak_icu") if name and name in means]
        tables["sensitivity"] = sobol_indices(means, keys, measures, study.scenario.seed)
    facts = {**asked, "varied": keys, "points": len(points), "cost": cost}
    facts["policies"] = list(means["policy"].unique())
    facts = study.facts() | facts
    for name in filter(None, map(parameter_name, keys)):  # `vary` has their values
        facts.get("model_parameters", {}).pop(name, None)
    return Results("sweep", study.scenario, tables, facts)


def _means(done: Sequence[tuple[Group, Finished]], cost: str | None) -> Iterator[pd.DataFrame]:
    for group, finished in done:
        scenario = group.batch.scenario
        for policy in finished.policies:
            table = scores(finished.pieces("summary", policy), scenario.runs, costs_of(scenario).get(cost or ""))
            yield pd.concat([pd.DataFrame({"point": group.points, "policy": policy}), table], axis=1)


def _summary(points: pd.DataFrame, done: Sequence[tuple[Group, Finished]]) -> Iterator[pa.Table]:
    """Every run beside its point's settings. A measure that only some points have is empty at the others."""
    settings = pa.Table.from_pandas(points, preserve_index=False)
    schema = pa.unify_schemas([next(finished.pieces("summary")).schema for _, finished in done])
    for group, finished in done:
        for policy in finished.policies:
            row = 0
            for piece in finished.pieces("summary", policy):
                labels = settings.take(group.points[np.arange(row, row + len(piece)) // group.batch.scenario.runs])
                measures = pa.concat_tables([schema.empty_table(), piece], promote_options="default")
                yield pa.table([*labels.columns, *measures.columns], [*labels.column_names, *schema.names])
                row += len(piece)
