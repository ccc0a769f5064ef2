"""From an engine's arrays to long tables, with a row for each policy, run and date or group."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from epinomics.aggregate.arrays import Ints
from epinomics.aggregate.outcomes import Columns


def long_table(policy: str, numbers: Ints, columns: Columns, levels: Sequence[str]) -> pa.RecordBatch:
    """Columns of shape (rows, runs), and labels of shape (rows,), laid out run after run."""
    rows = max(len(values) for values in columns.values())
    arrays = {"policy": pa.repeat(policy, rows * len(numbers)), "run": pa.array(np.repeat(numbers, rows))}
    for name, values in columns.items():
        if values.ndim == 1:
            arrays[name] = _labels(values).take(np.tile(np.arange(rows), len(numbers)))
        elif name == "level":
            arrays[name] = pa.array(levels).take(values.T.ravel())
        else:
            arrays[name] = pa.array(values.T.ravel())
    return pa.record_batch(arrays)


def _labels(values: NDArray[Any]) -> pa.Array:
    return pa.array(values.astype("datetime64[us]") if values.dtype.kind == "M" else values)
