"""The `[levels.NAME]` sections, and the dates on which levels came into force."""

import datetime
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from epinomics.aggregate.settings.dated import by_date
from epinomics.aggregate.settings.fields import Number, SettingError, Text, Whole
from epinomics.aggregate.settings.measures import MeasureSettings
from epinomics.aggregate.settings.reading import DatedOptions

NO_LEVEL = "none"
MOST_LEVELS = 100


class LevelsFile(DatedOptions):
    """Levels that are still in a file. They are read into the scenario before it runs."""

    file: Text = Field(description="A path from the scenario, or a file in the data folder.")
    column: Text | None = Field(None, description="The header of the column of levels, if it is not recognised.")
    region: Text | None = Field(None, description="The region or country, if the file has several.")
    above: dict[Text, Number] | None = Field(
        None,
        min_length=1,
        description="For a file of numbers, such as an index of stringency: the value above which each level holds.",
    )
    sooner_days: Whole = Field(
        0, le=3_660, description="With `above`: every rise comes so many days sooner, and every fall when it did."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.sooner_days and self.above is None:
            raise SettingError("sooner_days", "needs above. To move all of a policy's dates, set its shift_days")
        return self


LevelDates = dict[datetime.date, str]


def check_level_name(value: Any) -> str:
    """A level's name. One that is a number may be typed without quotes."""
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f'must be the name of a level, as in "red", not {value!r}')
    return str(value)


def check_level_dates(value: Any) -> LevelDates | LevelsFile:
    if isinstance(value, LevelsFile) or (isinstance(value, Mapping) and "file" in value):
        return LevelsFile.model_validate(value)
    return by_date(value, check_level_name, example='"red"', other_keys="`file`")


def _check_floor(value: Any) -> str | LevelDates:
    return by_date(value, check_level_name, example='"red"') if isinstance(value, Mapping) else check_level_name(value)


def _check_names(levels: dict[str, MeasureSettings]) -> dict[str, MeasureSettings]:
    if NO_LEVEL in levels:
        raise SettingError(NO_LEVEL, "stands for no level, and cannot be given measures. Choose another name.")
    if any(not name.strip() for name in levels):
        raise ValueError("cannot have a level with a blank name")
    return levels


DatedLevel = Annotated[LevelDates | LevelsFile, PlainValidator(check_level_dates)]
Floor = Annotated[str | LevelDates, PlainValidator(_check_floor)]
LevelDefinitions = Annotated[dict[Text, MeasureSettings], Field(max_length=MOST_LEVELS), AfterValidator(_check_names)]
