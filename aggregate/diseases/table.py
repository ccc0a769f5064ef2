"""What a disease is: compartments, and transitions with a rate for each group."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.kernels.layout import CONSTANT, DATED, INFECTION
from epinomics.aggregate.settings.dated import Dated, Dates, values_on

SUSCEPTIBLE, RECOVERED, DEAD, ICU = "susceptible", "recovered", "dead", "icu"

Rate = float | Floats  # broadcasts to (groups, runs)


@dataclass(frozen=True, eq=False)
class Transition:
    """Each step a share (`share` + `slope` × x) / (1 + `bend` × x) of `source` moves to `target`.

    x is the `driver`: nothing, the detection measure, congestion, overload, or the dated `series`.
    If the driver is infection, the share is `share` times the force of infection of the target's strain.
    """

    source: str
    target: str
    share: Rate = 0.0
    driver: int = CONSTANT
    slope: Rate = 0.0
    bend: Rate = 0.0
    series: Floats | None = None  # (rows, runs)
    settings: tuple[str, ...] = ()  # the keys that an error should name
    imported: bool = False  # an infection caught outside the region
    severe: bool = False  # what a vaccine's efficacy against severe illness prevents
    reveals: bool = False  # the case becomes known, so that quarantine and tracing can start

    @property
    def infects(self) -> bool:
        return self.driver == INFECTION or self.imported


@dataclass(frozen=True, eq=False)
class DiseaseTable:
    """Everything that the engines know about a disease.

    `susceptible` is the first compartment, and holds whoever is not `initial`. Whoever finds no bed on
    entering `icu` goes to `dead`.
    """

    compartments: tuple[str, ...]
    transitions: tuple[Transition, ...]
    contact_rate: Floats  # (rows, runs): infections a step for one unit of the reproduction matrix
    infectiousness: Mapping[str, float]
    off_work: frozenset[str]
    initial: Mapping[str, Any]
    ward: frozenset[str] = frozenset()  # the patients who congest hospitals
    immune: frozenset[str] = frozenset({RECOVERED})
    reported_as: Mapping[str, str] = field(default_factory=dict)  # vaccinated copies, and their originals
    substeps: int = 0  # above 0, the rates are a differential equation's
    mixes_with_living: bool = False  # whether the living divide the force of infection, or the initial population
    overload: tuple[Any, Any] = (0.0, 0.0)  # the mortality and the threshold of the driver of that name
    strain_of: Mapping[str, int] = field(default_factory=dict)  # whose force a compartment feeds, if not the first's


def at_dated_rate(source: str, target: str, rate: Dated, dates: Dates, key: str, **flags: Any) -> Transition:
    """A transition whose rate is the dated setting `key`."""
    series = values_on(dates, rate)
    if isinstance(rate, dict):
        return Transition(source, target, driver=DATED, slope=1.0, series=series, settings=(key,), **flags)
    return Transition(source, target, series[0], settings=(key,), **flags)
