"""The measures in force, as arrays over runs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.groups import Groups
from epinomics.aggregate.kernels.layout import GROUP_MEASURES, MEASURES, SET_BY_ECONOMY
from epinomics.aggregate.kernels.sums import total
from epinomics.aggregate.settings.measures import BY_GROUP

NORMAL: dict[str, Any] = {
    "activity": 1.0,
    "schools_open": True,
    "transmission": 1.0,
    "penalty": 0.0,
    "detection": 0.0,
    "consumption_tax": 0.0,
    "closed": 0.0,
    "remote_work": 0.0,
    "shielding": 0.0,
    "travel": 1.0,
    "vaccine_doses": 0.0,
    "vaccine_priority": None,
    "quarantine": 0.0,
    "quarantine_days": 14,
    "tracing": 0.0,
    "tracing_delay_days": 2,
    "tracing_capacity": 1e15,
}


@dataclass(frozen=True, eq=False)
class Measures:
    """A view of a block's measures, by name."""

    groups: Groups
    common: Floats  # (measures, runs)
    by_group: Floats  # (measures, groups, runs)
    industries: tuple[str, ...]
    closed: Floats  # (industries, runs)

    def __getitem__(self, name: str) -> Floats:
        """A measure's array, which can be written: shape (runs,), (groups, runs) or (industries, runs)."""
        if name == "closed":
            return self.closed
        if name in GROUP_MEASURES:
            return self.by_group[GROUP_MEASURES.index(name)]  # type: ignore[no-any-return]
        return self.common[MEASURES.index(name)]  # type: ignore[no-any-return]

    def set(self, values: Mapping[str, Any]) -> None:
        """Impose measures, given as in a scenario file. Any number may be an array over runs."""
        for name, value in values.items():
            self[name][...] = self.expanded(name, value)

    def expanded(self, name: str, value: Any) -> Floats:
        """A setting as an array that broadcasts to the measure's own shape."""
        if name != "closed" or not isinstance(value, Mapping):
            return expanded(self.groups, name, value)
        shares = np.zeros(self.closed.shape)
        for industry, share in value.items():
            shares[self.industries.index(industry)] = share
        return shares

    def copy(self) -> "Measures":
        return replace(self, common=self.common.copy(), by_group=self.by_group.copy(), closed=self.closed.copy())

    def average(self, name: str, sizes: Floats) -> Floats:
        """A measure as one number for each run: where groups differ, the mean over the people it concerns."""
        if name not in GROUP_MEASURES:
            return self[name]
        concerned = slice(None) if name == "shielding" else self.groups.works
        values, people = self[name][concerned], sizes[concerned]
        if not len(values):
            return np.full(sizes.shape[1], NORMAL[name])
        # Averaging the differences keeps a value that all groups share exact.
        mean: Floats = values[0] + total((values - values[0]) * people) / np.maximum(total(people), 1e-300)
        return mean


def expanded(groups: Groups, name: str, value: Any) -> Floats:
    """A setting that is common to all, or by group, as an array that broadcasts to the measure's own shape."""
    if name not in GROUP_MEASURES or name in SET_BY_ECONOMY:
        return per_run(value)
    if name == "vaccine_priority":
        return groups.ranks(value)[:, None]
    return groups.by_group(value, NORMAL[name], BY_GROUP[name])
