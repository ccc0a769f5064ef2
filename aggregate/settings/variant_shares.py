"""The setting that points to a table of the strains' shares of cases."""

from typing import Annotated, Literal

from pydantic import Field

from epinomics.aggregate.settings.fields import AnyCase, Text
from epinomics.aggregate.settings.reading import DatedOptions


class VariantSharesFile(DatedOptions):
    """A table of each strain's share of the cases that were sequenced, by date."""

    file: Text = Field(description="A path from the scenario, or a file in the data folder.")
    region: Text | None = Field(None, description="The region or country, if the file has several.")
    unit: Annotated[Literal["share", "percent", "count"] | None, AnyCase] = Field(
        None, description="What the numbers are, if neither they nor their headers show it."
    )
