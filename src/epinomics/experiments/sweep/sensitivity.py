"""Sobol' indices: how much of the variance of an outcome, over a sweep's ranges, is due to each setting."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epinomics.aggregate.errors import InputError
from epinomics.experiments.sweep.axes import Axis
from epinomics.experiments.sweep.points import Point, check_count, points_at

SAMPLES, FEWEST_SAMPLES = 256, 8
RESAMPLES = 200
UNCHANGING = 1e-10  # an outcome whose relative spread is below this differs only by rounding
COLUMNS = ("policy", "measure", "setting", "first", "first_low", "first_high", "total", "total_low", "total_high")


def saltelli_points(axes: Sequence[Axis], samples: int, seed: int) -> list[Point]:
    """Saltelli's design, with `samples` × (settings + 2) points."""
    from SALib.sample import sobol

    for axis in axes:
        if len(axis.values) < 2:
            raise InputError(f"Sensitivity needs {axis.key} to vary: give it a range, as in {axis.key}=LOW:HIGH.")
    if len(axes) < 2:
        raise InputError("Sensitivity shares the variance among settings, so it needs at least two to --vary.")
    if samples < FEWEST_SAMPLES or samples.bit_count() != 1:
        nearest = max(2 ** samples.bit_length(), FEWEST_SAMPLES)
        raise InputError(f"For sensitivity, samples must be a power of two from {FEWEST_SAMPLES}, such as {nearest}.")
    check_count(samples * (len(axes) + 2), "Ask for fewer samples.")
    problem = _problem([axis.key for axis in axes])
    return points_at(axes, sobol.sample(problem, samples, calc_second_order=False, seed=seed))


def sobol_indices(means: pd.DataFrame, keys: Sequence[str], measures: Iterable[str], seed: int) -> pd.DataFrame:
    """First-order and total indices with 95% bootstrap intervals, from the means at Saltelli's points in order.

    An outcome that no setting changes has no variance to share, and no rows.
    """
    from SALib.analyze import sobol

    rows = []
    for measure in measures:
        for policy, points in means.groupby("policy", sort=False):
            values = points[measure].to_numpy()
            if not np.ptp(values) > UNCHANGING * np.abs(values).max():
                continue
            # SALib takes a seed of 0 to mean NumPy's global generator.
            found = sobol.analyze(_problem(keys), values, False, num_resamples=RESAMPLES, seed=seed + 1)
            for index, key in enumerate(keys):
                estimates = ((found[name][index], found[f"{name}_conf"][index]) for name in ("S1", "ST"))
                numbers = (value + side * half for value, half in estimates for side in (0, -1, 1))
                rows.append((policy, measure, key, *numbers))
    return pd.DataFrame(rows, columns=COLUMNS).astype({name: str if name in COLUMNS[:3] else float for name in COLUMNS})


def _problem(keys: Sequence[str]) -> dict[str, Any]:
    return {"num_vars": len(keys), "names": np.array(keys), "bounds": [[0.0, 1.0]] * len(keys)}
