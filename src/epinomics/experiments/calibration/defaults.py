"""What is fitted when a scenario does not say. Every range here is an assumption."""

from collections.abc import Collection
from typing import Any

from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.calibration import Free, Surveillance
from epinomics.aggregate.settings.dated import is_zero
from epinomics.aggregate.settings.disease import Favero, OwnDisease, Sird
from epinomics.aggregate.settings.tree import value_at, walk
from epinomics.inputs.regions import known_region

FEAR = "behaviour.fear"
KNOT_DAYS, MOST_KNOTS = 14, 40
TRANSMISSION_DRIFT = 0.3


def with_defaults(settings: Surveillance, scenario: Scenario, series: Collection[str], days: int) -> Surveillance:
    """With free parameters, and with the serosurvey if the data are an Italian region's."""
    region = known_region((scenario.observed and scenario.observed.region) or "")
    survey = {region.serosurvey_date: region.seroprevalence} if region and scenario.groups.has_ages else {}
    changes = {"free": _default_free(scenario, series, days), "seroprevalence": settings.seroprevalence or survey}
    return settings.model_copy(update=changes)


def _default_free(scenario: Scenario, series: Collection[str], days: int) -> dict[str, Free]:
    """The seed, transmission through time, fear, and whichever risks and stays the fitted `series` bear on."""
    disease, free = scenario.disease, dict[str, dict[str, Any]]()

    def about(key: str, factor: float, highest: float = float("inf")) -> None:
        """Within a factor of the scenario's own value, unless that is 0."""
        if value := max(leaf for _, leaf in walk(value_at(scenario, key)) if isinstance(leaf, float)):
            free[key] = {"prior": (min(value, highest) / factor, min(value * factor, highest))}

    seeds = [f"initial.{name}" for name in disease.initial] if isinstance(disease, OwnDisease) else []
    for key in seeds or ("initial_exposed", "initial_infectious"):
        if (seeds or hasattr(disease, key)) and not free and key not in ("initial.recovered", "initial.dead"):
            about(f"disease.{key}", 30, scenario.population.total / 10)
    constant = isinstance(getattr(disease, "transmissibility", None), float)
    about("disease.transmissibility", 1.6)
    if "disease.transmissibility" in free and (constant or _few_dates(scenario)):
        knots = {"every_days": max(KNOT_DAYS, days // MOST_KNOTS)} if constant else {"each": True}
        low, high = free["disease.transmissibility"]["prior"]
        free["disease.transmissibility"] |= {**knots, "drift": TRANSMISSION_DRIFT, "bounds": (low / 20, high * 5)}
    if scenario.behaviour.signal != "none":
        about(FEAR, 4)
    if isinstance(disease, Favero):
        about("disease.severe_probability", 3, 1)
        about("disease.icu_probability", 4, 1)
        free |= _favero(disease, series)
    elif isinstance(disease, Sird) and "deaths" in series and len(series) > 1:
        about("disease.death_rate", 5, 0.5)
    elif isinstance(disease, OwnDisease) and len(series) > 1:
        for index, arrow in enumerate(disease.transitions):
            if arrow.rate is not None and arrow.target in ("hospital", "icu", "dead"):
                about(f"disease.transitions.{index}.rate", 3, 0.5)
    return {key: Free.model_validate(entry) for key, entry in free.items()}


def _few_dates(scenario: Scenario) -> bool:
    return sum(1 for _ in walk(value_at(scenario, "disease.transmissibility"))) <= MOST_KNOTS


def _favero(disease: Favero, series: Collection[str]) -> dict[str, dict[str, Any]]:
    free: dict[str, dict[str, Any]] = {}
    if {"hospital", "icu"} & set(series):
        earliest = disease.admission_days + disease.icu_admission_days + 2
        stay = (
            max(disease.onset_to_discharge_days / 1.3, earliest),
            max(disease.onset_to_discharge_days, earliest) * 1.3,
        )
        free["disease.onset_to_discharge_days"] = {"prior": stay, "bounds": (earliest, 2 * stay[1])}
        if "deaths" in series:  # otherwise every death would have to pass through intensive care
            for key in ("ward_fatality_probability", "home_fatality_probability"):
                off = is_zero(getattr(disease, key))
                free[f"disease.{key}"] = {"bounds": (0, 0.6 if off else 0.9)}
    return free
