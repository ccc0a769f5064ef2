"""What a policy maker can watch, and the conditions on it that call for a level."""

import datetime
import math
from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from epinomics.aggregate.settings.fields import Date, NonNegative, Section, SettingError

Signal = Literal["prevalence", "icu_occupancy", "incidence", "deaths", "weekly_cases", "ward_occupancy", "rt"]
SIGNALS: tuple[str, ...] = get_args(Signal)
HIGHEST_SIGNAL = {
    **dict.fromkeys(("prevalence", "icu_occupancy"), 1.0),
    **dict.fromkeys(("incidence", "deaths", "weekly_cases"), 1e5),
    **dict.fromkeys(("ward_occupancy", "rt"), math.inf),
}
GENERATION_DAYS = 6.6


class Condition(Section):
    """Thresholds that call for a level when all of them are exceeded."""

    prevalence: NonNegative | None = Field(None, description="The infectious over the initial population.")
    icu_occupancy: NonNegative | None = Field(None, description="Share of `hospital.icu_beds` in use.")
    incidence: NonNegative | None = Field(None, description="Infections a day, per 100,000.")
    deaths: NonNegative | None = Field(None, description="Deaths a day, per 100,000.")
    weekly_cases: NonNegative | None = Field(None, description="Cases reported over seven days, per 100,000.")
    ward_occupancy: NonNegative | None = Field(None, description="Ward patients over `hospital.ward_beds`.")
    rt: NonNegative | None = Field(None, description="The reproduction number, estimated from the growth of cases.")
    first: Date | None = Field(None, alias="from", description="The first date on which a review applies it.")
    until: Date | None = Field(None, description="The last such date.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.thresholds():
            raise ValueError("needs at least one threshold, as in { weekly_cases = 250 }")
        if self.first and self.until and self.until < self.first:
            raise SettingError("until", f"({self.until}) cannot be before from ({self.first})")
        return self

    def thresholds(self) -> dict[str, float]:
        return {signal: threshold for signal in SIGNALS if (threshold := getattr(self, signal)) is not None}

    def applies_on(self, date: datetime.date) -> bool:
        return (self.first or date) <= date <= (self.until or date)
