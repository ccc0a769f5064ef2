"""The measures that a policy, a level, a step or the history can set."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field

from epinomics.aggregate.errors import suggestion
from epinomics.aggregate.groups import AGE_BRACKETS, NINETEEN, SECTORS
from epinomics.aggregate.settings.fields import (
    AnyCase,
    Count,
    Date,
    Flag,
    NonNegative,
    OneOrMore,
    Section,
    Share,
    Text,
    Whole,
    one_or_each,
)
from epinomics.aggregate.settings.population import ShareByAge

PRIORITY_NAMES = tuple(dict.fromkeys((*AGE_BRACKETS, *SECTORS, "workers", "everybody", *NINETEEN.names)))


def _check_priority(name: str) -> str:
    if name not in PRIORITY_NAMES:
        raise ValueError(f"cannot be {name!r}. {suggestion(name, PRIORITY_NAMES)}")
    return name


Activity = Annotated[
    float | tuple[float, ...],
    one_or_each(int(NINETEEN.works.sum()), "the low-risk sector at ages 20-29 to 60-69, then the high-risk"),
]
BySector = Annotated[float | tuple[float, ...], one_or_each(len(SECTORS), "low-risk, then high-risk")]
Priority = Annotated[tuple[Annotated[Text, AnyCase, AfterValidator(_check_priority)], ...], OneOrMore]


class MeasureSettings(Section):
    """Each measure keeps its value until it is set again."""

    activity: Activity | None = Field(
        None,
        description="Share of workers who may work (α): one number, or one for each worker group. Extra contacts at "
        "work need both people there, so they scale by its square.",
    )
    schools_open: Flag | None = Field(None, description="Whether pupils go to school.")
    transmission: NonNegative | None = Field(None, description="Multiplies transmission, as masks do (β/β₀).")
    penalty: Share | None = Field(
        None,
        description="Expected penalty for going out (K/V̄). It keeps this share of people in, so contacts scale by (1 "
        "− it)².",
    )
    detection: Share | None = Field(
        None,
        description="Reach of testing in the favero disease (δ). Cases found stop infecting sooner, so they are more "
        "than this share of all: δ/T_inf0 over δ/T_inf0 + (1 − δ)/T_inf.",
    )
    consumption_tax: NonNegative | None = Field(None, description="Tax on consumption in `sir-macro` (μ).")
    remote_work: BySector | None = Field(
        None,
        description="Share of active workers who work from home: one number, or one for each sector. Extra contacts at "
        "work scale by (1 − it)².",
    )
    shielding: ShareByAge | None = Field(
        None,
        description="How far people withdraw (s): one number, or one for each decade of age. Two people meet "
        "(1 − s)(1 − s′) as often, so one number scales all contacts by the square (1 − s)²: 0.3 removes 51% of them.",
    )
    vaccine_doses: NonNegative | None = Field(
        None,
        description="Doses a day, each to a susceptible person who is unprotected. Whoever's protection has worn off "
        "is dosed again.",
    )
    vaccine_priority: Priority | None = Field(
        None,
        description="Who is vaccinated, in order: decades (`80+`), sectors, groups, `workers`, `everybody`.",
    )
    quarantine: Share | None = Field(
        None, description="Share of households with a known case that stay home. Agents only."
    )
    quarantine_days: Annotated[Count, Field(le=365)] | None = Field(
        None, description="Days that the quarantined and the traced stay home."
    )
    tracing: Share | None = Field(
        None, description="Share of a known case's contacts who are found and stay home. Agents only."
    )
    tracing_delay_days: Annotated[Whole, Field(le=365)] | None = Field(
        None, description="Days from finding a case to reaching its contacts."
    )
    tracing_capacity: NonNegative | None = Field(None, description="Cases that can be traced each day.")

    def measures(self) -> dict[str, Any]:
        """The measures that this table sets."""
        values = ((name, getattr(self, name)) for name in MeasureSettings.model_fields)
        return {name: value for name, value in values if value is not None}


class Step(MeasureSettings):
    """Measures that come into force on a date."""

    date: Date = Field(alias="from", description="The first date on which they apply.")
