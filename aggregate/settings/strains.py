"""The `[strains.NAME]` sections."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import AfterValidator, Field

from epinomics.aggregate.settings.dated import DatedAmount
from epinomics.aggregate.settings.fields import NonNegative, Section, Share, Text

MOST_STRAINS = 20


class Strain(Section):
    """A further strain of the disease, which is itself the first. List them in the order in which they arose."""

    transmissibility: NonNegative = Field(1.0, description="Multiplies the disease's transmission.")
    severity: NonNegative = Field(
        1.0, description="Multiplies the chance of the step that a vaccine's `efficacy_severe` prevents, up to 1."
    )
    immune_escape: Share = Field(0.0, description="Susceptibility of those whose last infection was an earlier strain.")
    vaccine_escape: Share = Field(0.0, description="Share of a vaccine's efficacy against infection that is lost.")
    initial_share: Share = Field(0.0, description="Its share of the initial cases.")
    imported_cases: DatedAmount = Field(0.0, description="Residents exposed to it elsewhere each day. Dated.")


def _check(strains: Mapping[str, Strain]) -> Mapping[str, Strain]:
    if any(not name or name != name.strip() or not name.isprintable() for name in strains):
        raise ValueError("cannot have a name that is blank, has a space at either end, or cannot be printed")
    if (shares := sum(strain.initial_share for strain in strains.values())) > 1 + 1e-12:
        raise ValueError(f"have initial shares that add up to {shares:g}, which is more than 1")
    return strains


Strains = Annotated[dict[Text, Strain], Field(max_length=MOST_STRAINS), AfterValidator(_check)]


def infections_column(strain: str) -> str:
    """The name of the daily column that counts a strain's new infections."""
    return f"new_infections_{strain}"
