"""The `[hospital]`, `[reporting]` and `[vaccine]` sections."""

from pydantic import Field

from epinomics.aggregate.settings.dated import DatedAmount, DatedShare
from epinomics.aggregate.settings.fields import Flag, NonNegative, Number, Positive, Section, Share


class Hospital(Section):
    """Hospital beds, and the mortality that crowded wards add."""

    icu_beds: DatedAmount | None = Field(None, description="Intensive-care beds. Dated. Default: no limit.")
    ward_beds: DatedAmount | None = Field(
        None, description="Ward beds, for the signal `ward_occupancy`. They limit no admission. Dated."
    )
    congestion_slope: NonNegative | None = Field(
        None, description="Slope of the logistic in ward patients (k₀). Default: no congestion."
    )
    congestion_midpoint: Number = Field(0.0, description="Ward patients at the logistic's midpoint (k₁).")
    refill_same_day: Flag = Field(
        False, description="Give an intensive-care bed to an applicant on the day that it is freed, and not the next."
    )


class Reporting(Section):
    """How infections become reported cases. It adds the daily column `reported_cases`, and changes no other."""

    detected_share: DatedShare = Field(
        description="The share of infections that are reported. Dated, by day of report."
    )
    delay_days: NonNegative = Field(
        10.0,
        le=365,
        description="Mean days from infection to report, with a standard deviation of half as many. Assumed.",
    )


class Vaccine(Section):
    """What one dose does. Policies give doses with the measure `vaccine_doses`."""

    efficacy_infection: Share = Field(0.7, description="Cuts the chance of infection at a contact. Assumed.")
    efficacy_severe: Share = Field(0.7, description="Cuts the chance of severe illness if infected. Assumed.")
    protection_days: Positive | None = Field(
        None,
        description="Mean days until protection wears off, after which a person can be dosed again. Default: never.",
    )
