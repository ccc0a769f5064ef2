"""The `[contacts]` and `[behaviour]` sections: who meets whom, and who dares go out."""

from typing import Annotated, Literal

from pydantic import Field

from epinomics.aggregate.groups import AGE_BRACKETS
from epinomics.aggregate.settings.fields import AnyCase, NonNegative, Section, Share, entries
from epinomics.aggregate.settings.population import EACH_AGE, ByAge, TableFile

MATRIX_ENTRIES = ("low_risk", "high_risk", "transport", "isolated")
PLACE_SHARES = ("household_share", "workplace_share", "school_share", "network_share")

AgeMatrix = Annotated[tuple[ByAge, ...], entries(len(AGE_BRACKETS), meaning=f"9 rows: {EACH_AGE}")]


class Contacts(Section):
    """The reproduction matrix, and the places through which the agent engine routes it.

    For `favero` the first four are reproduction numbers and are required. For other diseases they multiply
    the transmission rate.
    """

    low_risk: NonNegative = Field(1.0, description="Between workers of the low-risk sector: Risk(L).")
    high_risk: NonNegative = Field(
        1.0, description="Between workers of the high-risk sector, and between pupils of one decade: Risk(H)."
    )
    transport: NonNegative = Field(1.0, description="Between workers of different sectors: Tr.")
    isolated: NonNegative = Field(1.0, description="Between everybody else: Iso.")
    age_matrix: AgeMatrix | None = Field(
        None, description="Contacts by decade of age (row: own age). Only their pattern counts: it reshapes `isolated`."
    )
    age_matrix_file: TableFile | None = Field(
        None, description="A matrix in Mistry's or Prem's format, to be read into `age_matrix`."
    )
    household_share: Share = Field(
        0.0,
        description="Share of a case's infectious contacts made at home. Homes run out of people to infect, so fewer "
        "infections than this happen there.",
    )
    workplace_share: Share = Field(
        0.0, description="Of contacts between workers outside the home, the share made at the workplace."
    )
    school_share: Share = Field(
        0.0, description="Of contacts between pupils outside the home, the share made in class."
    )
    network_share: Share = Field(
        0.0, description="Of contacts that would fall to the community, the share made along `network`."
    )
    network: TableFile | None = Field(None, description="A list of edges (source, target) between people.")
    dispersion: Annotated[NonNegative, Field(ge=0.01)] | None = Field(
        None, description="Shape k of each person's gamma-distributed infectiousness. Default: all alike."
    )
    furlough: Annotated[Literal["rota", "fixed"], AnyCase] = Field(
        "rota", description="Whether activity below 1 is a daily rota or keeps the same people home."
    )


class Behaviour(Section):
    """How perceived risk keeps people at home (Favero et al., B-12)."""

    signal: Annotated[Literal["none", "prevalence", "deaths"], AnyCase] = Field(
        "none",
        description="What people watch: the infectious share of the living times `transmission`, or yesterday's deaths "
        "per 100,000 living.",
    )
    fear: NonNegative = Field(0.0, description="Cost of infection over the top value of going out (C/V̄).")
