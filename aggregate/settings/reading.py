"""Settings that settle what a table leaves ambiguous."""

from typing import Annotated, Literal

from epinomics.aggregate.settings.fields import AnyCase, Section, Text

# How a column of deaths counts them, and what becomes of a day on which they were corrected downwards.
DeathCounts = Literal["daily", "cumulative"]
Corrections = Literal["gap", "keep", "backdate"]


class ReadOptions(Section):
    """How to read a table. What is left out is worked out from the file, or refused if it cannot be."""

    decimal: Annotated[Literal["point", "comma"] | None, AnyCase] = None
    date_order: Annotated[Literal["day-first", "month-first"] | None, AnyCase] = None
    duplicates: Annotated[Literal["first", "last", "sum"] | None, AnyCase] = None
    sheet: Text | None = None
    encoding: Text | None = None
