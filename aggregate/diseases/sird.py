"""SIRD and SEIRD: De Corato and Hadjiandrea's equation 1, and Giuli and Maugeri's equations 2 to 6."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, ClassVar, Literal

from pydantic import Field

from epinomics.aggregate.arrays import per_run
from epinomics.aggregate.diseases.daily import RateDisease
from epinomics.aggregate.diseases.table import DEAD, RECOVERED, SUSCEPTIBLE, DiseaseTable, Transition, at_dated_rate
from epinomics.aggregate.groups import Groups
from epinomics.aggregate.kernels.layout import INFECTION
from epinomics.aggregate.plugins import Near
from epinomics.aggregate.settings.dated import DatedAmount, Dates, values_on
from epinomics.aggregate.settings.fields import NonNegative, Positive


class Sird(RateDisease):
    """Susceptible, infectious, recovered, dead, as in De Corato and Hadjiandrea."""

    model: Literal["sird"] = Field("sird", description="Which disease this is.")
    recovery_rate: DatedAmount = Field(description="Share of the infectious who recover each day. Dated.")
    death_rate: DatedAmount = Field(description="Share of the infectious who die each day. Dated.")
    initial_infectious: NonNegative = Field(description="People infectious on the first date.")
    initial_recovered: NonNegative = Field(0.0, description="People recovered by the first date.")
    initial_dead: NonNegative = Field(0.0, description="People dead by the first date.")

    description: ClassVar[str] = "People are susceptible, infectious, recovered or dead."

    def risks_to_fit(self, series: Collection[str]) -> dict[str, Near | dict[str, Any]]:
        return {"death_rate": Near(5, 0.5)} if "deaths" in series and len(series) > 1 else {}

    def stages(self, groups: Groups, dates: Dates) -> DiseaseTable:
        initial = {"infectious": self.initial_infectious, RECOVERED: self.initial_recovered, DEAD: self.initial_dead}
        return DiseaseTable(
            compartments=(SUSCEPTIBLE, *initial),
            transitions=(
                Transition(SUSCEPTIBLE, "infectious", 1.0, INFECTION),
                at_dated_rate("infectious", RECOVERED, self.recovery_rate, dates, "recovery_rate"),
                at_dated_rate("infectious", DEAD, self.death_rate, dates, "death_rate", severe=True),
            ),
            contact_rate=values_on(dates, self.transmission_rate),
            infectiousness={"infectious": 1.0},
            off_work=frozenset({"infectious"}),
            initial=initial,
            substeps=self.substeps if self.continuous else 0,
        )


class Seird(Sird):
    """SIRD with an incubation period, as in Giuli and Maugeri."""

    model: Literal["seird"] = Field("seird", description="Which disease this is.")  # type: ignore[assignment]
    incubation_days: Positive = Field(description="From exposure to infectiousness.")
    initial_exposed: NonNegative = Field(0.0, description="People exposed on the first date.")

    description: ClassVar[str] = "People are susceptible, exposed, infectious, recovered or dead."

    def stages(self, groups: Groups, dates: Dates) -> DiseaseTable:
        sird = super().stages(groups, dates)
        infection, *outcomes = sird.transitions
        onset = Transition("exposed", "infectious", 1 / per_run(self.incubation_days), settings=("incubation_days",))
        return replace(
            sird,
            compartments=(SUSCEPTIBLE, "exposed", *sird.compartments[1:]),
            transitions=(replace(infection, target="exposed"), *outcomes, onset),
            initial={"exposed": self.initial_exposed, **sird.initial},
        )
