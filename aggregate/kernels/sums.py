"""Sums in a fixed order. NumPy's order depends on an array's shape, and so would depend on the batch."""

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.kernels.compiling import inner_kernel
from epinomics.aggregate.kernels.lanes import ALL, Lanes, any_lane


@inner_kernel
def over_groups(by_group: Floats, index: int) -> Lanes:
    """The total of one compartment or flow, from an array of shape (·, groups, lanes)."""
    people = by_group[index, 0, ALL]
    for group in range(1, by_group.shape[1]):
        people += by_group[index, group, ALL]
    return people


@inner_kernel
def over_rows(rows: Floats) -> Lanes:
    """The total of an array of shape (rows, lanes), which may have none."""
    whole: Lanes = 0.0
    for row in range(len(rows)):
        whole += rows[row, ALL]
    return whole


@inner_kernel
def copy_if_alike(by_lane: Floats, common: Floats) -> bool:
    """Say whether every row has one value in all its lanes and, if so, leave those in `common`."""
    for row in range(len(common)):
        common[row] = by_lane[row, 0]
        if any_lane(by_lane[row, ALL] != common[row]):
            return False
    return True


def total(rows: Floats) -> Floats:
    """The sum over the first axis of an array of shape (rows, runs)."""
    if rows.shape[1] == 1:
        return np.cumsum(rows, axis=0, dtype=np.float64)[-1:].ravel()
    # With the runs as the faster axis, NumPy adds row to row.
    ordered = np.ascontiguousarray(rows) if rows.strides[0] < rows.strides[1] else rows
    return np.asarray(ordered.sum(axis=0, dtype=np.float64))
