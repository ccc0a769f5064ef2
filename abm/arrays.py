"""Everybody's fields as whole arrays, for models too large to step agent by agent."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from epinomics.abm.idle_writes import idle_copy
from epinomics.abm.kernels.layout import QUARANTINED
from epinomics.abm.nation import Nation
from epinomics.aggregate.arrays import Bools, Ints
from epinomics.aggregate.errors import InputError, suggestion


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view


def _writable(name: str, meaning: str) -> Any:
    def read(people: "PeopleArrays") -> NDArray[Any]:
        return people._nation.field(name)

    def write(people: "PeopleArrays", values: ArrayLike) -> None:
        if np.shape(values) not in ((), (len(people),)):
            raise InputError(f"{name} needs one value for each of {len(people):,} agents, not {np.shape(values)}.")
        read(people)[:] = values

    return property(read, write, doc=f"{meaning} Write to it, or assign to it.")


class PeopleArrays:
    """`model.people`: the fields of `Person`, with one entry for each agent, tracked or not."""

    __slots__ = ("_furloughed", "_nation")

    stays_home = _writable("stays_home", "Who has no contacts outside the household, and does no work.")
    susceptibility = _writable("susceptibility", "A multiple of the chance that a contact infects each person.")
    contact_scale = _writable("contact_scale", "A multiple of each person's contacts outside the home.")
    defies_closure = _writable("defies_closure", "Who works, meets colleagues and is paid although furloughed.")

    def __init__(self, nation: Nation, furloughed: Callable[[], Bools]) -> None:
        self._nation, self._furloughed = nation, furloughed

    def __len__(self) -> int:
        return len(self._nation.people)

    @property
    def age(self) -> Ints:
        return _read_only(self._nation.people.age)

    @property
    def group(self) -> Ints:
        """An index into `model.settings.groups.names`."""
        return _read_only(self._nation.people.group)

    @property
    def region(self) -> Ints:
        """Where each person lives, as an index into `model.settings.regions`; 0 if there are none."""
        sizes = np.diff(self._nation.first_row)
        return idle_copy("region", np.arange(len(sizes), dtype=np.int16).repeat(sizes))

    @property
    def household(self) -> Ints:
        """The number of each person's household."""
        return _read_only(self._nation.people.homes.place_of)

    @property
    def workplace(self) -> Ints:
        """The number of each person's workplace, or −1 for those who have none."""
        people = self._nation.people
        place = people.venues.place_of if people.workplace_count else np.full(len(self), -1, np.int32)
        return _read_only(np.where(place < people.workplace_count, place, -1))

    @property
    def is_worker(self) -> Bools:
        return idle_copy("is_worker", self._nation.people.groups.works[self.group])

    @property
    def sector(self) -> Ints:
        """An index into `model.settings.groups.sectors`, or −1 for none. Favero's are 0, low-risk, and 1, high-risk."""
        sector = self._nation.people.groups.sector
        return idle_copy("sector", sector.astype(np.int8 if sector.max() < 128 else np.int32)[self.group])

    @property
    def industry(self) -> Ints:
        """An index into the economy's industries, in their order, or −1 for none."""
        return _read_only(self._nation.joined(lambda region: region.jobs.industry_of_person))

    @property
    def income(self) -> NDArray[np.float32]:
        """A year's income before the epidemic. Needs `[households]`."""
        return _read_only(self._nation.joined(lambda region: region.trackers.required_budgets.incomes.income))

    @property
    def quintile(self) -> Ints:
        """Of the household's income, from 1 for the poorest to 5. Needs `[households]`."""
        quintiles = self._nation.joined(lambda region: region.trackers.required_budgets.incomes.quintile(slice(None)))
        return idle_copy("quintile", quintiles)

    @property
    def quarantined(self) -> Bools:
        return idle_copy(
            "quarantined", self._nation.joined(lambda region: (region.health.flags & QUARANTINED).astype(bool))
        )

    def is_furloughed(self) -> Bools:
        """Whom the measures or lay-offs keep from work on the day about to be simulated, whether or not they obey."""
        return self._furloughed()

    def in_state(self, *compartments: str) -> Bools:
        """Who is in any of the named compartments."""
        wanted = np.isin(self._nation.runs.plan.table.column, [self._column(name) for name in compartments])
        return self._nation.joined(lambda region: wanted[region.health.state])

    def set_state(self, who: ArrayLike, compartment: str, strain: str | None = None) -> None:
        """Move people, given as rows or as a mask, to a compartment. The dead stay dead.

        A new infection is of the first strain, unless `strain` names another.
        """
        nation, rows = self._nation, np.atleast_1d(who)
        if rows.dtype == bool and rows.shape == (len(self),):
            rows = np.flatnonzero(rows)
        elif rows.size and (rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= len(self)):
            raise InputError(f"People are given as a mask, or as rows from 0 to {len(self) - 1}.")
        strains = nation.runs.plan.disease.strains
        if strain is not None and strain not in strains:
            advice = suggestion(str(strain), strains) if strains else "The scenario has no [strains]."
            raise InputError(f"There is no strain {strain!r}. {advice}")
        number = None if strain is None else 1 + strains.index(strain)
        nation.move(np.unique(rows).astype(np.int64), self._column(compartment), number)

    def _column(self, compartment: str) -> int:
        names = self._nation.runs.plan.compartments
        if compartment not in names:
            raise InputError(f"There is no compartment {compartment!r}. {suggestion(str(compartment), names)}")
        return names.index(compartment)
