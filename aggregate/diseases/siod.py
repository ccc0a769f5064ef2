"""SIOD: Carranza, Martin and Riascos's equations 1 to 5. The economy supplies the contact rate."""

from typing import ClassVar, Literal

from pydantic import Field

from epinomics.aggregate.arrays import per_run
from epinomics.aggregate.diseases.table import DEAD, RECOVERED, SUSCEPTIBLE, DiseaseTable, Transition
from epinomics.aggregate.kernels.layout import INFECTION, OVERLOAD
from epinomics.aggregate.plugins import DiseaseSettings, ScenarioView
from epinomics.aggregate.settings.dated import values_on
from epinomics.aggregate.settings.fields import NonNegative, SettingError, Share


class Siod(DiseaseSettings):
    """Carranza, Martin and Riascos's weekly model. Needs the `sir-macro` economy."""

    model: Literal["siod"] = Field("siod", description="Which disease this is.")
    initial_infectious: NonNegative = Field(description="People infectious in the first week.")
    consumption_transmission: NonNegative = Field(description="Contagion while consuming (π₁).")
    work_transmission: NonNegative = Field(description="Contagion while working (π₂).")
    other_transmission: NonNegative = Field(description="All other contagion (π₃).")
    death_rate: Share = Field(description="Share of the infectious who die each week (π_d).")
    recovery_rate: Share = Field(description="Share of the infectious who recover each week (π_r).")
    immunity_rate: Share = Field(0.0, description="Share of the susceptible who turn immune each week (π_m).")
    overload_mortality: NonNegative = Field(0.0, description="Adds κ × prevalence² to the death rate (κ).")
    overload_threshold: Share = Field(0.0, description="Prevalence above which overload applies (λ).")

    description: ClassVar[str] = "The disease moves week by week, as in Carranza, Martin and Riascos."
    step_days: ClassVar[int] = 7

    def check(self, scenario: ScenarioView) -> None:
        if scenario.economy is None or scenario.economy.model != "sir-macro":
            reason = "contagion in the siod disease comes from its households' choices"
            raise SettingError("economy.model", f'must be "sir-macro": {reason}')

    def table(self, scenario: ScenarioView) -> DiseaseTable:
        recovery, death, immunity = map(per_run, (self.recovery_rate, self.death_rate, self.immunity_rate))
        return DiseaseTable(
            compartments=(SUSCEPTIBLE, "infectious", RECOVERED, "immune", DEAD),
            transitions=(
                Transition(SUSCEPTIBLE, "infectious", 1.0, INFECTION),
                Transition(SUSCEPTIBLE, "immune", immunity, settings=("immunity_rate",)),
                Transition("infectious", RECOVERED, recovery, settings=("recovery_rate",)),
                Transition("infectious", DEAD, death, OVERLOAD, 1.0, settings=("death_rate",)),
            ),
            contact_rate=values_on(scenario.dates, 1.0),
            infectiousness={"infectious": 1.0},
            off_work=frozenset(),
            initial={"infectious": self.initial_infectious},
            immune=frozenset({RECOVERED, "immune"}),
            overload=(self.overload_mortality, self.overload_threshold),
        )
