"""The people of several regions as one population, to be read. Each array is made when it is first asked for."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from epinomics.abm.kernels.layer import Layer, no_layer
from epinomics.abm.population.order import layer_of, starts
from epinomics.abm.population.people import People
from epinomics.aggregate.arrays import Ints


class JoinedPeople:
    """What `People` tells of persons and places, which are numbered region by region."""

    ids = None  # two regions' tables may use the same

    def __init__(self, regions: Sequence[People]) -> None:
        self._regions, self._first_row = regions, [0, *accumulate(map(len, regions))]
        self.groups = regions[0].groups
        self.household_count = sum(people.household_count for people in regions)
        self.workplace_count = sum(people.workplace_count for people in regions)

    def __len__(self) -> int:
        return self._first_row[-1]

    @cached_property
    def group(self) -> Ints:
        return np.concatenate([people.group for people in self._regions])

    @cached_property
    def age(self) -> NDArray[np.uint8]:
        return np.concatenate([people.age for people in self._regions])

    @cached_property
    def homes(self) -> Layer:
        return self._partition([(people.homes, slice(None)) for people in self._regions])

    @cached_property
    def venues(self) -> Layer:
        """All the workplaces come before all the classes."""
        workplaces = [(people.venues, slice(people.workplace_count + 1)) for people in self._regions]
        classes = [(people.venues, slice(people.workplace_count, None)) for people in self._regions]
        return self._partition(workplaces + classes)

    @cached_property
    def network(self) -> Layer:
        layers = [people.network for people in self._regions]
        if not any(len(layer.place_of) for layer in layers):
            return no_layer()
        sizes = [
            np.diff(one.start) if len(one.place_of) else np.zeros(len(people), np.int32)
            for one, people in zip(layers, self._regions, strict=True)
        ]
        members = [layer.members + first for layer, first in zip(layers, self._first_row, strict=False)]
        return Layer(np.arange(len(self), dtype=np.int32), starts(np.concatenate(sizes)), np.concatenate(members))

    def _partition(self, pieces: Sequence[tuple[Layer, slice]]) -> Layer:
        """A layer of some ranges of places, which go through the regions in turn."""
        sizes, members = [], []
        for index, (layer, places) in enumerate(pieces):
            start = layer.start[places]
            sizes.append(np.diff(start))
            members.append(layer.members[start[0] : start[-1]] + self._first_row[index % len(self._regions)])
        if not any(map(len, sizes)):
            return no_layer()
        return layer_of(starts(np.concatenate(sizes)), np.concatenate(members), len(self))
