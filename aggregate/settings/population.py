"""The `[population]` section."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from epinomics.aggregate.arrays import Floats, stack_per_run
from epinomics.aggregate.groups import (
    AGE_BRACKETS,
    EVERYBODY,
    NINETEEN,
    WORKING_BRACKETS,
    Groups,
    nineteen_sizes,
)
from epinomics.aggregate.settings.fields import (
    NonNegative,
    Section,
    SettingError,
    Text,
    Whole,
    entries,
    one_or_each,
)
from epinomics.aggregate.settings.reading import ReadOptions

MOST_PEOPLE = 1e11
EACH_AGE = "one for each decade of age from 0-9 to 80+"

ByAge = Annotated[tuple[NonNegative, ...], entries(len(AGE_BRACKETS), meaning=f"9: {EACH_AGE}")]
ShareByAge = Annotated[float | tuple[float, ...], one_or_each(len(AGE_BRACKETS), EACH_AGE)]
ShareByWorkingAge = Annotated[
    float | tuple[float, ...], one_or_each(len(WORKING_BRACKETS), "one for each decade from 20-29 to 60-69")
]


class TableFile(ReadOptions):
    """A user's own table, and how to read it."""

    file: Text = Field(description="A path from the scenario, or a file in the data folder.")


class AgesFile(TableFile):
    """Residents by age, as Istat publishes them or with the columns `age` and `people`."""

    region: Text | None = Field(None, description="The region or province. Default: all of the file's, added up.")


class Population(Section):
    """Who lives in the region. Give `size` for one group, or `by_age` or `people` for the nineteen."""

    size: NonNegative | None = Field(None, description="People, as one group in which everybody works.")
    by_age: ByAge | None = Field(None, description="People in each decade of age from 0-9 to 80+.")
    by_age_file: AgesFile | None = Field(None, description="A table of residents by age, to be read into `by_age`.")
    employment: ShareByWorkingAge = Field(
        (0.57, 0.83, 0.84, 0.75, 0.25),
        description="Share employed at ages 20-29 to 60-69. Default: Lombardia, rounded from Istat's rates.",
    )
    high_risk_share: ShareByWorkingAge = Field(
        0.4, description="Share of workers in the high-risk sector. Inferred from Favero et al., Table B-2."
    )
    life_expectancy: ByAge = Field(
        (78.5, 68.5, 59.0, 49.0, 39.5, 30.0, 21.0, 13.0, 6.0),
        description="Years that a death in each decade of age forfeits. Assumed.",
    )
    people: TableFile | None = Field(
        None,
        description="A table of people (age, household, sector; optionally id, income). It replaces "
        "`by_age`, `employment`, `high_risk_share` and the synthetic households.",
    )
    seed: Whole = Field(0, description="Seed of the synthetic population, which all runs share.")

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.size is not None and (self.by_age or self.by_age_file or self.people):
            raise SettingError("size", "cannot be given together with by_age or people. Keep one of them.")
        if self.by_age_file and self.people:
            raise SettingError("by_age_file", "cannot be given together with people. Keep one of them.")
        if self.size is None and self.by_age is None:
            if self.people is None and self.by_age_file is None:
                raise ValueError("needs size, by_age or people")
        elif not 1 <= self.total <= MOST_PEOPLE:
            key = "by_age" if self.size is None else "size"
            raise SettingError(key, f"must come to between 1 and {MOST_PEOPLE:g} people, not {self.total:g}")
        return self

    @property
    def groups(self) -> Groups:
        return NINETEEN if self.size is None else EVERYBODY

    @property
    def total(self) -> float:
        return float(sum(self.by_age or ()) if self.size is None else self.size)

    def group_sizes(self) -> Floats:
        """People in each group, shape (groups, runs)."""
        if self.size is not None:
            return stack_per_run(self.size)
        return nineteen_sizes(*map(stack_per_run, (self.by_age, self.employment, self.high_risk_share)))
