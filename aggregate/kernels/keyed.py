"""Keyed randomness: a draw is a pure function of its seed, run, purpose and person or day.

Nothing is consumed, so no draw depends on how many were made before it, on the worker or on the batch.
The mixing function is the finaliser of SplitMix64 (Steele, Lea and Flood, 2014).
"""

from enum import IntEnum

import numpy as np

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.kernels.compiling import inline_kernel, inner_kernel, kernel
from epinomics.aggregate.kernels.lanes import Lanes, from_bits, shift_right


class Purpose(IntEnum):
    """What a draw decides. The numbers are part of every result: add to them, never renumber."""

    SEEDING = 1
    ILLNESS = 2
    ICU_BED = 3
    VACCINATION = 4
    POLICY = 5
    GOING_OUT = 6
    ATTENDANCE = 7
    CONTACT = 8
    INFECTIOUSNESS = 10
    QUARANTINE = 11
    TRACING = 12
    HOUSEHOLD_TYPE = 13
    USER_MODEL = 14


# As signed numbers, which wrap around as unsigned ones do.
_STEP, _FIRST_MIX, _SECOND_MIX = 0x9E3779B97F4A7C15 - 2**64, 0xBF58476D1CE4E5B9 - 2**64, 0x94D049BB133111EB - 2**64
_BITS_OF_ONE = 0x3FF0000000000000


@inline_kernel
def subkey(key: int, label: int) -> int:
    """The key of one item (a run, purpose, day or person) under `key`."""
    bits = np.uint64(np.int64(key) + (np.int64(label) + 1) * _STEP)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(np.int64(_FIRST_MIX))
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(np.int64(_SECOND_MIX))
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@inline_kernel
def uniform(key: int, label: int) -> float:
    """The draw numbered `label` under `key`: uniform on (0, 1), never 0 or 1."""
    return (((subkey(key, label) >> 12) & 0xFFFFFFFFFFFFF) + 0.5) * 2.0**-52


@inline_kernel
def below(key: int, label: int, count: int) -> int:
    """The draw numbered `label` under `key`: a whole number from 0 to `count` − 1."""
    return int(uniform(key, label) * count)


@inner_kernel
def lane_subkey(keys: Lanes, label: int) -> Lanes:
    """`subkey`, for each lane's key."""
    bits = keys + (np.int64(label) + 1) * _STEP
    bits = (bits ^ shift_right(bits, 30)) * _FIRST_MIX
    bits = (bits ^ shift_right(bits, 27)) * _SECOND_MIX
    return bits ^ shift_right(bits, 31)


@inner_kernel
def lane_uniform(keys: Lanes, label: int) -> Lanes:
    """`uniform`, for each lane's key."""
    return from_bits(shift_right(lane_subkey(keys, label), 12) | _BITS_OF_ONE) - (1.0 - 2.0**-53)


@kernel
def _fill_subkeys(keys: Ints, labels: Ints, out: Ints) -> None:
    for index in range(len(out)):
        out[index] = subkey(keys[index], labels[index])


@kernel
def _fill_uniforms(keys: Ints, purpose: int, label: int, out: Floats) -> None:
    for index in range(len(out)):
        out[index] = uniform(subkey(keys[index], purpose), label)


def run_keys(seed: int, runs: Ints) -> Ints:
    """One key for each run number."""
    keys = np.empty(len(runs), np.int64)
    _fill_subkeys(np.full(len(runs), subkey(subkey(0, 0), seed), np.int64), runs.astype(np.int64), keys)
    return keys


def uniforms(keys: Ints, purpose: Purpose, label: int) -> Floats:
    """One uniform draw for each run's key."""
    draws = np.empty(len(keys))
    _fill_uniforms(keys, int(purpose), label, draws)
    return draws
