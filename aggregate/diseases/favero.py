"""Favero, Ichino and Rustichini's twelve compartments (online appendix B)."""

from collections.abc import Collection
from dataclasses import replace
from functools import reduce
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.diseases.daily import DailyDisease
from epinomics.aggregate.diseases.table import (
    DEAD,
    ICU,
    RECOVERED,
    SUSCEPTIBLE,
    DiseaseTable,
    Transition,
)
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.groups import Groups
from epinomics.aggregate.kernels.layout import CONGESTION, DATED, DETECTION, INFECTION
from epinomics.aggregate.plugins import NEEDS_AGES, Near, ScenarioView, check_by_group
from epinomics.aggregate.settings.contacts import MATRIX_ENTRIES
from epinomics.aggregate.settings.dated import DatedShare, Dates, is_zero, values_on
from epinomics.aggregate.settings.fields import AnyCase, Flag, NonNegative, Positive, SettingError, ShareByGroup

ILL = ("mild_undetected", "mild_detected", "severe", "hospital_mild", "hospital", ICU, "post_icu")
EASED_BY = {
    ("severe", "hospital"): ("relative_severity",),
    ("severe", DEAD): ("relative_severity", "relative_fatality"),
    ("severe", ICU): ("relative_severity", "relative_icu_need"),
    ("hospital", ICU): ("relative_icu_need",),
    ("hospital", DEAD): ("relative_fatality",),
}


