"""Households with plausible ages: first which ages live together, then which rows those people are."""

from statistics import NormalDist

import numpy as np

from epinomics.abm.kernels.layer import Layer
from epinomics.abm.population.ages import ADULT_AGE, AGES
from epinomics.abm.population.household_plan import (
    ALONE_ODDS,
    COUPLE,
    DEPENDANT_ODDS,
    SIBLING_ODDS,
    SINGLE,
    choose,
    count_dependants,
    plan_households,
)
from epinomics.abm.population.order import (
    Bytes,
    Stream,
    label_counts,
    layer_of,
    permutation,
    rows_by_label,
    starts,
    stream_key,
)
from epinomics.aggregate.arrays import Ints
from epinomics.aggregate.kernels.compiling import inline_kernel, kernel
from epinomics.aggregate.kernels.keyed import subkey

GAP_QUANTILES = 256


def _gaps(mean: float, deviation: float) -> Ints:
    normal = NormalDist(mean, deviation)
    return np.array([round(normal.inv_cdf((rank + 0.5) / GAP_QUANTILES)) for rank in range(GAP_QUANTILES)])


# Assumed differences in age, in years.
SIBLING_GAPS = _gaps(0, 4)
PARENT_GAPS = _gaps(31, 5)  # from the eldest dependant
PARTNER_GAPS = _gaps(0, 4)
YOUNGEST_PARENT = 18


@kernel
def _nearest(left: Ints, wanted: int, lowest: int) -> int:
    """The age nearest `wanted` of which someone is left: from `lowest` up if possible, or else the oldest."""
    for distance in range(len(left)):
        if wanted + distance < len(left) and left[wanted + distance]:
            return wanted + distance
        if wanted - distance >= lowest and left[wanted - distance]:
            return wanted - distance
    age = lowest
    while not left[age]:
        age -= 1
    return age


@inline_kernel
def _take(left: Ints, centre: int, gaps: Ints, lowest: int, bits: int) -> int:
    """Take someone about `gaps` older than `centre` from those `left`, and return their age.

    Two ages are drawn, and one is kept in proportion to the people left of it, so that no age runs out early.
    """
    oldest = len(left) - 1
    lowest = min(lowest, oldest)
    first = min(max(centre + gaps[bits & 0xFF], lowest), oldest)
    second = min(max(centre + gaps[(bits >> 8) & 0xFF], lowest), oldest)
    both = left[first] + left[second]
    age: int = first if (both * ((bits >> 16) & 0xFFFF)) >> 16 < left[first] else second
    if both == 0:
        age = _nearest(left, first, lowest)
    left[age] -= 1
    return age


@kernel
def _fill_families(
    firsts: Ints, size: int, heads: int, dependants_left: Ints, heads_left: Ints, key: int, ages: Bytes
) -> None:
    """Build a family around each of `firsts`, who are dependants counted by age. The heads come first."""
    slot = 0
    for first in range(len(firsts)):
        for _ in range(firsts[first]):
            ages[slot + heads] = eldest = first
            for sibling in range(slot + heads + 1, slot + size):
                age = _take(dependants_left, first, SIBLING_GAPS, 0, subkey(key, sibling))
                ages[sibling] = age
                eldest = max(eldest, age)
            lowest = eldest + YOUNGEST_PARENT
            ages[slot] = parent = _take(heads_left, eldest, PARENT_GAPS, lowest, subkey(key, slot))
            if heads == 2:
                ages[slot + 1] = _take(heads_left, parent, PARTNER_GAPS, lowest, subkey(key, slot + 1))
            slot += size


@kernel
def _fill_couples(left: Ints, gaps: Ints, key: int, ages: Bytes) -> None:
    """Pair everybody left, from the youngest up, so that no two far apart remain at the end."""
    younger = 0
    for slot in range(0, len(ages), 2):
        while not left[younger]:
            younger += 1
        left[younger] -= 1
        ages[slot] = younger
        ages[slot + 1] = _take(left, younger, gaps, younger, subkey(key, slot))


def _compose(by_age: Ints, size_shares: tuple[float, ...], seed: int) -> tuple[Ints, Bytes]:
    """Where each household starts, and its members' ages. Households of one kind are together."""
    plan = plan_households(by_age, size_shares)
    dependants = by_age * (AGES < ADULT_AGE)
    dependants += choose(by_age - dependants, DEPENDANT_ODDS, count_dependants(plan) - int(dependants.sum()))
    heads: Ints = by_age - dependants
    ages = np.empty(by_age.sum(), np.uint8)
    kinds = sorted(plan, reverse=True)  # the largest families choose first, and singles last
    slot = 0
    for index, kind in enumerate(kinds):
        part = ages[slot : slot + kind.size * plan[kind]]
        slot += len(part)
        if kind == SINGLE:
            part[:] = np.repeat(AGES.astype(np.uint8), heads)
        elif kind == COUPLE:
            alone = choose(heads, ALONE_ODDS, plan[SINGLE])
            _fill_couples(heads - alone, np.abs(PARTNER_GAPS), stream_key(seed, Stream.COUPLES), part)
            heads = alone
        else:
            odds = SIBLING_ODDS if kind.dependants > 1 else np.ones(len(AGES))
            firsts = choose(dependants, odds, plan[kind])
            dependants -= firsts
            key = subkey(stream_key(seed, Stream.FAMILIES), index)
            _fill_families(firsts, kind.size, kind.heads, dependants, heads, key, part)
    sizes = np.array([kind.size for kind in kinds], np.int32)
    return starts(np.repeat(sizes, [plan[kind] for kind in kinds])), ages


@kernel
def _gather_sizes(order: Ints, start: Ints, sizes: Ints) -> None:
    """Replace each household's number in `order` by where it starts, and note its size."""
    for home in range(len(order)):
        sizes[home] = start[order[home] + 1] - start[order[home]]
        order[home] = start[order[home]]


@kernel
def _move_in(source: Ints, start: Ints, ages: Bytes, rows: Ints, cursor: Ints, members: Ints) -> None:
    """Give each place in each household to the next of `rows` who has the age it asks for."""
    # Three passes without branches, so that the scattered reads of the second overlap.
    home = 0
    for slot in range(len(members)):
        home += slot == start[home + 1]
        members[slot] = source[home] + slot - start[home]
    for slot in range(len(members)):
        members[slot] = ages[members[slot]]
    for slot in range(len(members)):
        age = members[slot]
        members[slot] = rows[cursor[age]]
        cursor[age] += 1


def _members(age: Bytes, size_shares: tuple[float, ...], seed: int) -> tuple[Ints, Ints]:
    start, ages = _compose(label_counts(age)[: len(AGES)], size_shares, seed)
    order = permutation(len(start) - 1, stream_key(seed, Stream.HOUSEHOLD_ORDER))
    sizes = np.empty_like(order)
    _gather_sizes(order, start, sizes)
    start = starts(sizes)
    rows, cursor = rows_by_label(age, stream_key(seed, Stream.HOUSEMATES))
    members = np.empty(len(age), np.int32)
    _move_in(order, start, ages, rows, cursor, members)
    return start, members


def build_homes(age: Bytes, size_shares: tuple[float, ...], seed: int) -> Layer:
    """A household for everybody, in random order. There must be an adult."""
    return layer_of(*_members(age, size_shares, seed), len(age))
