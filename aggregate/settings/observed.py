"""The `[observed]` section: where the region's surveillance data is."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from epinomics.aggregate.settings.fields import AnyCase, Date, NonNegative, SettingError, Text
from epinomics.aggregate.settings.population import TableFile
from epinomics.aggregate.settings.reading import (
    Columns,
    Corrections,
    DatedOptions,
    DeathCounts,
    Label,
    MissingDays,
    Period,
)


class ObservedColumns(Columns):
    """The observed file's own headers, where they are not recognised."""

    new_deaths: Label | None = Field(None, description="The column of deaths in each row's day, week or other period.")
    cumulative_deaths: Label | None = Field(None, description="The column with the running total of deaths.")
    new_cases: Label | None = Field(None, description="The column of cases reported in each row's period.")
    cumulative_cases: Label | None = Field(None, description="The column with the running total of reported cases.")
    hospital: Label | None = Field(None, description="The column of patients in wards, without intensive care.")
    inpatients: Label | None = Field(
        None, description="In place of `hospital`: the column of all patients in hospital, intensive care included."
    )
    icu: Label | None = Field(None, description="The column of patients in intensive care.")
    infectious: Label | None = Field(None, description="The column of people currently positive.")


class ObservedFile(DatedOptions):
    """A file of observed series, and how to read it."""

    file: Text | None = Field(None, description="A path from the scenario, or a file in the data folder.")
    region: Label | None = Field(None, description="The region or country, if the file has several.")
    columns: ObservedColumns | None = Field(None, description="The file's own headers, where they are not recognised.")
    period: Annotated[Period, AnyCase] | None = Field(
        None, description="The days that each count of new deaths or cases covers. Default: what the file shows."
    )
    missing_days: Annotated[MissingDays, AnyCase] | None = Field(
        None, description="What a day is that no count of deaths or cases covers. Default: a gap, with a warning."
    )
    deaths: Annotated[DeathCounts, AnyCase] | None = Field(
        None, description="How a plain table counts deaths, where that is not evident."
    )
    corrections: Annotated[Corrections, AnyCase] | None = Field(
        None, description="What to do with a day of negative deaths or cases. Default: leave a gap, and warn."
    )


class Observed(ObservedFile):
    """Observed series, drawn beside the model's and fitted by `calibrate`. A run does not need them."""

    files: tuple[ObservedFile, ...] | None = Field(
        None,
        description="Further files, each with options of its own. Each replaces a series of those before it, from its "
        "first value to its last, and `file` comes last.",
    )
    weekly_deaths: dict[Date, NonNegative] | None = Field(
        None, description="Deaths by the last date of their week, which a run draws if `file` is not at hand."
    )
    accounts: TableFile | None = Field(
        None, description="Quarterly national accounts, to draw beside a business cycle's growth rates."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for index in (index for index, link in enumerate(self.files or ()) if link.file is None):
            raise SettingError(f"files.{index}.file", "is missing")
        for earlier, later in pairwise(sorted(self.weekly_deaths or ())):
            if (later - earlier).days < 7:
                raise SettingError(f"weekly_deaths.{later}", f"is less than a week after {earlier}")
        return self
