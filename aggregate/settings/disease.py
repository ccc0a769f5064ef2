"""The `[disease]` section: one class for each `model`."""

from typing import Annotated, Literal

from pydantic import Field

from epinomics.aggregate.groups import AGE_BRACKETS
from epinomics.aggregate.settings.dated import DatedAmount, DatedShare
from epinomics.aggregate.settings.fields import (
    LARGEST,
    AnyCase,
    Count,
    Flag,
    NonNegative,
    Positive,
    Section,
    Share,
    Text,
    one_of,
    one_or_each,
)
from epinomics.aggregate.settings.population import EACH_AGE, ShareByAge

MOST_COMPARTMENTS = 40
MOST_TRANSITIONS = 100


class DailyDisease(Section):
    """What every disease with a daily step has."""

    model: str = Field(description="Which disease this is.")
    transmissibility: DatedAmount = Field(
        1.0, description="Multiplies all transmission. Dated: a rise on some date is a new variant."
    )
    imported_cases: DatedAmount = Field(
        0.0,
        description="Residents exposed elsewhere each day after `start`; the susceptible among them fall ill. Dated.",
    )
    immunity_days: Positive | None = Field(
        None, description="Mean days until the recovered are susceptible again. Default: never."
    )
    mixing_population: Annotated[Literal["living", "initial"], AnyCase] = Field(
        "living", description="The population that divides the force of infection."
    )


class Favero(DailyDisease):
    """Favero, Ichino and Rustichini's twelve compartments. Needs a population by age."""

    model: Literal["favero"] = Field("favero", description="Which disease this is.")
    branching: Annotated[Literal["exact", "printed"], AnyCase] = Field(
        "exact",
        description="`exact` sends a share p down a branch; `printed` keeps the paper's rates, under which the chances "
        "on wards and in intensive care only weight the rates.",
    )
    initial_exposed: NonNegative = Field(description="People exposed on the first date.")
    severe_probability: ShareByAge = Field(description="Chance that an infection becomes severe (p^sev).")
    icu_probability: ShareByAge = Field(description="Chance that a severe case needs intensive care (p^ic).")
    icu_fatality_probability: ShareByAge = Field(
        description="Chance of dying in intensive care, before congestion (p^fat-ic)."
    )
    ward_fatality_probability: ShareByAge = Field(
        0.0, description="Chance that a severe case that needs no ICU dies on the ward. 0 in the paper."
    )
    home_fatality_probability: ShareByAge = Field(
        0.0, description="Chance that a severe case dies at home or in a care home, unadmitted. 0 in the paper."
    )
    relative_severity: DatedShare = Field(
        1.0, description="Share of severe cases who still need a ward or die at home; the rest recover. Dated."
    )
    relative_icu_need: DatedShare = Field(
        1.0, description="Share of the moves to intensive care that still happen; the rest recover. Dated."
    )
    relative_fatality: DatedShare = Field(
        1.0, description="Share of the deaths on wards and at home that still happen; the rest recover. Dated."
    )
    incubation_days: Positive = Field(5.2, description="From exposure to infectiousness (T_inc).")
    infectious_days: Positive = Field(2.9, description="Infectious period if undetected (T_inf).")
    infectious_days_detected: Positive = Field(2.0, description="Infectious period if detected (T_inf0).")
    mild_days: Positive = Field(11.1, description="Recovery of an undetected mild case (T_srec,U).")
    mild_days_detected: Positive = Field(11.1, description="Recovery of a detected mild case (T_srec,D).")
    worsening_probability: ShareByAge = Field(
        0.01,
        description="Undetected mild cases reach a ward at this rate over `admission_days` (p^M2Sev,U). Their chance "
        "of it is about this × `mild_days` / `admission_days`.",
    )
    worsening_probability_detected: ShareByAge = Field(
        0.002, description="The same for detected mild cases (p^M2Sev,D)."
    )
    admission_days: Positive = Field(8.0, description="From onset to a ward (T_shosp).")
    icu_admission_days: Positive = Field(3.0, description="From the ward to intensive care (T_hosp-ic).")
    onset_to_death_days: Positive = Field(17.8, description="From onset to death (T_sd).")
    onset_to_discharge_days: Positive = Field(35.0, description="From onset to discharge (T_shd).")
    ward_days: Positive | None = Field(
        None, description="The stay of a ward patient who goes home. Default, as in the paper: T_shd − T_shosp."
    )
    post_icu_days: Positive = Field(7.0, description="From leaving intensive care to recovery (T_ic-rec).")


