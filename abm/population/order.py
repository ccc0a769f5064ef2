"""Keyed shuffles and counting sorts, which turn people into layers without any 64-bit array of them."""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epinomics.abm.kernels.layer import NO_PLACE, Layer
from epinomics.aggregate.arrays import Ints
from epinomics.aggregate.kernels.compiling import kernel
from epinomics.aggregate.kernels.keyed import below, subkey

Bytes = NDArray[np.uint8]


class Stream(IntEnum):
    """What a draw of the population decides. The numbers are part of every result: never renumber."""

    AGES = 1
    FAMILIES = 2
    COUPLES = 3
    HOUSEHOLD_ORDER = 4
    HOUSEMATES = 5
    VENUE_MATES = 6
    FIRM_ORDER = 7
    ROW_ORDER = 8


def stream_key(seed: int, stream: Stream) -> int:
    """The key of one stream. It is unrelated to the keys of runs, even under the same seed."""
    return subkey(subkey(subkey(0, 1), seed), int(stream))


@kernel
def shuffle(values: Ints, key: int) -> None:
    """Put `values` in a uniformly random order (Fisher and Yates)."""
    for index in range(1, len(values)):
        other = below(key, index, index + 1)
        values[index], values[other] = values[other], values[index]


def permutation(count: int, key: int) -> Ints:
    """The numbers below `count`, in random order."""
    order = np.arange(count, dtype=np.int32)
    shuffle(order, key)
    return order


@kernel
def _count(labels: Ints, counts: Ints) -> None:
    for row in range(len(labels)):
        counts[labels[row]] += 1


def unlabelled(kind: np.dtype[Any]) -> int:
    """The label of whoever has none: the highest that its type holds."""
    return int(np.iinfo(kind).max)


def label_counts(labels: Ints) -> Ints:
    """How often each label of one or two bytes occurs. Unlike `np.bincount`, this makes no 64-bit copy."""
    counts = np.zeros(unlabelled(labels.dtype) + 1, np.int64)
    _count(labels, counts)
    return counts


def starts(sizes: Ints) -> Ints:
    """Where each of a row of consecutive ranges starts, and where the last one ends."""
    start = np.zeros(len(sizes) + 1, np.int32)
    start[1:] = sizes
    return np.cumsum(start, dtype=np.int32, out=start)


@kernel
def _sort_rows(labels: Ints, cursor: Ints, rows: Ints) -> None:
    for row in range(len(labels)):
        label = labels[row]
        if label != len(cursor) - 1:
            rows[cursor[label]] = row
            cursor[label] += 1


def rows_by_label(labels: Ints, key: int) -> tuple[Ints, Ints]:
    """The labelled rows, label by label and in random order within each; and where each label starts."""
    counts = label_counts(labels)[:-1]
    start = starts(counts)
    rows = np.empty(start[-1], np.int32)
    _sort_rows(labels, start.copy(), rows)
    for label in np.flatnonzero(counts).tolist():
        shuffle(rows[start[label] : start[label + 1]], subkey(key, label))
    return rows, start


@kernel
def _mark_members(start: Ints, members: Ints, place_of: Ints) -> None:
    # Places are counted without a branch, so that the scattered writes overlap. No place is empty.
    place = 0
    for slot in range(len(members)):
        place += slot == start[place + 1]
        place_of[members[slot]] = place


def layer_of(start: Ints, members: Ints, people: int) -> Layer:
    """The layer whose places, none of them empty, are the given ranges of `members`."""
    place_of = np.full(people, NO_PLACE, np.int32)
    _mark_members(start, members, place_of)
    return Layer(place_of, start, members)
