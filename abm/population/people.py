"""The fixed facts about everybody in a model. Runs and policies share one copy and never write to it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from epinomics.abm.kernels.layer import Layer
from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.groups import Groups


@dataclass(frozen=True, eq=False)
class People:
    """People are numbered group by group: group `g` is the rows `group_start[g]` to `group_start[g + 1]`.

    Within a group, and among households, the order is unrelated to age, income or household size, so any run
    of rows or of households is a fair sample.
    """

    groups: Groups
    group_start: Ints  # (groups + 1,) int64
    group: Ints  # of the groups' `index_type`
    age: NDArray[np.uint8]
    homes: Layer
    venues: Layer  # workplaces first, then school classes: nobody has both
    workplace_count: int
    network: Layer  # the user's own graph
    ids: NDArray[np.str_] | None = None  # from the user's own table
    income: NDArray[np.float32] | None = None  # a year, from the user's own table; NaN where not given

    def __len__(self) -> int:
        return len(self.group)

    @property
    def household_count(self) -> int:
        return len(self.homes.start) - 1

    @cached_property
    def home_weight(self) -> Floats:
        """For each group, its people over those of them who live with somebody; 0 if there are none."""
        alone = self.homes.members[self.homes.start[:-1][np.diff(self.homes.start) == 1]]
        sizes = np.diff(self.group_start)
        sharing = sizes - np.bincount(self.group[alone], minlength=len(sizes))
        return np.divide(sizes, sharing, out=np.zeros(len(sizes)), where=sharing > 0)
