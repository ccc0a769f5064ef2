"""What every disease with a daily step shares: strains, waning, imported cases and vaccination."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from epinomics.aggregate.diseases.extensions import with_imports, with_waning
from epinomics.aggregate.diseases.strains import with_strains, with_transmissibility
from epinomics.aggregate.diseases.table import DiseaseTable
from epinomics.aggregate.diseases.vaccines import with_vaccination, with_vaccine
from epinomics.aggregate.groups import Groups
from epinomics.aggregate.kernels.sums import total
from epinomics.aggregate.plugins import DiseaseSettings, ScenarioView
from epinomics.aggregate.settings.dated import DatedAmount, Dates, is_zero, values_on
from epinomics.aggregate.settings.fields import AnyCase, Count, Flag, Positive
from epinomics.aggregate.settings.health import Vaccine


class DailyDisease(DiseaseSettings):
    """What every disease with a daily step has."""

    model: str = Field(description="Which disease this is.")
    transmissibility: DatedAmount = Field(
        1.0, description="Multiplies all transmission. Dated: a rise on some date is a new variant."
    )
    imported_cases: DatedAmount = Field(
        0.0,
        description="Residents exposed elsewhere each day after `start`; the susceptible among them fall ill. Dated.",
    )
    immunity_days: Positive | None = Field(
        None, description="Mean days until the recovered are susceptible again. Default: never."
    )
    mixing_population: Annotated[Literal["living", "initial"], AnyCase] = Field(
        "living", description="The population that divides the force of infection."
    )

    def stages(self, groups: Groups, dates: Dates) -> DiseaseTable:
        """The course of one infection, before any of the additions."""
        raise NotImplementedError

    def table(self, scenario: ScenarioView) -> DiseaseTable:
        dates = scenario.dates
        table = self.stages(scenario.groups, dates)
        contact_rate = table.contact_rate * values_on(dates, self.transmissibility)
        table = replace(table, contact_rate=contact_rate, mixes_with_living=self.mixing_population == "living")
        if self.immunity_days is not None:
            table = with_waning(table, self.immunity_days)
        strains = scenario.strains or {}
        if strains:
            table = with_strains(table, strains)
        for number, imported in enumerate((self.imported_cases, *(each.imported_cases for each in strains.values()))):
            if not is_zero(imported):
                exposed = values_on(dates, imported) / total(scenario.population.group_sizes())
                table = with_imports(table, exposed, number)
        if strains:
            table = with_transmissibility(table, strains)
        escapes = [strain.vaccine_escape for strain in strains.values()]
        if scenario.vaccination is not None:
            table = with_vaccination(table, scenario.vaccination, escapes, scenario)
        elif scenario.vaccine or any(key.endswith(".vaccine_doses") for key, _ in scenario.all_measures()):
            table = with_vaccine(table, scenario.vaccine or Vaccine(), escapes)
        return table


class RateDisease(DailyDisease):
    """A disease given by its daily rates."""

    transmission_rate: DatedAmount = Field(
        description="Infections a day by one infectious person, if all are susceptible and `[contacts]` is all 1. "
        "Dated."
    )
    continuous: Flag = Field(False, description="Treat the rates as those of a differential equation.")
    substeps: Count = Field(8, le=1000, description="Steps a day when `continuous` is true.")
