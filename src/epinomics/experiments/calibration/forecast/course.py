"""The course of one infection: when it is passed on, and when it shows in each observed series."""

import datetime
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import gammainc

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.diseases.daily import DailyDisease
from epinomics.aggregate.diseases.table import SUSCEPTIBLE
from epinomics.aggregate.engines import simulate
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.reported_cases import delay_weights
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.tree import split_key
from epinomics.experiments.calibration.trajectories import compartments_of

DAYS = 100  # after an infection, for which it is followed

# Assumed, for a disease like COVID-19: the mean and the standard deviation of each delay, in days.
GENERATION, TO_REPORT, TO_ADMISSION, TO_DEATH = (5.5, 3.0), (10.0, 5.0), (11.0, 5.0), (23.0, 11.0)
STAYS = {"hospital": 11.0, "icu": 14.0, "infectious": 14.0}  # means, from the admission or the report
FATALITY = 0.008

NO_SPREAD = {"transmissibility": 0.0, "transmission_rate": 0.0, "imported_cases": 0.0, "immunity_days": None}


@dataclass(frozen=True, eq=False)
class Course:
    """What follows an infection. Each array has the shares, which add up to 1, of the days 0, 1, … after it."""

    generation: Floats  # of the infections that it causes
    delays: dict[str, Floats]  # of what it adds to each series
    fatality: float
    own: bool  # whether it is the scenario's


def course_known_on(scenario: Scenario, date: datetime.date) -> Course:
    """The course of the scenario's disease, or the assumed one if that may rest on anything later than `date`."""
    disease = scenario.disease
    if not isinstance(disease, DailyDisease) or _is_fitted(scenario):
        return assumed_course()
    known = {key: NO_SPREAD[key] if key in NO_SPREAD else _last_value(value, date) for key, value in disease}
    if any(isinstance(value, _NotYet) for value in known.values()):
        return assumed_course()
    cohort = Scenario.model_construct(
        start=date,
        end=date + datetime.timedelta(DAYS - 1),
        population=scenario.population,
        contacts=scenario.contacts,
        reporting=scenario.reporting,
        disease=disease.model_copy(update=known),
    )
    return _followed(cohort)


def assumed_course() -> Course:
    days = np.arange(DAYS)
    delays = {"cases": _gamma(*TO_REPORT), "deaths": _gamma(*TO_DEATH)}
    for name, stay in STAYS.items():
        begins = _gamma(*(TO_REPORT if name == "infectious" else TO_ADMISSION))
        delays[name] = np.convolve(begins, np.exp(-days / stay))[:DAYS]
    shares = {name: amounts / amounts.sum() for name, amounts in delays.items()}
    generation = _gamma(*GENERATION) * (days > 0)
    return Course(generation / generation.sum(), shares, FATALITY, own=False)


def _gamma(mean: float, deviation: float) -> Floats:
    edges = np.maximum(np.arange(DAYS + 1) - 0.5, 0)
    shares: Floats = np.diff(gammainc((mean / deviation) ** 2, edges * mean / deviation**2))
    return shares


def _is_fitted(scenario: Scenario) -> bool:
    """Whether the course comes from a fit, whose data or priors may be of any date. One leaves a sample or `until`."""
    settings, sampled = scenario.calibration, scenario.uncertainty is not None
    if settings is None or not settings.free:
        return sampled
    return any(
        _shapes_course(split_key(key)) and (sampled or settings.until is not None or entry.source is not None)
        for name, entry in settings.free.items()
        for key in entry.settings or (name,)
    )


def _shapes_course(key: tuple[str, ...]) -> bool:
    section, name = (*key, "")[:2]
    of_stages = section == "disease" and name not in NO_SPREAD and not name.startswith("initial")
    return of_stages or (section == "reporting" and name != "detected_share")


class _NotYet:
    """A dated setting whose first date is still to come."""


def _last_value(value: Any, date: datetime.date) -> Any:
    """A dated setting's value on its last date up to `date`: a line towards a later one would tell the future."""
    steps = value.get("linear", value) if isinstance(value, dict) else None
    if not isinstance(steps, dict) or not any(isinstance(key, datetime.date) for key in steps):
        return value
    past = [level for day, level in steps.items() if day <= date]
    return past[-1] if past else _NotYet()


def _followed(scenario: Scenario) -> Course:
    """One infection, of any age, on the mean-field. The assumed course fills in the series that the disease lacks."""
    plan, assumed = compile_plan(scenario), assumed_course()
    stages = plan.disease.compartments
    first = next(arrow.target for arrow in plan.transitions if arrow.infects and arrow.source == SUSCEPTIBLE)
    initial = np.zeros_like(plan.initial)
    initial[0], initial[stages.index(first)] = plan.sizes, plan.sizes / plan.sizes.sum()
    (runs,) = simulate(replace(plan, initial=initial), scenario.policies, np.zeros(1, np.int64), detail=True).values()
    series = runs.block.series[..., 0]
    people = dict(zip(plan.counts, series[:, at.FIRST_COMPARTMENT :].T, strict=True))
    amounts = {name: np.sum([people[part] for part in parts], axis=0) for name, parts in compartments_of(plan).items()}
    amounts["deaths"] = series[:, at.NEW_DEATHS]
    if scenario.reporting is not None:
        amounts["cases"] = np.zeros(DAYS)
        reports = delay_weights(per_run(scenario.reporting.delay_days), DAYS)[:, 0]
        amounts["cases"][: len(reports)] = reports
    generation = np.zeros(DAYS)
    for name, weight in plan.disease.infectiousness.items():
        generation[1:] += weight * people[name][:-1]
    if not generation.any():
        return assumed
    delays = assumed.delays | {name: days / days.sum() for name, days in amounts.items() if days.any()}
    return Course(generation / generation.sum(), delays, float(amounts["deaths"].sum()) or FATALITY, own=True)
