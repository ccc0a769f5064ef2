"""The `[hospital]` and `[vaccine]` sections."""

from pydantic import Field

from epinomics.aggregate.settings.dated import DatedAmount
from epinomics.aggregate.settings.fields import NonNegative, Number, Positive, Section, Share


class Hospital(Section):
    """Intensive-care capacity, and the mortality that crowded wards add."""

    icu_beds: DatedAmount | None = Field(None, description="Intensive-care beds. Dated. Default: no limit.")
    congestion_slope: NonNegative | None = Field(
        None, description="Slope of the logistic in ward patients (k₀). Default: no congestion."
    )
    congestion_midpoint: Number = Field(0.0, description="Ward patients at the logistic's midpoint (k₁).")


class Vaccine(Section):
    """What one dose does. Policies give doses with the measure `vaccine_doses`."""

    efficacy_infection: Share = Field(0.7, description="Cuts the chance of infection at a contact. Assumed.")
    efficacy_severe: Share = Field(0.7, description="Cuts the chance of severe illness if infected. Assumed.")
    protection_days: Positive | None = Field(
        None,
        description="Mean days until protection wears off, after which a person can be dosed again. Default: never.",
    )
