"""What each compartment of a table is: which are ill, which can still infect, and which may yet turn severe."""

from collections.abc import Iterable

from epinomics.aggregate.diseases.table import DEAD, ICU, RECOVERED, SUSCEPTIBLE, DiseaseTable

Edges = list[tuple[str, str]]


def reachable(start: set[str], edges: Iterable[tuple[str, str]]) -> set[str]:
    """`start`, and all that can be reached from it along `edges`."""
    found, edges = set(start), list(edges)
    while new := {target for source, target in edges if source in found} - found:
        found |= new
    return found


def leading_to(end: set[str], edges: Iterable[tuple[str, str]]) -> set[str]:
    """`end`, and all from which it can be reached along `edges`."""
    return reachable(end, [(target, source) for source, target in edges])


def moves(table: DiseaseTable) -> Edges:
    """The transitions that are not infections."""
    return [(arrow.source, arrow.target) for arrow in table.transitions if not arrow.infects]


def infectable(table: DiseaseTable) -> set[str]:
    return {arrow.source for arrow in table.transitions if arrow.infects}


def ill(table: DiseaseTable) -> set[str]:
    """The stages of an infection that is not over: they infect, are off work, or may yet come to that or to death."""
    well = infectable(table) | table.immune | table.copies_of(SUSCEPTIBLE)
    signs = {*table.infectiousness, *table.off_work, *table.ward, *table.copies_of(ICU), DEAD}
    worsening = leading_to(signs - well, [move for move in moves(table) if move[0] not in well])
    return (worsening | set(table.infectiousness)) - {DEAD}


def at_risk(table: DiseaseTable) -> set[str]:
    """The stages before an infection's first severe step, in which a vaccine or a strain's severity acts on it."""
    recovered = table.copies_of(RECOVERED)
    ordinary = [arrow for arrow in table.transitions if not arrow.severe and arrow.source not in recovered]
    edges = [(arrow.source, arrow.target) for arrow in ordinary]
    reached = reachable({SUSCEPTIBLE} | {arrow.target for arrow in table.transitions if arrow.infects}, edges)
    leading = leading_to({arrow.source for arrow in table.transitions if arrow.severe}, edges)
    return (reached & leading) - table.ward - table.copies_of(ICU) - recovered


def reinfects(table: DiseaseTable) -> bool:
    """Whether anybody can be infected twice."""
    infected = {arrow.target for arrow in table.transitions if arrow.infects}
    after = reachable(infected | {RECOVERED}, [(arrow.source, arrow.target) for arrow in table.transitions])
    return bool(after & infectable(table))
