"""A contact layer: who shares a place with whom."""

from typing import NamedTuple

import numpy as np

from epinomics.aggregate.arrays import Ints

NO_PLACE = -1


class Layer(NamedTuple):
    """Places as index ranges: place `k` holds the people `members[start[k]:start[k + 1]]`.

    A graph is the special case in which each person has a place of their own, holding their neighbours.
    All three arrays are int32. A layer that is switched off has an empty `place_of`.
    """

    place_of: Ints  # (people,), or NO_PLACE
    start: Ints  # (places + 1,)
    members: Ints


def no_layer() -> Layer:
    """A layer that is switched off."""
    return Layer(np.empty(0, np.int32), np.zeros(1, np.int32), np.empty(0, np.int32))
