"""Loops over a tile's lanes. Each is compiled into its caller as vector instructions."""

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.kernels.compiling import inline_kernel, kernel


@inline_kernel
def fill(target: Floats, value: float) -> None:
    for lane in range(len(target)):
        target[lane] = value


@inline_kernel
def add_scaled(target: Floats, values: Floats, factor: float) -> None:
    for lane in range(len(target)):
        target[lane] += values[lane] * factor


@inline_kernel
def add_product(target: Floats, first: Floats, second: Floats) -> None:
    for lane in range(len(target)):
        target[lane] += first[lane] * second[lane]


@kernel
def add_groups(target: Floats, by_group: Floats) -> None:
    """Add the rows of `by_group`, in order, to `target`."""
    for group in range(len(by_group)):
        for lane in range(len(target)):
            target[lane] += by_group[group, lane]


@kernel
def blend(target: Floats, keep: float, values: Floats, factor: float) -> None:
    """`target` = `keep` × `target` + `factor` × `values`, over whole arrays of one shape."""
    targets, sources = target.flat, values.flat
    for index in range(target.size):
        targets[index] = keep * targets[index] + factor * sources[index]


def total(rows: Floats) -> Floats:
    """The sum over the first axis, in order. NumPy's order depends on the shape, and so on the batch."""
    result = np.zeros(rows.shape[1])
    add_groups(result, np.require(rows, np.float64, ["C", "W"]))
    return result
