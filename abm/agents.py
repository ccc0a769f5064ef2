"""The model's Mesa agents: people and households, which are views of rows of its arrays, and a user's own kinds."""

from bisect import bisect_right
from numbers import Real

import mesa
import numpy as np

from epinomics.abm.epidemic_state import ADJUSTABLE, LARGEST_MULTIPLE
from epinomics.abm.idle_writes import IdleAttribute
from epinomics.abm.kernels.layout import QUARANTINED
from epinomics.abm.model_base import ModelBase
from epinomics.aggregate.errors import InputError, suggestion
from epinomics.aggregate.groups import NONE

FIXED = "Ages and households are fixed when the population is made. Give your own in population.people."


def _through_adjust(name: str) -> IdleAttribute:
    return IdleAttribute(f"Set it with a person's adjust({name}=…), and read it in model.people.{name}.")


class Agent(mesa.Agent):
    """The base of your own kinds of agent, such as a firm. The model steps each from its making until its removal."""

    model: ModelBase

    def step(self) -> None:
        """Called each day, after households and people and before any contacts, in the order of making."""


class Person(mesa.Agent):
    """Somebody who is not a worker. Subclass it and give it a `step`: what that writes changes the epidemic."""

    model: ModelBase
    row: int
    """Where this person is in the arrays of `model.people`."""
    region: str
    """Where this person lives, in a scenario with regions."""
    age = IdleAttribute(FIXED)
    household = IdleAttribute(FIXED)
    susceptibility, contact_scale, defies_closure = (_through_adjust(name) for name in ADJUSTABLE)

    def __init__(self, model: ModelBase, row: int, household: "Household") -> None:
        super().__init__(model)
        region, place = model._nation.locate(row)
        self.__dict__.update(row=row, household=household, age=int(region.people.age[place]))
        if model.settings.regions:
            self.__dict__["region"] = region.runs.plan.region

    def step(self) -> None:
        """Called each day, after the policy maker and before any contacts."""

    def adjust(self, **fields: float) -> None:
        """Set this person's `susceptibility`, `contact_scale` or `defies_closure`, until it is set again."""
        for name, value in fields.items():
            if name not in ADJUSTABLE:
                raise InputError(f"A person has no field {name!r} to adjust. {suggestion(name, ADJUSTABLE)}")
            if not (isinstance(value, Real | np.bool_) and 0 <= float(value) <= LARGEST_MULTIPLE):
                wanted = "True or False" if name == "defies_closure" else f"a number from 0 to {LARGEST_MULTIPLE:g}"
                raise InputError(f"{name} must be {wanted}, not {value!r}.")
            self.model._nation.field(name)[self.row] = value

    @property
    def group(self) -> str:
        region, row = self.model._nation.locate(self.row)
        return str(region.people.groups.names[region.people.group[row]])

    @property
    def state(self) -> str:
        """The compartment, such as "susceptible". It can be assigned."""
        region, row = self.model._nation.locate(self.row)
        return str(region.runs.plan.compartments[region.table.column[region.health.state[row]]])

    @state.setter
    def state(self, compartment: str) -> None:
        self.model.people.set_state(self.row, compartment)

    @property
    def stays_home(self) -> bool:
        """No contacts outside the household, and no work, until it is set to False again."""
        staying = self.model._nation.fields.get("stays_home")
        return staying is not None and bool(staying[self.row])

    @stays_home.setter
    def stays_home(self, value: bool) -> None:
        self.model.people.stays_home[self.row] = value

    @property
    def income(self) -> float:
        """A year's income before the epidemic. Needs `[households]`."""
        region, row = self.model._nation.locate(self.row)
        return float(region.trackers.required_budgets.incomes.income[row])

    @property
    def quarantined(self) -> bool:
        region, row = self.model._nation.locate(self.row)
        return bool(region.health.flags[row] & QUARANTINED)


class Worker(Person):
    """Somebody in work."""

    def is_furloughed(self) -> bool:
        """Whether measures or lay-offs keep this worker from work on the day about to be simulated, obeyed or not."""
        region, row = self.model._nation.locate(self.row)
        return bool(self.model._furloughed_in(region, row, 1)[0])

    @property
    def sector(self) -> str | None:
        """The sector's name; None in a population of one group."""
        region, row = self.model._nation.locate(self.row)
        groups = region.people.groups
        sector = groups.sector[region.people.group[row]]
        return None if sector == NONE else str(groups.sectors[sector])


class Household(mesa.Agent):
    """People who live together."""

    model: ModelBase
    susceptibility, contact_scale, defies_closure = (_through_adjust(name) for name in ADJUSTABLE)

    def __init__(self, model: ModelBase, number: int) -> None:
        super().__init__(model)
        self.number = number
        nation = model._nation
        place = bisect_right(nation.first_household, number) - 1
        people, home, first = (
            nation.regions[place].people,
            number - nation.first_household[place],
            nation.first_row[place],
        )
        rows = people.homes.members[people.homes.start[home] : people.homes.start[home + 1]].tolist()
        works = people.groups.works
        self.members: list[Person] = [
            (model.worker_class if works[people.group[row]] else model.person_class)(model, first + row, self)
            for row in rows
        ]

    def step(self) -> None:
        """Called each day, before its members' own steps."""

    @property
    def quintile(self) -> int:
        """Of income, from 1 for the poorest to 5. Needs `[households]`."""
        region, row = self.model._nation.locate(self.members[0].row)
        return int(region.trackers.required_budgets.incomes.quintile(row))

    @property
    def stays_home(self) -> bool:
        """Whether every member stays home. It can be assigned."""
        return all(member.stays_home for member in self.members)

    @stays_home.setter
    def stays_home(self, value: bool) -> None:
        for member in self.members:
            member.stays_home = value
