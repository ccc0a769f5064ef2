"""Favero, Ichino and Rustichini's twelve compartments (online appendix B)."""

from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.diseases.table import (
    DEAD,
    ICU,
    RECOVERED,
    SUSCEPTIBLE,
    DiseaseTable,
    Transition,
    by_group,
)
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.groups import Groups
from epinomics.aggregate.kernels.layout import CONGESTION, DATED, DETECTION, INFECTION
from epinomics.aggregate.settings.dated import Dates, values_on
from epinomics.aggregate.settings.disease import Favero

ILL = ("mild_undetected", "mild_detected", "severe", "hospital_mild", "hospital", ICU, "post_icu")
EASED_BY = {
    ("severe", "hospital"): ("relative_severity",),
    ("severe", DEAD): ("relative_severity", "relative_fatality"),
    ("hospital", ICU): ("relative_icu_need",),
    ("hospital", DEAD): ("relative_fatality",),
}


def favero_table(disease: Favero, groups: Groups, dates: Dates) -> DiseaseTable:
    transitions = [
        Transition(SUSCEPTIBLE, "exposed", 1.0, INFECTION),
        _after(disease, "exposed", "infectious", "incubation_days"),
        *_onset(disease, groups),
        *_mild(disease, groups),
        *_admission(disease, groups),
        *_wards(disease, groups),
        *_intensive_care(disease, groups),
        _after(disease, "post_icu", RECOVERED, "post_icu_days"),
    ]
    return DiseaseTable(
        compartments=(SUSCEPTIBLE, "exposed", "infectious", *ILL, DEAD, RECOVERED),
        transitions=tuple(part for arrow in transitions for part in _eased(arrow, disease, dates)),
        contact_rate=values_on(dates, 1 / per_run(disease.infectious_days)),
        infectiousness={"infectious": 1.0},
        off_work=frozenset(ILL),
        initial={"exposed": disease.initial_exposed},
        ward=frozenset({"hospital_mild", "hospital"}),
    )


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
    severe = by_group(disease.severe_probability, groups)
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
        worsening = by_group(getattr(disease, key), groups) / per_run(disease.admission_days)
        transitions += [
            _after(disease, source, RECOVERED, f"mild_days{suffix}"),
            Transition(source, "hospital_mild", worsening, settings=(key, "admission_days"), severe=True),
        ]
    return transitions


def _admission(disease: Favero, groups: Groups) -> list[Transition]:
    """Severe cases reach a ward or, if the paper's model is extended, die without doing so."""
    admitted = _after(disease, "severe", "hospital", "admission_days")
    dying = by_group(disease.home_fatality_probability, groups)
    if not dying.any():
        return [admitted]
    rate = admitted.share
    return [replace(admitted, share=rate * (1 - dying)), replace(admitted, target=DEAD, share=rate * dying)]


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
    to_icu = by_group(disease.icu_probability, groups)
    dying = (1 - to_icu) * by_group(disease.ward_fatality_probability, groups)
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
        ),
    ]


def _intensive_care(disease: Favero, groups: Groups) -> list[Transition]:
    """With congestion c, patients die with probability p + (1 − p)c."""
    before = ("icu_admission_days", "admission_days")
    to_death = _days_between(disease, "onset_to_death_days", *before)
    to_discharge = _days_between(disease, "onset_to_discharge_days", *before)
    dying = by_group(disease.icu_fatality_probability, groups)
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
