"""What a disease is: compartments, and transitions with a rate for each group."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.kernels.layout import CONGESTION, CONSTANT, DATED, DETECTION, INFECTION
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

    def scaled(self, factor: Floats) -> "Transition":
        return replace(self, share=self.share * factor, slope=self.slope * factor)

    def share_at(self, extreme: float) -> Floats:
        """The share, broadcasting to (rows, groups, runs), with detection or congestion at an end."""
        driver: Floats | float = extreme if self.driver in (DETECTION, CONGESTION) else 0.0
        if self.series is not None:
            driver = self.series[:, None, :]
        return np.asarray((self.share + self.slope * driver) / (1 + self.bend * driver))


class RollOut(NamedTuple):
    """When the doses of `[vaccination]` are given, and when they begin to protect."""

    chances: Floats  # (days, doses, groups, ·): that a dose takes effect, for someone who has had those before it
    given: Floats  # (days, ·): doses of all kinds
    second_ahead: float  # the largest share of a group that was to have a second dose with no first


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
    reported_as: Mapping[str, str] = field(default_factory=dict)  # copies for strains and doses, and their originals
    substeps: int = 0  # above 0, the rates are a differential equation's
    mixes_with_living: bool = False  # whether the living divide the force of infection, or the initial population
    overload: tuple[Any, Any] = (0.0, 0.0)  # the mortality and the threshold of the driver of that name
    strain_of: Mapping[str, int] = field(default_factory=dict)  # whose force a compartment feeds, if not the first's
    strains: tuple[str, ...] = ()  # the names of those after the first
    by_strain: Mapping[tuple[str, int], str] = field(default_factory=dict)  # where a stage's cases of a strain are
    doses_of: Mapping[str, str] = field(
        default_factory=dict
    )  # the protection of a roll-out's copies, such as `first dose`
    after_dose: tuple[Mapping[str, str], ...] = ()  # where each dose of the roll-out moves people
    roll_out: RollOut | None = None

    def exits(self, compartment: str) -> list[Transition]:
        return [arrow for arrow in self.transitions if arrow.source == compartment]

    @property
    def wards(self) -> frozenset[str]:
        """The compartments of ward patients: those who congest hospitals or else `hospital`, if there is one."""
        return self.ward or frozenset({"hospital"}).intersection(self.compartments)

    def like(self, compartment: str, stage: str) -> str:
        """The copy of a stage for those who have the same strain as the people in a compartment."""
        return self.by_strain.get((stage, self.strain_of.get(compartment, 0)), stage)

    def copies_of(self, compartment: str) -> set[str]:
        """The compartments that are reported under a name."""
        return {name for name in self.compartments if self.reported_as.get(name, name) == compartment}

    def with_copies(self, originals: Mapping[str, str]) -> "DiseaseTable":
        """The table with further compartments, each like its original but with no transitions yet."""

        def among(names: frozenset[str]) -> frozenset[str]:
            return names | {copy for copy, name in originals.items() if name in names}

        def values(known: Mapping[str, Any]) -> dict[str, Any]:
            return {**known, **{copy: known[name] for copy, name in originals.items() if name in known}}

        return replace(
            self,
            compartments=(*self.compartments, *originals),
            infectiousness=values(self.infectiousness),
            off_work=among(self.off_work),
            ward=among(self.ward),
            immune=among(self.immune),
            reported_as={**originals, **values(self.reported_as)},
            strain_of=values(self.strain_of),
        )


def at_dated_rate(source: str, target: str, rate: Dated, dates: Dates, key: str, **flags: Any) -> Transition:
    """A transition whose rate is the dated setting `key`."""
    series = values_on(dates, rate)
    if isinstance(rate, dict):
        return Transition(source, target, driver=DATED, slope=1.0, series=series, settings=(key,), **flags)
    return Transition(source, target, series[0], settings=(key,), **flags)