class Favero(DailyDisease):
    """Favero, Ichino and Rustichini's twelve compartments. Needs a population by age."""

    model: Literal["favero"] = Field("favero", description="Which disease this is.")
    branching: Annotated[Literal["exact", "printed"], AnyCase] = Field(
        "exact",
        description="`exact` sends a share p down a branch; `printed` keeps the paper's rates, under which the chances "
        "on wards and in intensive care only weight the rates.",
    )
    initial_exposed: NonNegative = Field(description="People exposed on the first date.")
    severe_probability: ShareByGroup = Field(description="Chance that an infection becomes severe (p^sev).")
    icu_probability: ShareByGroup = Field(description="Chance that a severe case needs intensive care (p^ic).")
    icu_on_admission: Flag = Field(
        False,
        description="Those who need intensive care go straight there. In the paper they leave a ward at the end of a "
        "stay of the usual length, which makes intensive care peak a whole stay after the wards.",
    )
    icu_fatality_probability: ShareByGroup = Field(
        description="Chance of dying in intensive care, before congestion (p^fat-ic)."
    )
    ward_fatality_probability: ShareByGroup = Field(
        0.0, description="Chance that a severe case that needs no ICU dies on the ward. 0 in the paper."
    )
    home_fatality_probability: ShareByGroup = Field(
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
    worsening_probability: ShareByGroup = Field(
        0.01,
        description="Undetected mild cases reach a ward at this rate over `admission_days` (p^M2Sev,U). Their chance "
        "of it is about this × `mild_days` / `admission_days`.",
    )
    worsening_probability_detected: ShareByGroup = Field(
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

    description: ClassVar[str] = (
        "The disease has Favero, Ichino and Rustichini's twelve stages, with risks that depend on age."
    )
    matrix_unit: ClassVar[str] = "Reproduction number"

    def check(self, scenario: ScenarioView) -> None:
        if not (groups := scenario.groups).has_ages:
            raise SettingError("disease.model", f'"favero" {NEEDS_AGES}')
        for name in MATRIX_ENTRIES if scenario.contacts.by_setting is None else ():
            if name not in scenario.contacts.model_fields_set:
                raise SettingError(f"contacts.{name}", "is missing: the favero disease needs its matrix")
        for name, value in vars(self).items():
            if "probability" in name:
                check_by_group(f"disease.{name}", value, groups)

    def caveat(self) -> str:
        elsewhere = (self.ward_fatality_probability, self.home_fatality_probability)
        if any(any(value.values()) if isinstance(value, dict) else np.any(value) for value in elsewhere):
            return ""
        return (
            'In this model every death passes through demand for intensive care, so "turned away" also stands for '
            "deaths on wards and at home."
        )

    def risks_to_fit(self, series: Collection[str]) -> dict[str, Near | dict[str, Any]]:
        free: dict[str, Near | dict[str, Any]] = {"severe_probability": Near(3, 1), "icu_probability": Near(4, 1)}
        if {"hospital", "icu"} & set(series):
            earliest, usual = self.admission_days + self.icu_admission_days + 2, self.onset_to_discharge_days
            stay = (max(usual / 1.3, earliest), max(usual, earliest) * 1.3)
            free["onset_to_discharge_days"] = {"prior": stay, "bounds": (earliest, 2 * stay[1])}
            if "deaths" in series:  # otherwise every death would have to pass through intensive care
                for key in ("ward_fatality_probability", "home_fatality_probability"):
                    free[key] = {"bounds": (0, 0.6 if is_zero(getattr(self, key)) else 0.9)}
        return free

    def stages(self, groups: Groups, dates: Dates) -> DiseaseTable:
        transitions = [
            Transition(SUSCEPTIBLE, "exposed", 1.0, INFECTION),
            _after(self, "exposed", "infectious", "incubation_days"),
            *_onset(self, groups),
            *_mild(self, groups),
            *_admission(self, groups),
            *_wards(self, groups),
            *_intensive_care(self, groups),
            _after(self, "post_icu", RECOVERED, "post_icu_days"),
        ]
        return DiseaseTable(
            compartments=(SUSCEPTIBLE, "exposed", "infectious", *ILL, DEAD, RECOVERED),
            transitions=tuple(part for arrow in transitions for part in _eased(arrow, self, dates)),
            contact_rate=values_on(dates, 1 / per_run(self.infectious_days)),
            infectiousness={"infectious": 1.0},
            off_work=frozenset(ILL),
            initial={"exposed": self.initial_exposed},
            ward=frozenset({"hospital_mild", "hospital"}),
        )


def _chance(disease: Favero, key: str, groups: Groups) -> Floats:
    """A probability by group. Those whom a table leaves out have its default, or else 0."""
    field = Favero.model_fields[key]
    return groups.by_group(getattr(disease, key), 0.0 if field.is_required() else field.default)


def _after(disease: Favero, source: str, target: str, key: str) -> Transition:
    return Transition(source, target, 1 / per_run(getattr(disease, key)), settings=(key,))


def _days_between(disease: Favero, total: str, *earlier: str) -> Floats:
    """The part of a duration that is left after the earlier ones."""
    days = per_run(getattr(disease, total)) - sum(per_run(getattr(disease, key)) for key in earlier)
    if np.any(days <= 0):
        raise InputError(
            f"disease.{total} must be longer than {' + '.join(earlier)}, or a rate would be negative: "
            f"the difference is {days.min():g} days."
        )
    return days


def _onset(disease: Favero, groups: Groups) -> list[Transition]:
    """The infectious show symptoms at (1 − δ)/T_inf if undetected and δ/T_inf0 if detected."""
    severe = _chance(disease, "severe_probability", groups)
    mild = 1 - severe
    slow, fast = 1 / per_run(disease.infectious_days), 1 / per_run(disease.infectious_days_detected)

    def onset(target: str, share: Floats | float, slope: Floats, **flags: Any) -> Transition:
        keys = ("infectious_days", "infectious_days_detected")
        return Transition("infectious", target, share, DETECTION, slope, settings=keys, **flags)

    return [
        onset("mild_undetected", mild * slow, -mild * slow),
        onset("mild_detected", 0.0, mild * fast, reveals=True),
        onset("severe", severe * slow, severe * (fast - slow), reveals=True, severe=True),
    ]


def _mild(disease: Favero, groups: Groups) -> list[Transition]:
    transitions = []
    for source, suffix in (("mild_undetected", ""), ("mild_detected", "_detected")):
        key = f"worsening_probability{suffix}"
        worsening = _chance(disease, key, groups) / per_run(disease.admission_days)
        transitions += [
            _after(disease, source, RECOVERED, f"mild_days{suffix}"),
            Transition(source, "hospital_mild", worsening, settings=(key, "admission_days"), severe=True),
        ]
    return transitions


def _admission(disease: Favero, groups: Groups) -> list[Transition]:
    """Severe cases reach a ward or, if the paper's model is extended, intensive care, or die without either."""
    admitted = _after(disease, "severe", "hospital", "admission_days")
    dying = _chance(disease, "home_fatality_probability", groups)
    to_icu = (1 - dying) * _chance(disease, "icu_probability", groups) * disease.icu_on_admission
    others = [(target, chance) for target, chance in ((ICU, to_icu), (DEAD, dying)) if chance.any()]
    if not others:
        return [admitted]
    branches = [("hospital", 1 - dying - to_icu), *others]
    return [replace(admitted, target=target, share=admitted.share * chance) for target, chance in branches]


def _eased(arrow: Transition, disease: Favero, dates: Dates) -> list[Transition]:
    """A turn for the worse that only a dated share of people still take. The rest recover at the same rate."""
    values = (getattr(disease, key) for key in EASED_BY.get((arrow.source, arrow.target), ()))
    shares = [values_on(dates, value) for value in values if not (isinstance(value, float) and value == 1)]
    if not shares:
        return [arrow]
    dated = replace(arrow, driver=DATED, series=reduce(np.multiply, shares))
    return [
        replace(dated, share=0.0, slope=arrow.share),
        replace(dated, target=RECOVERED, slope=-arrow.share),
    ]


def _wards(disease: Favero, groups: Groups) -> list[Transition]:
    """Ward patients go home, to intensive care or, if the paper's model is extended, die there."""
    stay_keys = ("onset_to_discharge_days", "admission_days") if disease.ward_days is None else ("ward_days",)
    stay = _days_between(disease, *stay_keys)
    to_icu = _chance(disease, "icu_probability", groups) * (not disease.icu_on_admission)
    dying = (1 - to_icu) * _chance(disease, "ward_fatality_probability", groups)
    branches = [(ICU, to_icu, per_run(disease.icu_admission_days)), (RECOVERED, 1 - to_icu - dying, stay)]
    if dying.any():
        branches.append((DEAD, dying, _days_between(disease, "onset_to_death_days", "admission_days")))
    mean_stay = sum(chance * days for _, chance, days in branches)
    exact = disease.branching == "exact"
    keys = ("icu_admission_days", *stay_keys)
    return [
        Transition("hospital_mild", RECOVERED, 1 / stay, settings=stay_keys),
        *(
            Transition("hospital", target, chance / (mean_stay if exact else days), settings=keys)
            for target, chance, days in branches
            if target != ICU or not disease.icu_on_admission
        ),
    ]


def _intensive_care(disease: Favero, groups: Groups) -> list[Transition]:
    """With congestion c, patients die with probability p + (1 − p)c."""
    before = ("icu_admission_days", "admission_days")
    to_death = _days_between(disease, "onset_to_death_days", *before)
    to_discharge = _days_between(disease, "onset_to_discharge_days", *before)
    dying = _chance(disease, "icu_fatality_probability", groups)
    surviving = 1 - dying
    bend: Floats | float = 0.0
    if disease.branching == "exact":
        mean_stay = dying * to_death + surviving * to_discharge
        bend = surviving * (to_death - to_discharge) / mean_stay
        to_death = to_discharge = mean_stay
    keys = ("onset_to_death_days", "onset_to_discharge_days", *before)
    leaving = surviving / to_discharge
    return [
        Transition(ICU, DEAD, dying / to_death, CONGESTION, surviving / to_death, bend, settings=keys),
        Transition(ICU, "post_icu", leaving, CONGESTION, -leaving, bend, settings=keys),
    ]
