"""Strains that circulate together, as an addition that turns any table into a larger one.

A stage is copied for a strain only while the strain still matters: to whom it infects, to its severity, or to
which later strains can infect the same person again.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product

from epinomics.aggregate.arrays import per_run
from epinomics.aggregate.diseases import stages
from epinomics.aggregate.diseases.severity import with_severity
from epinomics.aggregate.diseases.table import DEAD, RECOVERED, SUSCEPTIBLE, DiseaseTable, Transition
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.kernels.layout import INFECTION
from epinomics.aggregate.settings.dated import is_zero
from epinomics.aggregate.settings.strains import Strain, infections_column


class _Copies:
    """Where someone is, given their stage and the number of their last strain. The disease itself is number 0."""

    def __init__(self, table: DiseaseTable, strains: Mapping[str, Strain]) -> None:
        self.names, self.strains = ("", *strains), (Strain(), *strains.values())
        self.ill, moves = stages.ill(table), stages.moves(table)
        harmless = [move for move in moves if move[1] not in self.ill | {RECOVERED}]
        unmarked = stages.reachable({SUSCEPTIBLE}, harmless) | {DEAD}
        moves = [move for move in moves if not unmarked.intersection(move)]
        infected = {arrow.target for arrow in table.transitions if arrow.infects}
        self.marked = stages.reachable(infected | self.ill | {RECOVERED}, moves)
        self.spreading = stages.leading_to(set(table.infectiousness), moves) | infected
        self.at_risk = stages.at_risk(table) & self.marked
        self.immune = self.marked - self.ill - (infected - table.immune) - (unmarked - infected)

    def strain(self, stage: str, strain: int) -> int:
        """The earliest strain whose people are, from this stage on, no different."""
        if stage not in self.marked:
            return 0
        if stage in self.spreading or (stage in self.at_risk and self.differs_in_severity(strain)):
            return strain
        while strain and is_zero(self.strains[strain].immune_escape):
            strain -= 1
        if stage in self.at_risk and self.differs_in_severity(strain):
            return self._next_as_severe_as_the_first(strain)
        return strain

    def _next_as_severe_as_the_first(self, strain: int) -> int:
        return next(later for later in range(strain, len(self.strains)) if not self.differs_in_severity(later))

    def differs_in_severity(self, strain: int) -> bool:
        return not is_zero(self.strains[strain].severity - 1)

    def name(self, stage: str, strain: int) -> str:
        strain = self.strain(stage, strain)
        return f"{stage} [{self.names[strain]}]" if strain else stage


def with_strains(table: DiseaseTable, strains: Mapping[str, Strain]) -> DiseaseTable:
    """The table with further strains, all as transmissible as the first until `with_transmissibility`."""
    for name in strains:
        if (column := infections_column(name)) in table.compartments:
            raise InputError(f"strains.{name} needs the column {column}, which is a compartment. Rename one of them.")
    copies = _Copies(table, strains)
    cells = {
        copies.name(stage, strain): (stage, strain)
        for strain in range(len(copies.strains))
        for stage in table.compartments
        if copies.strain(stage, strain) == strain
    }

    initial = dict(table.initial)
    shares = [strain.initial_share for strain in strains.values()]
    for stage in [stage for stage in initial if stage in copies.ill | (copies.spreading - copies.immune)]:
        cases = initial.pop(stage)
        for strain, share in enumerate((per_run(1 - sum(shares)).clip(0), *shares)):
            name = copies.name(stage, strain)
            initial[name] = initial.get(name, 0.0) + cases * share
    if (per_run(sum(shares)) > 1 + 1e-12).any():
        raise InputError("strains have initial shares that add up to more than 1.")

    transitions = [arrow for stage, strain in cells.values() for arrow in _exits(table, copies, stage, strain)]
    return replace(
        table.with_copies({name: stage for name, (stage, strain) in cells.items() if strain}),
        transitions=tuple(transitions),
        initial=initial,
        strains=tuple(strains),
        strain_of={name: strain for name, (_, strain) in cells.items() if strain},
        by_strain={cell: copies.name(*cell) for cell in product(table.compartments, range(len(copies.strains)))},
    )


def _exits(table: DiseaseTable, copies: _Copies, stage: str, strain: int) -> list[Transition]:
    """The ways out of one copy of a stage. A later strain finds susceptibility s + (1 − s) × its immune escape."""
    source, own = copies.name(stage, strain), table.exits(stage)
    exits = [
        replace(arrow, source=source, target=copies.name(arrow.target, strain)) for arrow in own if not arrow.infects
    ]
    if stage in copies.at_risk and copies.differs_in_severity(strain):
        exits = with_severity(exits, per_run(copies.strains[strain].severity), copies.name(RECOVERED, strain))

    usual = next((arrow for arrow in own if arrow.infects), None)
    first = next(arrow for arrow in table.exits(SUSCEPTIBLE) if arrow.infects)
    infections = []
    for number, other in enumerate(copies.strains):
        escapes = stage in copies.immune and number > strain and not is_zero(other.immune_escape)
        if usual or escapes:
            share = usual.share if usual else 0.0
            if escapes:
                share = share + per_run(first.share - share).clip(0) * per_run(other.immune_escape)
            infections.append(Transition(source, copies.name((usual or first).target, number), share, INFECTION))
    return [*infections, *exits]


def with_transmissibility(table: DiseaseTable, strains: Mapping[str, Strain]) -> DiseaseTable:
    """Multiply each strain's infections by contact. Imported cases are added first, since they are not multiplied."""
    factors = [per_run(strain.transmissibility) for strain in (Strain(), *strains.values())]
    transitions = (
        arrow.scaled(factors[table.strain_of.get(arrow.target, 0)]) if arrow.driver == INFECTION else arrow
        for arrow in table.transitions
    )
    return replace(table, transitions=tuple(transitions))
