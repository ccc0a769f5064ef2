"""From an engine's arrays to long tables, with a row for each policy, run and date or group."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from epinomics.aggregate.arrays import Ints
from epinomics.aggregate.outcomes import Columns


def long_table(policies: Sequence[str], numbers: Ints, columns: Columns, levels: Sequence[str]) -> pa.RecordBatch:
    """Columns of shape (rows, runs), and labels of shape (rows,), laid out policy after policy, and run after run."""
    rows = max(len(values) for values in columns.values())
    policy = pa.array(policies, pa.string()).take(np.arange(len(policies)).repeat(rows * len(numbers)))
    numbers = np.tile(numbers, len(policies))
    arrays = {"policy": policy, "run": pa.array(np.repeat(numbers, rows))}
    for name, values in columns.items():
        if values.ndim == 1:
            arrays[name] = _labels(values).take(np.tile(np.arange(rows), len(numbers)))
        elif name == "level":
            arrays[name] = pa.array(levels).take(values.T.ravel())
        else:
            arrays[name] = pa.array(values.T.ravel())
    return pa.record_batch(arrays)


def common_schema(schemas: Iterable[pa.Schema]) -> pa.Schema:
    """Every column of some pieces of a table. One that holds numbers in some and text in others becomes text."""
    kinds: dict[str, pa.DataType] = {}
    for field in (field for schema in schemas for field in schema):
        known = kinds.get(field.name, pa.null())
        if known in (pa.null(), field.type):
            kinds[field.name] = field.type
        elif field.type != pa.null():
            kinds[field.name] = pa.string()
    return pa.schema(kinds)


def with_schema(piece: pa.RecordBatch, schema: pa.Schema) -> pa.RecordBatch:
    """A piece of a table with all the table's columns. Those that it lacked are empty."""
    present = set(piece.schema.names)
    columns = [
        piece[one.name].cast(one.type) if one.name in present else pa.nulls(len(piece), one.type) for one in schema
    ]
    return pa.record_batch(columns, schema=schema)


def _labels(values: NDArray[Any]) -> pa.Array:
    return pa.array(values.astype("datetime64[us]") if values.dtype.kind == "M" else values)
