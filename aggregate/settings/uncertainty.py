"""The `[uncertainty]` section: a sample of plausible parameter sets."""

from typing import Self

from pydantic import Field, model_validator

from epinomics.aggregate.settings.fields import Flag, Number, Section, SettingError, Text, Whole
from epinomics.aggregate.settings.population import TableFile


class SampleFile(TableFile):
    """A sample of parameters, with a column for each setting."""

    region: Text | None = Field(None, description="In a sample of many regions, the one whose own columns to take.")


class Uncertainty(Section):
    """Parameter sets that fit the data about equally well, as `calibrate` writes them.

    The first row of the sample is the best fit. A setting that no longer has that value has been changed on
    purpose, and is not drawn.
    """

    sample_file: SampleFile | None = Field(
        None, description="A table with a column for each setting, to be read into `sample`."
    )
    sample: dict[Text, tuple[Number, ...]] = Field({}, description="The values of each setting, row by row.")
    draws: Whole = Field(
        200, le=100_000, description="Mean-field runs beside the main ones, each with a row of the sample."
    )
    every_run: Flag = Field(False, description="Give each of the main runs a row of the sample instead.")

    @model_validator(mode="after")
    def _check_rows(self) -> Self:
        if self.sample and self.sample_file is not None:
            raise SettingError(
                "sample", "cannot be given together with sample_file. To drop an inherited one, set it to false"
            )
        lengths = {len(values) for values in self.sample.values()}
        if len(lengths) > 1 or 0 in lengths:
            raise SettingError("sample", "needs the same number of values, at least one, for every setting")
        return self
