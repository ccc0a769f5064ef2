"""The points of a sweep: choosing them, checking every one, and gathering them into as few batches as possible."""

import datetime
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.errors import InputError, keeping_notes
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.tree import as_tree, children, join_key, override, split_key, vary, walk
from epinomics.experiments.jobs import Batch
from epinomics.experiments.study import Study, check_runs
from epinomics.experiments.sweep.axes import MOST_POINTS, Axis, is_number

MOST_SCENARIOS = 2_000
COMPILED_TOGETHER = 512
NUDGE = 1e-9

Point = dict[str, Any]
Prepare = Callable[[Point], Study]  # the study with a point's settings changed, as `--set` would change them


@dataclass(frozen=True, eq=False)
class Group:
    """Points that differ only in numbers, and so run as one batch, point after point."""

    points: Ints
    study: Study
    batch: Batch


def grid(axes: Sequence[Axis]) -> list[Point]:
    """Every combination. The last setting changes fastest."""
    values = [axis.on_a_grid() for axis in axes]
    check_count(math.prod(map(len, values)), "Give fewer values, or draw some of the points with --samples.")
    return _points(axes, itertools.product(*values))


def latin_hypercube(axes: Sequence[Axis], samples: int, seed: int) -> list[Point]:
    from scipy.stats import qmc

    check_count(samples, "Ask for fewer samples.")
    return points_at(axes, qmc.LatinHypercube(len(axes), seed=np.random.default_rng(seed)).random(samples))


def points_at(axes: Sequence[Axis], shares: Floats) -> list[Point]:
    """The points at these places in the unit cube, of shape (points, axes)."""
    return _points(axes, zip(*(axis.at(column) for axis, column in zip(axes, shares.T, strict=True)), strict=True))


def check_count(points: int, advice: str) -> None:
    if points > MOST_POINTS:
        raise InputError(f"This sweep has {points:,} points, and the limit is {MOST_POINTS:,}. {advice}")


def point_table(points: Sequence[Point]) -> pd.DataFrame:
    """A row for each point. Values that are not all numbers, all flags or all dates are written as text."""
    columns: dict[str, Any] = {"point": np.arange(len(points))}
    for key in points[0]:
        values = [point[key] for point in points]
        if all(map(is_number, values)) or all(isinstance(value, bool) for value in values):
            columns[key] = values
        elif all(isinstance(value, datetime.date) for value in values):
            columns[key] = np.array(values, "datetime64[us]")
        else:
            columns[key] = [str(value) for value in values]
    return pd.DataFrame(columns)


def gather(points: Sequence[Point], prepare: Prepare) -> list[Group]:
    """The batches that simulate every point, or InputError for the first point that cannot be simulated."""
    with keeping_notes(quietly=True):
        targets = _spreadable(points, prepare)
    members: dict[str, list[int]] = {}
    for index, point in enumerate(points):
        members.setdefault(repr([value for key, value in point.items() if key not in targets]), []).append(index)
    if len(members) > MOST_SCENARIOS:
        raise InputError(
            f"This sweep needs {len(members):,} separate scenarios, and the limit is {MOST_SCENARIOS:,}. Each value "
            "of a whole number, choice, date or list needs its own, as does each point on agents. Give fewer values."
        )
    studies = [study_at(points[indices[0]], prepare) for indices in members.values()]
    if targets:
        study_at(points[-1], prepare)  # for its warnings: the first point may leave a measure at its normal value
    pairs = list(zip(studies, members.values(), strict=True))
    size = sum(len(indices) * len(study.policies) * study.scenario.runs for study, indices in pairs)
    check_runs("sweep", size, "Give fewer values, lower --runs, or name a --policy.")
    return [
        Group(np.array(indices), study, _batch(study, [points[index] for index in indices], targets))
        for study, indices in pairs
    ]


def study_at(point: Point, prepare: Prepare) -> Study:
    with _blaming(point):
        return prepare(point)


def _points(axes: Sequence[Axis], rows: Iterator[Sequence[Any]]) -> list[Point]:
    keys = [axis.key for axis in axes]
    return [dict(zip(keys, row, strict=True)) for row in rows]


def _spreadable(points: Sequence[Point], prepare: Prepare) -> dict[str, list[str]]:
    """The keys that can hold a value for each run, each with the settings that it changes.

    There are several if other policies are `like` the one varied. Changing the key a little shows which.
    """
    first, targets = points[0], {}
    scenario = study_at(first, prepare).scenario
    if scenario.engine == "agents" or any(split_key(key)[-1] in ("engine", "like") for key in first):
        return {}
    before = _leaves(scenario)
    for key, value in first.items():
        other = next((point[key] for point in points if point[key] != value), None)
        if other is None or not all(isinstance(point[key], float) for point in points):
            continue
        nudged = value + NUDGE * (other - value)
        try:
            after = _leaves(study_at(first | {key: nudged}, prepare).scenario)
            changed = [leaf for leaf in after if before.get(leaf) != after[leaf]]
            compile_plan(vary(scenario, {leaf: np.array([value, nudged]) for leaf in changed}))
        except InputError:
            continue
        if changed and all(after[leaf] == nudged for leaf in changed):
            targets[key] = changed
    return targets


def _leaves(scenario: Scenario) -> dict[str, Any]:
    nodes = walk(scenario.model_copy(update={"uncertainty": None}))
    return {join_key(path): node for path, node in nodes if children(node) is None}


def _batch(study: Study, points: Sequence[Point], targets: Mapping[str, Sequence[str]]) -> Batch:
    """Every point has the same run numbers, and so the same random draws."""
    scenario = study.scenario
    columns = {leaf: np.array([point[key] for point in points]) for key in targets for leaf in targets[key]}
    _check_each(scenario, points, columns)
    numbers = np.arange(scenario.runs)
    drawn = study.drawn_settings(numbers) if scenario.uncertainty and scenario.uncertainty.every_run else {}
    values = {key: np.tile(column, len(points)) for key, column in drawn.items() if key not in points[0]}
    values |= {key: np.repeat(column, len(numbers)) for key, column in columns.items()}
    return study.batch(np.tile(numbers, len(points)), values)


def _check_each(scenario: Scenario, points: Sequence[Point], columns: Mapping[str, Floats]) -> None:
    """Give every point a scenario file's checks. Only the sections that vary are taken apart for it."""
    if not columns:
        return
    tree = {key: section for key, section in (children(scenario) or {}).items() if section is not None}
    tree["policies"] = dict(scenario.policies)
    for section, name, *_ in map(split_key, columns):
        table, key = (tree[section], name) if section == "policies" else (tree, section)
        table[key] = as_tree(table[key])
    for first in range(0, len(points), COMPILED_TOGETHER):
        indices = range(first, min(first + COMPILED_TOGETHER, len(points)))
        checked = []
        for index in indices:
            for key, column in columns.items():
                override(tree, key, float(column[index]))
            with _blaming(points[index]):
                checked.append(Scenario.from_tree(tree))
        try:
            compile_plan(vary(scenario, {key: column[indices] for key, column in columns.items()}))
        except InputError:
            for index, single in zip(indices, checked, strict=True):
                with _blaming(points[index]):
                    compile_plan(single)
            raise


@contextmanager
def _blaming(point: Point) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"With {', '.join(f'{key} = {value}' for key, value in point.items())}: {error}") from None
