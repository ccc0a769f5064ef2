"""Array types, and the convention that the last axis counts runs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def per_run(value: ArrayLike) -> Floats:
    """A setting as an array of shape (1,), or (runs,) if it has been varied."""
    return np.atleast_1d(np.asarray(value, dtype=np.float64))


def stack_per_run(values: Any) -> Floats:
    """A list of settings as shape (entries, 1), or (entries, runs) if any has been varied.

    A single value that stands for every entry gives one row.
    """
    entries = values if isinstance(values, list | tuple) else (values,)
    if all(type(entry) is float for entry in entries):  # a dated value may have hundreds
        return np.array(entries)[:, None]
    return np.stack(np.broadcast_arrays(*map(per_run, entries)))
