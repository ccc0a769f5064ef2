"""Workplaces, each within one sector, and school classes, each of one age."""

import numpy as np

from epinomics.abm.kernels.layer import Layer, no_layer
from epinomics.abm.population.order import (
    Bytes,
    Stream,
    layer_of,
    rows_by_label,
    shuffle,
    starts,
    stream_key,
    unlabelled,
)
from epinomics.aggregate.arrays import Ints
from epinomics.aggregate.groups import NONE, Groups
from epinomics.aggregate.kernels.keyed import subkey
from epinomics.aggregate.settings.places import FIRM_CLASS_STARTS, Places


def _firm_sizes(workers: int, places: Places, key: int) -> Ints:
    """The sizes of firms that employ exactly `workers`, in random order."""
    sizes = np.arange(1, places.largest_firm + 1, dtype=np.int32)
    size_class = np.searchsorted(FIRM_CLASS_STARTS, sizes, side="right") - 1
    weights = sizes**-places.firm_size_exponent
    weights *= (np.array(places.firm_size_shares) / np.bincount(size_class, weights))[size_class]
    employed = np.cumsum((weights * sizes)[::-1])[::-1]
    in_this_size_or_larger = np.rint(workers * employed / employed[0]).astype(np.int64).tolist()
    # From the largest size down, workers too few to fill a firm pass to the next size.
    counts = np.zeros(len(sizes), np.int64)
    placed = 0
    for size in range(len(sizes), 0, -1):
        counts[size - 1] = firms = (in_this_size_or_larger[size - 1] - placed) // size
        placed += firms * size
    firm_sizes = np.repeat(sizes, counts)
    shuffle(firm_sizes, key)
    return firm_sizes


def _class_sizes(pupils: int, class_size: int) -> Ints:
    """Classes as near `class_size` as holds exactly `pupils`, differing by one at most."""
    classes = max(round(pupils / class_size), 1)
    sizes = np.full(classes, pupils // classes, np.int32)
    sizes[: pupils % classes] += 1
    return sizes


def build_venues(
    groups: Groups,
    group_start: Ints,
    age: Bytes,
    places: Places,
    seed: int,
    *,
    workplaces: bool,
    schools: bool,
) -> tuple[Layer, int]:
    """The layer of workplaces and then classes, and the number of workplaces."""
    if not (groups.has_ages and (workplaces or schools)):
        return no_layer(), 0
    sectors = len(groups.sectors)
    kind = np.min_scalar_type(sectors + int(age.max(initial=0)) + 1)
    labels = np.full(len(age), unlabelled(kind), kind)  # the sectors, then the pupils' ages
    for group in range(len(groups)):
        rows = slice(group_start[group], group_start[group + 1])
        if workplaces and groups.sector[group] != NONE:
            labels[rows] = groups.sector[group]
        elif schools and groups.studies[group]:
            labels[rows] = sectors + age[rows].astype(kind)
    members, label_start = rows_by_label(labels, stream_key(seed, Stream.VENUE_MATES))
    counts = np.diff(label_start).tolist()
    key = stream_key(seed, Stream.FIRM_ORDER)
    firms = [_firm_sizes(counts[sector], places, subkey(key, sector)) for sector in range(sectors)]
    classes = [_class_sizes(pupils, places.class_size) for pupils in counts[sectors:] if pupils]
    return layer_of(starts(np.concatenate([np.empty(0, np.int32), *firms, *classes])), members, len(age)), sum(
        map(len, firms)
    )
