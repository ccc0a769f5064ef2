"""Settings that settle what a table leaves ambiguous."""

from typing import Annotated, Literal

from pydantic import Field

from epinomics.aggregate.settings.fields import AnyCase, Section, Text

# How a column of deaths counts them, and what becomes of a day on which they were corrected downwards.
DeathCounts = Literal["daily", "cumulative"]
Corrections = Literal["gap", "keep", "backdate"]


class ReadOptions(Section):
    """How to read a table. What is left out is worked out from the file, or refused if it cannot be."""

    decimal: Annotated[Literal["point", "comma"] | None, AnyCase] = Field(None, description="The decimal mark.")
    date_order: Annotated[Literal["day-first", "month-first"] | None, AnyCase] = Field(
        None, description="How to read a date such as 03/04/2020."
    )
    duplicates: Annotated[Literal["first", "last", "sum"] | None, AnyCase] = Field(
        None, description="What to do with a date that comes twice."
    )
    sheet: Text | None = Field(None, description="The sheet of a workbook.")
    encoding: Text | None = Field(None, description="The text encoding, such as cp1252.")
