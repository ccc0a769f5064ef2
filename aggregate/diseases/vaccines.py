"""Vaccines, as additions that turn any table into a larger one. Each degree of protection has its own copies."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.diseases import stages
from epinomics.aggregate.diseases.coverage import roll_out
from epinomics.aggregate.diseases.severity import with_severity
from epinomics.aggregate.diseases.table import DEAD, RECOVERED, SUSCEPTIBLE, DiseaseTable, Transition
from epinomics.aggregate.plugins import ScenarioView
from epinomics.aggregate.settings.health import Vaccine
from epinomics.aggregate.settings.vaccination import Vaccination

Sparing = Callable[[Sequence[Transition], Floats, str], list[Transition]]


def vaccinated(compartment: str, status: str = "vaccinated") -> str:
    """The name of a compartment's copy for those who have some protection."""
    return f"{compartment} ({status})"


def with_vaccine(table: DiseaseTable, vaccine: Vaccine, escapes: Sequence[float]) -> DiseaseTable:
    """Add `[vaccine]`, whose doses a measure gives to the susceptible. It protects until the first infection ends."""
    at_risk = stages.at_risk(table)
    efficacy = (vaccine.efficacy_infection, vaccine.efficacy_severe)
    protected = _protect(table, table, "vaccinated", at_risk | {SUSCEPTIBLE}, at_risk, efficacy, escapes, _recovering)
    if vaccine.protection_days is None:
        return protected
    wearing_off = {vaccinated(SUSCEPTIBLE): SUSCEPTIBLE}
    return _with_wearing_off(protected, wearing_off, vaccine.protection_days, "vaccine.protection_days")


def with_vaccination(
    table: DiseaseTable, vaccination: Vaccination, escapes: Sequence[float], scenario: ScenarioView
) -> DiseaseTable:
    """Add `[vaccination]`, whose doses go to people in every stage, and are kept by all who can be infected again."""
    at_risk = stages.at_risk(table)
    kept = stages.leading_to(stages.infectable(table), stages.moves(table))
    copied = [name for name in table.compartments if name in (at_risk | kept) - {DEAD}]
    well = set(copied) - stages.ill(table)
    larger, waiting, after_dose = table, [{name: name for name in copied}], []
    doses_of: dict[str, str] = {}
    for key, dose in vaccination.doses.items():
        statuses = {f"{key} dose": (dose.efficacy_infection, dose.efficacy_severe)}
        if dose.protection_days is not None:
            statuses[f"{key} dose, waned"] = (dose.waned_efficacy_infection, dose.waned_efficacy_severe)
        for status, efficacy in statuses.items():
            larger = _protect(larger, table, status, copied, at_risk, efficacy, escapes, with_severity)
        copies = [{name: vaccinated(name, status) for name in copied} for status in statuses]
        if dose.protection_days is not None:
            wearing_off = {copies[0][name]: copies[1][name] for name in copied if name in well}
            larger = _with_wearing_off(larger, wearing_off, dose.protection_days, f"vaccination.{key}.protection_days")
        after_dose.append({before[name]: copies[0][name] for before in waiting for name in copied})
        waiting = copies
        doses_of |= {vaccinated(name, status): status for status in statuses for name in copied}
    return replace(larger, doses_of=doses_of, after_dose=tuple(after_dose), roll_out=roll_out(vaccination, scenario))


def moved_to(table: DiseaseTable, stage: str, strain: int | None) -> list[str]:
    """For each compartment, where its people go if they are put in a stage. They keep the doses of a roll-out.

    Unless a strain is given they keep theirs too, but a new infection is of the first.
    """
    ill, places = stages.ill(table), []
    for source in table.compartments:
        if strain is None and (source in ill or stage not in ill):
            place = table.like(source, stage)
        else:
            place = table.by_strain.get((stage, strain or 0), stage)
        dosed = vaccinated(place, table.doses_of.get(source, ""))
        places.append(dosed if dosed in table.doses_of else place)
    return places


def _protect(
    table: DiseaseTable,
    plain: DiseaseTable,
    status: str,
    copied: Collection[str],
    at_risk: Collection[str],
    efficacy: tuple[float, float],
    escapes: Sequence[float],
    spare: Sparing,
) -> DiseaseTable:
    """Add to `table` a copy of some stages of `plain`, with an efficacy against infection and against severe illness.

    Against a strain, the first is multiplied by 1 − its escape.
    """
    copies = {name: vaccinated(name, status) for name in plain.compartments if name in copied}
    against_infection, against_severe = map(per_run, efficacy)
    unprotected = [1 - against_infection * (1 - per_run(escape)) for escape in (0.0, *escapes)]
    added = []
    for name, copy in copies.items():
        exits = [
            arrow.scaled(unprotected[plain.strain_of.get(arrow.target, 0)]) if arrow.infects else arrow
            for arrow in plain.exits(name)
        ]
        if name in at_risk:
            exits = spare(exits, 1 - against_severe, plain.like(name, RECOVERED))
        added += [replace(arrow, source=copy, target=copies.get(arrow.target, arrow.target)) for arrow in exits]
    larger = table.with_copies({copy: name for name, copy in copies.items()})
    return replace(larger, transitions=(*table.transitions, *added))


def _recovering(exits: Sequence[Transition], factor: Floats, recovered: str) -> list[Transition]:
    """A stage's exits, if whoever is spared a severe one recovers instead."""
    changed = []
    for arrow in exits:
        spared = arrow.severe and not arrow.infects
        changed += [arrow.scaled(factor), replace(arrow.scaled(1 - factor), target=recovered)] if spared else [arrow]
    return changed


def _with_wearing_off(table: DiseaseTable, moves: Mapping[str, str], days: float, key: str) -> DiseaseTable:
    added = (Transition(source, target, 1 / per_run(days), settings=(key,)) for source, target in moves.items())
    return replace(table, transitions=(*table.transitions, *added))
