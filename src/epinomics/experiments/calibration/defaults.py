"""What is fitted when a scenario does not say. Every range here is an assumption."""

from collections.abc import Collection
from typing import Any

from epinomics.aggregate.plugins import Near
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.calibration import Free, Surveillance
from epinomics.aggregate.settings.tree import value_at, walk
from epinomics.inputs.regions import known_region

FEAR = "behaviour.fear"
KNOT_DAYS, MOST_KNOTS = 14, 40
TRANSMISSION_DRIFT = 0.3
DETECTED_SHARE, DETECTION_DRIFT, DETECTION_KNOT_DAYS = "reporting.detected_share", 0.3, 42


def with_defaults(settings: Surveillance, scenario: Scenario, series: Collection[str], days: int) -> Surveillance:
    """With free parameters, and with the serosurvey if the data are an Italian region's."""
    region = known_region((scenario.observed and scenario.observed.region) or "")
    survey = {region.serosurvey_date: region.seroprevalence} if region and scenario.groups.has_ages else {}
    changes = {"free": _default_free(scenario, series, days), "seroprevalence": settings.seroprevalence or survey}
    return settings.model_copy(update=changes)


def _default_free(scenario: Scenario, series: Collection[str], days: int) -> dict[str, Free]:
    """The seed, transmission through time, fear, and the detection, risks and stays that the `series` bear on."""
    disease, free = scenario.disease, dict[str, dict[str, Any]]()

    def about(key: str, factor: float, highest: float = float("inf")) -> None:
        """Within a factor of the scenario's own value, unless that is 0."""
        if value := max(leaf for _, leaf in walk(value_at(scenario, key)) if isinstance(leaf, float)):
            free[key] = {"prior": (min(value, highest) / factor, min(value * factor, highest))}

    for key in disease.seed_settings():
        if not free:
            about(f"disease.{key}", 30, scenario.population.total / 10)
    constant = isinstance(getattr(disease, "transmissibility", None), float)
    about("disease.transmissibility", 1.6)
    if "disease.transmissibility" in free and (constant or _few_dates(scenario)):
        knots = {"every_days": max(KNOT_DAYS, days // MOST_KNOTS)} if constant else {"each": True}
        low, high = free["disease.transmissibility"]["prior"]
        free["disease.transmissibility"] |= {**knots, "drift": TRANSMISSION_DRIFT, "bounds": (low / 20, high * 5)}
    if scenario.behaviour.signal != "none":
        about(FEAR, 4)
    if "cases" in series:
        about(DETECTED_SHARE, 3, 1.0)
        if DETECTED_SHARE in free:
            knots = {"every_days": max(DETECTION_KNOT_DAYS, days // MOST_KNOTS)}
            lowest = free[DETECTED_SHARE]["prior"][0] / 20
            free[DETECTED_SHARE] |= {**knots, "drift": DETECTION_DRIFT, "bounds": (lowest, 1.0)}
    for key, entry in disease.risks_to_fit(series).items():
        if isinstance(entry, Near):
            about(f"disease.{key}", *entry)
        else:
            free[f"disease.{key}"] = entry
    return {key: Free.model_validate(entry) for key, entry in free.items()}


def _few_dates(scenario: Scenario) -> bool:
    return sum(1 for _ in walk(value_at(scenario, "disease.transmissibility"))) <= MOST_KNOTS
