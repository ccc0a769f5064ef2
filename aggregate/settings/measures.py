"""The measures that a policy, a level, a step or the history can set."""

from typing import Annotated, Any

from pydantic import Field

from epinomics.aggregate.groups import ListOf
from epinomics.aggregate.settings.fields import (
    AnyCase,
    Count,
    Date,
    Flag,
    NonNegative,
    OneOrMore,
    Section,
    Share,
    ShareByGroup,
    ShareByName,
    Text,
    Whole,
)

# The measures that can differ between groups, and what the entries of a list stand for.
BY_GROUP: dict[str, ListOf] = {"activity": "worker group", "remote_work": "sector", "shielding": "band"}
ECONOMIC_MEASURES = ("consumption_tax", "closed")  # each needs an economy that lists it among its own

Priority = Annotated[tuple[Annotated[Text, AnyCase], ...], OneOrMore]


class MeasureSettings(Section):
    """Each measure keeps its value until it is set again."""

    activity: ShareByGroup | None = Field(
        None,
        description="Share of workers who may work (α): one number, a table by name, or a list by sector or by worker "
        "group. Extra contacts at work need both people there, so they scale by its square.",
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
    closed: ShareByName | None = Field(
        None,
        description="Share of each industry's workplaces that is shut, in `input-output`: one number, or a table by "
        "industry, which replaces the last one whole. Staff who can work from home do so.",
    )
    remote_work: ShareByGroup | None = Field(
        None,
        description="Share of active workers who work from home: one number, a table by name, or a list by sector. "
        "Extra contacts at work scale by (1 − it)².",
    )
    shielding: ShareByGroup | None = Field(
        None,
        description="How far people withdraw (s): one number, a table by name, or a list by age band. Two people meet "
        "(1 − s)(1 − s′) as often, so one number scales all contacts by the square (1 − s)²: 0.3 removes 51% of them.",
    )
    travel: Share | None = Field(
        None,
        description="Share of the usual trips into and out of a region that are made. Between two regions, the lower "
        "of their two values holds.",
    )
    vaccine_doses: NonNegative | None = Field(
        None,
        description="Doses a day, each to a susceptible person who is unprotected. Whoever's protection has worn off "
        "is dosed again.",
    )
    vaccine_priority: Priority | None = Field(
        None,
        description="Who is vaccinated, in order: age bands (`80+`), sectors, groups, `workers`, `everybody`.",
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
        values = vars(self)
        return {name: values[name] for name in MEASURE_NAMES if values[name] is not None}


MEASURE_NAMES = tuple(MeasureSettings.model_fields)


class Step(MeasureSettings):
    """Measures that come into force on a date."""

    date: Date = Field(alias="from", description="The first date on which they apply.")
