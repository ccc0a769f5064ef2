"""Waning and imported cases, as additions that turn any table into another table."""

from dataclasses import replace

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.diseases.table import RECOVERED, SUSCEPTIBLE, DiseaseTable, Transition
from epinomics.aggregate.kernels.layout import DATED, INFECTION


def with_waning(table: DiseaseTable, immunity_days: float) -> DiseaseTable:
    waning = Transition(RECOVERED, SUSCEPTIBLE, 1 / per_run(immunity_days), settings=("immunity_days",))
    return replace(table, transitions=(*table.transitions, waning))


def with_imports(table: DiseaseTable, share_exposed: Floats, strain: int = 0) -> DiseaseTable:
    """Each row, `share_exposed` of all residents meet a strain outside the region."""
    keys = (f"strains.{table.strains[strain - 1]}.imported_cases" if strain else "imported_cases",)
    imports = (
        Transition(arrow.source, arrow.target, 0.0, DATED, arrow.share, 0.0, share_exposed, keys, True)
        for arrow in table.transitions
        if arrow.driver == INFECTION and table.strain_of.get(arrow.target, 0) == strain
    )
    return replace(table, transitions=(*table.transitions, *imports))
