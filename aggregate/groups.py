"""How people are divided into groups: each is an age band with a sector, or the rest of that band."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from epinomics.aggregate.arrays import Bools, Floats, Ints, per_run, stack_per_run
from epinomics.aggregate.errors import suggestion

FAVEROS_SECTORS = ("low-risk", "high-risk")  # a list for their workers is always written in full
NONE = -1
NOT_ELIGIBLE = -1.0
DECADES = tuple(range(0, 90, 10))
SCHOOL_AGE = 20  # a band whose middle is younger goes to school
CLASSES = ("workers", "everybody")

ListOf = Literal["band", "sector", "worker group"]  # what the entries of a setting's list stand for


def band_names(bands: Sequence[int]) -> tuple[str, ...]:
    """The names of the bands that have these first ages, such as "0-17", "18" and "65+"."""
    closed = (str(first) if stop == first + 1 else f"{first}-{stop - 1}" for first, stop in pairwise(bands))
    return (*closed, f"{bands[-1]}+") if bands else ()


@dataclass(frozen=True, eq=False)
class Groups:
    """The groups' names and traits, each of shape (groups,). A trait that does not apply is NONE."""

    names: tuple[str, ...]
    bands: tuple[int, ...]  # each band's first age; none in a population of one group
    sectors: tuple[str, ...]
    band: Ints  # index into `bands`
    sector: Ints  # index into `sectors`
    works: Bools
    studies: Bools

    def __len__(self) -> int:
        return len(self.names)

    @property
    def has_ages(self) -> bool:
        return bool(self.bands)

    @cached_property
    def band_names(self) -> tuple[str, ...]:
        return band_names(self.bands)

    def ages(self, first: int, last: int) -> str:
        """The name of the bands from one to another taken together, such as "50-69"."""
        return band_names((self.bands[first], *self.bands[last + 1 : last + 2]))[0]

    @property
    def index_type(self) -> np.dtype[Any]:
        """The smallest type that holds any group's index, and one value more."""
        return np.min_scalar_type(len(self))

    @cached_property
    def _members(self) -> dict[str, tuple[str, Bools]]:
        named = {name: self.band == index for index, name in enumerate(self.band_names)}
        named |= {name: self.sector == index for index, name in enumerate(self.sectors)}
        named |= {"workers": self.works, "everybody": np.ones(len(self), bool)}
        named |= {name: np.arange(len(self)) == index for index, name in enumerate(self.names) if name not in named}
        return {_folded(name): (name, members) for name, members in named.items()}

    def members(self, name: str) -> Bools:
        """The groups that a name covers: a band's, a sector's, a group's own, "workers" or "everybody"."""
        return self._members[_folded(name)][1]

    def ranks(self, names: Sequence[str] | None) -> Floats:
        """Each group's place in a queue for vaccines, or NOT_ELIGIBLE. By default the oldest come first."""
        ranks = np.full(len(self), NOT_ELIGIBLE)
        for name in (*self.band_names[::-1], "everybody") if names is None else names:
            ranks[self.members(name) & (ranks == NOT_ELIGIBLE)] = ranks.max() + 1
        return ranks

    def name_problem(self, name: str) -> str | None:
        """Why `members` does not know a name, if it does not."""
        if _folded(name) in self._members:
            return None
        return f"cannot be {name!r}. {suggestion(name, (known for known, _ in self._members.values()))}"

    def by_group(self, value: Any, normal: float = 0.0, lists: ListOf = "band") -> Floats:
        """A setting as shape (1 or groups, runs), from one number, a list, or a table by name.

        Groups that a table leaves out have the `normal` value. A group's own name outranks the others that cover
        it, and of those the one furthest from normal holds.
        """
        if isinstance(value, Mapping):
            values = np.full((len(self), max((len(per_run(entry)) for entry in value.values()), default=1)), normal)
            own_names = {_folded(name) for name in self.names}
            for name in sorted(value, key=lambda name: _folded(name) in own_names):
                entry, members = per_run(value[name]), self.members(name)[:, None]
                holds = _folded(name) in own_names or np.abs(entry - normal) > np.abs(values - normal)
                values = np.where(members & holds, entry, values)
        else:
            values = stack_per_run(value)
            if lists == "band":
                return values[self.band] if isinstance(value, list | tuple) else values
            if len(values) == self.works.sum() and lists == "worker group":
                values = values[self.works.cumsum() - 1]
            elif len(values) > 1:
                values = values[self.sector]
        return values if lists == "band" else np.where(self.works[:, None], values, normal)

    def value_problem(self, value: Any, lists: ListOf = "band") -> str | None:
        """Why `by_group` cannot take a value, if it cannot."""
        if type(value) is float or (type(value) is tuple and lists == "band" and len(value) == len(self.bands)):
            return None  # nearly every value, and a sweep checks each of its points
        if isinstance(value, Mapping):
            for name in value:
                if problem := self.name_problem(name):
                    return f"has a name that {problem}"
                if lists != "band" and not (self.members(name) & self.works).any():
                    return f"names {name!r}, where nobody works"
            if len(set(map(_folded, value))) < len(value):
                return "has two names that differ only by case or spaces"
        elif isinstance(value, list | tuple):
            lengths = {"band": [len(self.bands)], "sector": [len(self.sectors)]}.get(lists)
            lengths = lengths or [int(self.works.sum()), *[len(self.sectors)] * (self.sectors != FAVEROS_SECTORS)]
            if len(value) not in lengths or not value:
                wanted = f"{lengths[0]}: {self._entries(lists)}"
                return f"has {len(value)} values but needs one number, or {wanted}. A table by name does too"
        return None

    def _entries(self, lists: ListOf) -> str:
        by_band = f"one for each age band from {self.band_names[0]} to {self.band_names[-1]}"
        by_sector = f"one for each sector ({', '.join(self.sectors)})"
        by_group = "each sector's age bands in turn"
        by_group += "" if self.sectors == FAVEROS_SECTORS else f"; or {len(self.sectors)}: {by_sector}"
        return {"band": by_band, "sector": by_sector, "worker group": by_group}[lists]


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