class RateDisease(DailyDisease):
    """A disease given by its daily rates."""

    transmission_rate: DatedAmount = Field(
        description="Infections a day by one infectious person, if all are susceptible and `[contacts]` is all 1. "
        "Dated."
    )
    continuous: Flag = Field(False, description="Treat the rates as those of a differential equation.")
    substeps: Count = Field(8, le=1000, description="Steps a day when `continuous` is true.")


class Sird(RateDisease):
    """Susceptible, infectious, recovered, dead, as in De Corato and Hadjiandrea."""

    model: Literal["sird"] = Field("sird", description="Which disease this is.")
    recovery_rate: DatedAmount = Field(description="Share of the infectious who recover each day. Dated.")
    death_rate: DatedAmount = Field(description="Share of the infectious who die each day. Dated.")
    initial_infectious: NonNegative = Field(description="People infectious on the first date.")
    initial_recovered: NonNegative = Field(0.0, description="People recovered by the first date.")
    initial_dead: NonNegative = Field(0.0, description="People dead by the first date.")


class Seird(Sird):
    """SIRD with an incubation period, as in Giuli and Maugeri."""

    model: Literal["seird"] = Field("seird", description="Which disease this is.")  # type: ignore[assignment]
    incubation_days: Positive = Field(description="From exposure to infectiousness.")
    initial_exposed: NonNegative = Field(0.0, description="People exposed on the first date.")


class Siod(Section):
    """Carranza, Martin and Riascos's weekly model. Needs the `sir-macro` economy."""

    model: Literal["siod"] = Field("siod", description="Which disease this is.")
    initial_infectious: NonNegative = Field(description="People infectious in the first week.")
    consumption_transmission: NonNegative = Field(description="Contagion while consuming (π₁).")
    work_transmission: NonNegative = Field(description="Contagion while working (π₂).")
    other_transmission: NonNegative = Field(description="All other contagion (π₃).")
    death_rate: Share = Field(description="Share of the infectious who die each week (π_d).")
    recovery_rate: Share = Field(description="Share of the infectious who recover each week (π_r).")
    immunity_rate: Share = Field(0.0, description="Share of the susceptible who turn immune each week (π_m).")
    overload_mortality: NonNegative = Field(0.0, description="Adds κ × prevalence² to the death rate (κ).")
    overload_threshold: Share = Field(0.0, description="Prevalence above which overload applies (λ).")


Compartment = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,39}$"), AnyCase]
RateByAge = Annotated[float | tuple[float, ...], one_or_each(len(AGE_BRACKETS), EACH_AGE, LARGEST)]


class OwnTransition(Section):
    """One arrow of a user's own disease. Give either `rate` or `susceptibility`."""

    source: Compartment = Field(alias="from", description="The compartment that people leave.")
    target: Compartment = Field(alias="to", description="The compartment that they enter.")
    rate: RateByAge | None = Field(None, description="Share that moves each day: one number, or one by age.")
    susceptibility: ShareByAge | None = Field(
        None, description="Makes this an infection, at this multiple of the force of infection."
    )
    severe: Flag = Field(False, description="Whether a vaccine's `efficacy_severe` spares people this step.")


class OwnDisease(RateDisease):
    """Compartments and transitions declared by the user."""

    model: Literal["custom"] = Field("custom", description="Which disease this is.")
    compartments: tuple[Compartment, ...] = Field(
        max_length=MOST_COMPARTMENTS,
        description="Must include `susceptible`. `recovered`, `dead` and `icu` have their usual meaning.",
    )
    infectiousness: dict[Annotated[Text, AnyCase], NonNegative] = Field(
        description="The compartments that infect, each with its multiple of `transmission_rate`."
    )
    off_work: tuple[Compartment, ...] = Field((), description="Compartments that cannot work, beside `dead`.")
    initial: dict[Annotated[Text, AnyCase], NonNegative] = Field(
        description="People in each compartment on the first date."
    )
    transitions: tuple[OwnTransition, ...] = Field(max_length=MOST_TRANSITIONS, description="The arrows.")


DISEASES: dict[str, type[Section]] = {
    "favero": Favero,
    "sird": Sird,
    "seird": Seird,
    "siod": Siod,
    "custom": OwnDisease,
}
Disease = Annotated[Favero | Sird | Seird | Siod | OwnDisease, one_of("model", DISEASES)]
