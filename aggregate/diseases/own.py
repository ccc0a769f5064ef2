"""A table that the user declares in the scenario file."""

from collections.abc import Iterable

from epinomics.aggregate.columns import is_reserved
from epinomics.aggregate.diseases.table import (
    DEAD,
    ICU,
    RECOVERED,
    SUSCEPTIBLE,
    DiseaseTable,
    Transition,
    by_group,
)
from epinomics.aggregate.errors import InputError, suggestion
from epinomics.aggregate.groups import Groups
from epinomics.aggregate.kernels.layout import INFECTION
from epinomics.aggregate.settings.dated import Dates, values_on
from epinomics.aggregate.settings.disease import OwnDisease, OwnTransition


def own_table(disease: OwnDisease, groups: Groups, dates: Dates) -> DiseaseTable:
    _check_compartments(disease)
    _check_transitions(disease)
    return DiseaseTable(
        compartments=tuple(dict.fromkeys((SUSCEPTIBLE, *disease.compartments, RECOVERED, DEAD))),
        transitions=tuple(_transition(*entry, groups) for entry in enumerate(disease.transitions)),
        contact_rate=values_on(dates, disease.transmission_rate),
        infectiousness=disease.infectiousness,
        off_work=frozenset(disease.off_work),
        initial=disease.initial,
        immune=frozenset({RECOVERED, "immune"}),
        substeps=disease.substeps if disease.continuous else 0,
    )


def _transition(index: int, arrow: OwnTransition, groups: Groups) -> Transition:
    if arrow.rate is None:
        return Transition(arrow.source, arrow.target, by_group(arrow.susceptibility, groups), INFECTION)
    keys = (f"transitions.{index}.rate",)
    return Transition(arrow.source, arrow.target, by_group(arrow.rate, groups), settings=keys, severe=arrow.severe)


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
