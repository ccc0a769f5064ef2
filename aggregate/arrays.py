"""Array types, and the convention that the last axis counts runs."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def per_run(value: ArrayLike) -> Floats:
    """A setting as an array of shape (1,), or (runs,) if it has been varied."""
    return np.atleast_1d(np.asarray(value, dtype=np.float64))


def stack_per_run(values: Iterable[ArrayLike]) -> Floats:
    """A list of settings as an array of shape (entries, 1), or (entries, runs) if any has been varied."""
    return np.stack(np.broadcast_arrays(*map(per_run, values)))
