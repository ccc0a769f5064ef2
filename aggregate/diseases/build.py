"""From a scenario to its checked disease table."""

from dataclasses import replace

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.columns import REPORTED_CASES
from epinomics.aggregate.diseases.table import ICU, DiseaseTable
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.kernels.layout import INFECTION
from epinomics.aggregate.plugins import ScenarioView

LARGEST_SUBSTEP_SHARE = 0.5  # beyond it a Runge-Kutta stage can overshoot
OWN_SECTIONS = ("vaccine.", "vaccination.", "strains.")


def disease_table(scenario: ScenarioView) -> DiseaseTable:
    """The scenario's disease with its extensions, or InputError if any of its rates is impossible."""
    table = scenario.disease.table(scenario)
    for compartment in table.compartments:
        _check_exits(table, compartment)
    if scenario.hospital.ward_beds is not None and not table.wards:
        raise InputError(f"hospital.ward_beds needs a hospital compartment, which {scenario.disease.model} lacks.")
    if scenario.hospital.icu_beds is not None and ICU not in table.compartments:
        raise InputError(f"hospital.icu_beds needs an icu compartment, which {scenario.disease.model} lacks.")
    if scenario.reporting is not None and REPORTED_CASES in table.compartments:
        raise InputError(f"[reporting] adds the column {REPORTED_CASES}, so give that compartment another name.")
    if scenario.seasonality is not None:
        table = replace(table, contact_rate=table.contact_rate * scenario.seasonality.factor_on(scenario.dates))
    return table


def largest_exit(table: DiseaseTable, compartment: str) -> Floats:
    """The largest share that can leave in a day other than by infection or overload, shape (runs,)."""
    arrows = [arrow for arrow in table.transitions if arrow.source == compartment]
    extremes = [
        sum((arrow.share_at(driver) for arrow in arrows if arrow.driver != INFECTION), np.zeros((1, 1, 1)))
        for driver in (0.0, 1.0)
    ]
    largest: Floats = np.maximum(*extremes).max(axis=(0, 1))
    return largest


def _ceiling_of_exits(table: DiseaseTable, compartment: str) -> float:
    """No less than any run's `largest_exit`, and far quicker to find when rates are dated."""
    ceiling = 0.0
    for arrow in table.transitions:
        if arrow.source == compartment and arrow.driver != INFECTION:
            series = arrow.series
            ends = arrow if series is None else replace(arrow, series=np.array([series.min(0), series.max(0)]))
            ceiling += max(ends.share_at(0.0).max(), ends.share_at(1.0).max())
    return ceiling


def _check_exits(table: DiseaseTable, compartment: str) -> None:
    limit = table.substeps * LARGEST_SUBSTEP_SHARE if table.substeps else 1.0
    if _ceiling_of_exits(table, compartment) <= limit:
        return
    largest = float(largest_exit(table, compartment).max())
    if largest <= limit * (1 + 1e-12):
        return
    keys = (key for arrow in table.transitions if arrow.source == compartment for key in arrow.settings)
    names = ", ".join(key if key.startswith(OWN_SECTIONS) else f"disease.{key}" for key in dict.fromkeys(keys))
    advice = (
        f"which is too fast for {table.substeps} steps a day. Lower it, or raise disease.substeps."
        if table.substeps
        else "but no more than 1 can leave in a step. Lengthen the durations or lower the rates."
    )
    digits = 3 if largest > 1.01 * limit else 13  # never "comes to 1, but no more than 1"
    raise InputError(f"{names}: the rate of leaving {compartment} comes to {largest:.{digits}g}, {advice}")
