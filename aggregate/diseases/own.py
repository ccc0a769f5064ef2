"""A table that the user declares in the scenario file."""

from collections.abc import Collection, Iterable
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from epinomics.aggregate.columns import is_reserved
from epinomics.aggregate.diseases.daily import RateDisease
from epinomics.aggregate.diseases.table import (
    DEAD,
    ICU,
    RECOVERED,
    SUSCEPTIBLE,
    DiseaseTable,
    Transition,
)
from epinomics.aggregate.errors import InputError, suggestion
from epinomics.aggregate.groups import Groups
from epinomics.aggregate.kernels.layout import INFECTION
from epinomics.aggregate.plugins import Near, ScenarioView, check_by_group
from epinomics.aggregate.settings.dated import Dates, values_on
from epinomics.aggregate.settings.fields import AmountByGroup, AnyCase, Flag, NonNegative, Section, ShareByGroup, Text

MOST_COMPARTMENTS = 40
MOST_TRANSITIONS = 100

Compartment = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,39}$"), AnyCase]


class OwnTransition(Section):
    """One arrow of a user's own disease. Give either `rate` or `susceptibility`."""

    source: Compartment = Field(alias="from", description="The compartment that people leave.")
    target: Compartment = Field(alias="to", description="The compartment that they enter.")
    rate: AmountByGroup | None = Field(
        None, description="Share that moves each day: one number, a list by age band, or a table by name."
    )
    susceptibility: ShareByGroup | None = Field(
        None, description="Makes this an infection, at this multiple of the force of infection."
    )
    severe: Flag = Field(False, description="Whether a vaccine's `efficacy_severe` spares people this step.")


class OwnDisease(RateDisease):
    """Compartments and transitions declared by the user."""

    model: Literal["custom"] = Field("custom", description="Which disease this is.")
    compartments: tuple[Compartment, ...] = Field(
        max_length=MOST_COMPARTMENTS,
        description="Must include `susceptible`. `recovered`, `dead` and `icu` have their usual meaning.",
    )
    infectiousness: dict[Annotated[Text, AnyCase], NonNegative] = Field(
        description="The compartments that infect, each with its multiple of `transmission_rate`."
    )
    off_work: tuple[Compartment, ...] = Field((), description="Compartments that cannot work, beside `dead`.")
    initial: dict[Annotated[Text, AnyCase], NonNegative] = Field(
        description="People in each compartment on the first date."
    )
    transitions: tuple[OwnTransition, ...] = Field(max_length=MOST_TRANSITIONS, description="The arrows.")

    description: ClassVar[str] = "The disease has the stages and rates that the scenario lists."

    def check(self, scenario: ScenarioView) -> None:
        for index, arrow in enumerate(self.transitions):
            for name in ("rate", "susceptibility"):
                check_by_group(f"disease.transitions.{index}.{name}", getattr(arrow, name), scenario.groups)

    def seed_settings(self) -> list[str]:
        return [f"initial.{name}" for name in self.initial if name not in (RECOVERED, DEAD)]

    def risks_to_fit(self, series: Collection[str]) -> dict[str, Near | dict[str, Any]]:
        return {
            f"transitions.{index}.rate": Near(3, 0.5)
            for index, arrow in enumerate(self.transitions)
            if len(series) > 1 and arrow.rate is not None and arrow.target in ("hospital", ICU, DEAD)
        }

    def stages(self, groups: Groups, dates: Dates) -> DiseaseTable:
        _check_compartments(self)
        _check_transitions(self)
        return DiseaseTable(
            compartments=tuple(dict.fromkeys((SUSCEPTIBLE, *self.compartments, RECOVERED, DEAD))),
            transitions=tuple(_transition(*entry, groups) for entry in enumerate(self.transitions)),
            contact_rate=values_on(dates, self.transmission_rate),
            infectiousness=self.infectiousness,
            off_work=frozenset(self.off_work),
            initial=self.initial,
            immune=frozenset({RECOVERED, "immune"}),
            substeps=self.substeps if self.continuous else 0,
        )


def _transition(index: int, arrow: OwnTransition, groups: Groups) -> Transition:
    if arrow.rate is None:
        return Transition(arrow.source, arrow.target, groups.by_group(arrow.susceptibility, 1.0), INFECTION)
    keys = (f"transitions.{index}.rate",)
    return Transition(arrow.source, arrow.target, groups.by_group(arrow.rate), settings=keys, severe=arrow.severe)


def _require_declared(disease: OwnDisease, key: str, names: Iterable[str]) -> None:
    for name in names:
        if name not in disease.compartments:
            advice = suggestion(name, disease.compartments)
            raise InputError(f"disease.{key} names {name!r}, which is not in disease.compartments. {advice}")


def _check_compartments(disease: OwnDisease) -> None:
    names = disease.compartments
    if SUSCEPTIBLE not in names:
        raise InputError(f"disease.compartments must include {SUSCEPTIBLE!r}.")
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"disease.compartments lists {name!r} twice.")
        if is_reserved(name):
            raise InputError(f"disease.compartments cannot include {name!r}: the results use that name.")
    for key in ("infectiousness", "off_work", "initial"):
        _require_declared(disease, key, getattr(disease, key))
    if SUSCEPTIBLE in disease.initial:
        raise InputError("disease.initial cannot give susceptible, which holds everybody else.")
    if disease.continuous and ICU in names:
        raise InputError("disease.continuous must be false with an icu compartment: beds are given daily.")


def _check_transitions(disease: OwnDisease) -> None:
    infectable: set[str] = set()
    for index, arrow in enumerate(disease.transitions):
        key = f"transitions.{index}"
        _require_declared(disease, key, (arrow.source, arrow.target))
        if (arrow.rate is None) == (arrow.susceptibility is None):
            raise InputError(f"disease.{key} needs either rate or, for an infection, susceptibility.")
        if arrow.source in (arrow.target, DEAD):
            raise InputError(f"disease.{key} must lead from a living compartment to a different one.")
        if arrow.rate is not None:
            continue
        if arrow.source in infectable or arrow.source in disease.infectiousness:
            raise InputError(f"disease.{key} infects {arrow.source}, which is infectious or infected twice.")
        if ICU in (arrow.source, arrow.target) or arrow.target in (DEAD, SUSCEPTIBLE):
            raise InputError(f"disease.{key} is an infection, so it must lead to an ordinary stage of illness.")
        infectable.add(arrow.source)
    if SUSCEPTIBLE not in infectable:
        raise InputError("disease.transitions needs an infection from susceptible, with susceptibility = 1.")
