"""The `[vaccination]` section."""

import datetime
import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from epinomics.aggregate.settings.dated import Dated, check_dated
from epinomics.aggregate.settings.fields import (
    LARGEST,
    NonNegative,
    Number,
    Positive,
    Section,
    SettingError,
    Share,
    ShareByGroup,
    Text,
    within,
)
from epinomics.aggregate.settings.measures import Priority
from epinomics.aggregate.settings.reading import DatedOptions

LONGEST_DELAY = 3_660


def is_by_name(value: Any) -> bool:
    """Whether a value is a table of dated values by name, and not itself a dated value."""
    return (
        isinstance(value, Mapping)
        and bool(value)
        and not {"linear", "file", "indicators"} & set(value)
        and not any(isinstance(key, datetime.date) or re.match(r"\d{4}-|\d+/", str(key)) for key in value)
    )


def _dated_by_name(high: float) -> PlainValidator:
    def check(value: Any) -> Dated | dict[str, Dated]:
        if is_by_name(value):
            return {str(name): within(name, check_dated, entry, high) for name, entry in value.items()}
        return check_dated(value, high)

    return PlainValidator(check)


class Dose(Section):
    """Who has had a dose by each date, and what it does. Give `coverage` or `doses`, unless a file does."""

    coverage: Annotated[Dated | dict[str, Dated], _dated_by_name(1.0)] | None = Field(
        None, description="Share who have had this dose, 0 before its first date. Dated, or a table of such by age."
    )
    doses: Annotated[Dated | dict[str, Dated], _dated_by_name(LARGEST)] | None = Field(
        None,
        description="Doses a day, 0 before their first date. Dated and given out by `priority`, or a table of such "
        "by age.",
    )
    delay_days: NonNegative = Field(14.0, le=LONGEST_DELAY, description="From the dose to its protection. Assumed.")
    efficacy_infection: Share = Field(0.7, description="Cuts the chance of infection at a contact. Assumed.")
    efficacy_severe: Share = Field(0.7, description="Cuts the chance of severe illness if infected. Assumed.")
    protection_days: Positive | None = Field(
        None, description="Mean days until this dose's protection wanes. Default: never."
    )
    waned_efficacy_infection: Share = Field(0.0, description="The efficacy against infection once it has waned.")
    waned_efficacy_severe: Share = Field(0.0, description="The efficacy against severe illness once it has waned.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.coverage is not None and self.doses is not None:
            raise SettingError("doses", "cannot be given beside coverage. Keep one of them.")
        return self

    @property
    def schedule(self) -> Dated | dict[str, Dated] | None:
        return self.doses if self.coverage is None else self.coverage


class Vaccination(DatedOptions):
    """A campaign by age and date, whose doses go to people whether or not they have been infected."""

    first: Dose = Field(default_factory=Dose, description="The first dose.")
    second: Dose | None = Field(None, description="The second, for those who have had the first. Default: none.")
    uptake: ShareByGroup = Field(
        1.0, description="Share who accept a vaccine, which coverage never passes: one number, or by age."
    )
    priority: Priority | None = Field(
        None, description="Who is first in line for doses that are not given by age. Default: the oldest."
    )
    shift_days: Number = Field(
        0.0, ge=-LONGEST_DELAY, le=LONGEST_DELAY, description="Moves every dose so many days later, or earlier."
    )
    file: Text | None = Field(None, description="A table of doses by date, and by age and region if it has them.")
    region: Text | None = Field(None, description="The region, if the file has several.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, dose in self.doses.items():
            if dose.schedule is None and self.file is None:
                raise SettingError(key, "needs coverage or doses, unless vaccination.file gives them")
        return self

    @property
    def doses(self) -> dict[str, Dose]:
        return {"first": self.first} | ({} if self.second is None else {"second": self.second})