@lru_cache(maxsize=64)
def groups_of(bands: tuple[int, ...], sectors: tuple[tuple[str, tuple[int, ...]], ...]) -> Groups:
    """The groups of some age bands, and of sectors that are each given by a name and the bands that work there.

    Their order is: the bands too young to work, each sector's bands in turn, and then the rest of each other band.
    """
    working = {band for _, staffed in sectors for band in staffed}
    young = range(min(working, default=0))
    traits = [(band, NONE) for band in young]
    traits += [(band, sector) for sector, (_, staffed) in enumerate(sectors) for band in staffed]
    traits += [(band, NONE) for band in range(len(young), len(bands))]
    ages, kinds = band_names(bands), (*(name for name, _ in sectors), "inactive")
    names = tuple(f"{ages[band]} {kinds[sector]}" if band in working else ages[band] for band, sector in traits)
    band, sector = np.array(traits).T
    at_school = np.array([*(first + stop < 2 * SCHOOL_AGE for first, stop in pairwise(bands)), False])
    return Groups(names, bands, kinds[:-1], band, sector, sector != NONE, at_school[band] & (sector == NONE))


EVERYBODY = Groups(("everybody",), (), (), np.array([NONE]), np.array([NONE]), np.array([True]), np.array([False]))


def group_sizes(groups: Groups, by_age: Floats, employment: list[Floats]) -> Floats:
    """People in each group, shape (groups, runs), from each band's people and the share of it in each sector."""
    shares = np.stack(np.broadcast_arrays(*employment, np.maximum(1 - sum(employment, np.zeros_like(by_age)), 0)))
    sizes: Floats = by_age[groups.band] * shares[groups.sector, groups.band]
    return sizes


def apportion(sizes: Floats, total: int) -> Ints:
    """Whole numbers that sum to `total`, in proportion to `sizes`, by largest remainder."""
    exact = sizes * (total / sizes.sum())
    counts: Ints = np.floor(exact + 1e-7).astype(np.int64)
    counts[np.argsort(counts - exact, kind="stable")[: total - counts.sum()]] += 1
    return counts
