"""Settings that settle what a table leaves ambiguous."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from epinomics.aggregate.settings.fields import AnyCase, Section, Text

# How a column of deaths counts them, and what becomes of a day on which they were corrected downwards.
DeathCounts = Literal["daily", "cumulative"]
Corrections = Literal["gap", "keep", "backdate"]
# The days that a count of new events covers, and what a day with no count is.
Period = Literal["day", "week-ending", "week-beginning", "month", "since-previous"]
MissingDays = Literal["gap", "zero"]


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


def _as_label(value: Any) -> Any:
    """A code such as 53 is typed without quotes."""
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


Label = Annotated[Text, BeforeValidator(_as_label)]


class Columns(Section):
    """The file's own headers, where they are not recognised."""

    date: Label | None = Field(None, description="The column of dates, weeks or months.")
    region: Label | None = Field(None, description="The column in which to look for `region`.")


class DatedOptions(ReadOptions):
    """How to read a table with a row for each date."""

    columns: Columns | None = Field(None, description="The file's own headers, where they are not recognised.")
    where: dict[Text, Label] | None = Field(
        None, description='Read only the rows with these labels, by column, as in `{ sex = "female" }`.'
    )
