"""The `[observed]` section: where the region's surveillance data is."""

from typing import Annotated

from pydantic import Field

from epinomics.aggregate.settings.fields import AnyCase, Text
from epinomics.aggregate.settings.population import TableFile
from epinomics.aggregate.settings.reading import Corrections, DeathCounts, ReadOptions


class Observed(ReadOptions):
    """Observed series, drawn beside the model's and fitted by `calibrate`. A run does not need them."""

    file: Text | None = Field(None, description="A path from the scenario, or a file in the data folder.")
    region: Text | None = Field(None, description="The region or country, if the file has several.")
    deaths: Annotated[DeathCounts, AnyCase] | None = Field(
        None, description="How a plain table counts deaths, where that is not evident."
    )
    corrections: Annotated[Corrections, AnyCase] | None = Field(
        None, description="What to do with a day of negative deaths. Default: leave a gap, and warn."
    )
    accounts: TableFile | None = Field(
        None, description="Quarterly national accounts, to draw beside a business cycle's growth rates."
    )
