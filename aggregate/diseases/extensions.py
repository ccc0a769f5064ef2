"""Waning, imported cases and vaccination, as additions that turn any table into another table."""

from collections.abc import Iterable
from dataclasses import replace

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.diseases.table import RECOVERED, SUSCEPTIBLE, DiseaseTable, Transition
from epinomics.aggregate.kernels.layout import DATED, INFECTION
from epinomics.aggregate.settings.health import Vaccine


def vaccinated(compartment: str) -> str:
    """The name of a compartment's vaccinated copy."""
    return f"{compartment} (vaccinated)"


def with_waning(table: DiseaseTable, immunity_days: float) -> DiseaseTable:
    waning = Transition(RECOVERED, SUSCEPTIBLE, 1 / per_run(immunity_days), settings=("immunity_days",))
    return replace(table, transitions=(*table.transitions, waning))


def with_imports(table: DiseaseTable, share_exposed: Floats) -> DiseaseTable:
    """Each row, `share_exposed` of all residents meet the disease outside the region."""
    keys = ("imported_cases",)
    imports = (
        Transition(arrow.source, arrow.target, 0.0, DATED, arrow.share, 0.0, share_exposed, keys, True)
        for arrow in table.transitions
        if arrow.driver == INFECTION
    )
    return replace(table, transitions=(*table.transitions, *imports))


def with_vaccine(table: DiseaseTable, vaccine: Vaccine) -> DiseaseTable:
    """Copy the stages in which a vaccine still matters. Whoever it spares severe illness recovers instead."""
    ordinary = [arrow for arrow in table.transitions if not arrow.severe and arrow.source != RECOVERED]
    at_risk = {arrow.source for arrow in table.transitions if arrow.severe}
    reached = reachable({SUSCEPTIBLE}, [(arrow.source, arrow.target) for arrow in ordinary])
    leading = reachable(at_risk, [(arrow.target, arrow.source) for arrow in ordinary])
    copied = ((reached & leading) - table.ward - {"icu", RECOVERED}) | {SUSCEPTIBLE}
    copies = {name: vaccinated(name) for name in table.compartments if name in copied}

    added = []
    for arrow in table.transitions:
        if arrow.source not in copies:
            continue
        copy = replace(arrow, source=copies[arrow.source], target=copies.get(arrow.target, arrow.target))
        if arrow.infects:
            added.append(_scaled(copy, 1 - per_run(vaccine.efficacy_infection)))
        elif arrow.severe:
            spared = per_run(vaccine.efficacy_severe)
            added += [_scaled(copy, 1 - spared), replace(_scaled(copy, spared), target=RECOVERED)]
        else:
            added.append(copy)
    if vaccine.protection_days is not None:
        wearing_off = 1 / per_run(vaccine.protection_days)
        keys = ("vaccine.protection_days",)
        added.append(Transition(copies[SUSCEPTIBLE], SUSCEPTIBLE, wearing_off, settings=keys))

    infectious = {copies[name]: weight for name, weight in table.infectiousness.items() if name in copies}
    return replace(
        table,
        compartments=(*table.compartments, *copies.values()),
        transitions=(*table.transitions, *added),
        infectiousness={**table.infectiousness, **infectious},
        off_work=table.off_work | {copies[name] for name in table.off_work if name in copies},
        reported_as={copy: name for name, copy in copies.items()},
    )


def _scaled(arrow: Transition, factor: Floats) -> Transition:
    return replace(arrow, share=arrow.share * factor, slope=arrow.slope * factor)


def reinfects(disease: DiseaseTable) -> bool:
    """Whether anybody can be infected twice."""
    infections = [arrow for arrow in disease.transitions if arrow.infects]
    onward = [(arrow.source, arrow.target) for arrow in disease.transitions]
    after = reachable({arrow.target for arrow in infections} | {RECOVERED}, onward)
    return any(arrow.source in after for arrow in infections)


def reachable(start: set[str], edges: Iterable[tuple[str, str]]) -> set[str]:
    """`start`, and all that can be reached from it along `edges`."""
    found, edges = set(start), list(edges)
    while new := {target for source, target in edges if source in found} - found:
        found |= new
    return found
