"""Settings that are each valid but make no sense together, and those that an engine cannot honour."""

from typing import TYPE_CHECKING, Any

import numpy as np

from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.contacts import MATRIX_ENTRIES
from epinomics.aggregate.settings.disease import Favero, OwnDisease, Siod
from epinomics.aggregate.settings.economy import SirMacroEconomy
from epinomics.aggregate.settings.fields import SettingError
from epinomics.aggregate.settings.policies import IndexPolicy, OptimalTaxPolicy, TiersPolicy

if TYPE_CHECKING:
    from epinomics.aggregate.scenario import Scenario

AGENT_MEASURES = ("quarantine", "tracing")
_NEEDS_AGES = "needs a population by age. Give population.by_age in place of population.size."
_NEEDS_SIR_MACRO = "acts only on the households of the sir-macro economy, with the siod disease"


def check_pairings(scenario: "Scenario") -> None:
    """Raise SettingError for the first setting that does not fit the rest."""
    if isinstance(scenario.disease, Siod) or isinstance(scenario.economy, SirMacroEconomy):
        _check_sir_macro(scenario)
    if not scenario.groups.has_ages:
        _check_one_group(scenario)
    if isinstance(scenario.disease, Favero):
        for name in MATRIX_ENTRIES:
            if name not in scenario.contacts.model_fields_set:
                raise SettingError(f"contacts.{name}", "is missing: the favero disease needs its matrix")
    for key, value in scenario.all_measures():
        problem = measure_problem(scenario, key.rpartition(".")[2], value)
        if problem:
            raise SettingError(key, problem)
        if scenario.warm_start and key.startswith("history.") and key.endswith(AGENT_MEASURES) and np.any(value):
            raise SettingError(key, "needs individuals, but warm_start runs the history on the mean-field")
    for name, policy in scenario.policies.items():
        if isinstance(policy, TiersPolicy):
            _check_tiers(scenario, f"policies.{name}", policy)
        if not isinstance(scenario.economy, SirMacroEconomy):
            if isinstance(policy, OptimalTaxPolicy):
                raise SettingError(f"policies.{name}.kind", f'cannot be "optimal-tax": the tax {_NEEDS_SIR_MACRO}')
            if policy.tax_fade is not None:
                raise SettingError(f"policies.{name}.tax_fade", _NEEDS_SIR_MACRO)
        elif isinstance(policy, IndexPolicy) and policy.labour_efficacy != 0:
            raise SettingError(
                f"policies.{name}.labour_efficacy", "must be 0: sir-macro's households choose their hours"
            )


def measure_problem(scenario: "Scenario", name: str, value: Any) -> str | None:
    """Why this scenario cannot take a measure, if it cannot."""
    if name == "consumption_tax":
        if np.any(value) and not isinstance(scenario.economy, SirMacroEconomy):
            return _NEEDS_SIR_MACRO
    elif isinstance(scenario.disease, Siod) and name != "transmission":
        return "is not part of the sir-macro model, whose measures are consumption_tax and transmission"
    elif not scenario.groups.has_ages:
        by_group = isinstance(value, tuple) and name != "vaccine_priority"
        if by_group or (name in ("remote_work", "shielding") and np.any(value)):
            return _NEEDS_AGES
        if name == "vaccine_priority" and set(value) - {"everybody", "workers"}:
            return _NEEDS_AGES
    return None


def engine_problem(engine: str, name: str, value: Any) -> str | None:
    """Why an engine cannot take a measure, if it cannot."""
    if engine != "agents" and name in AGENT_MEASURES and np.any(value):
        return (
            f"acts on individual people and their contacts, which the {engine} engine does not have. "
            "Use the agents engine."
        )
    return None


def check_engine(scenario: "Scenario") -> None:
    """Refuse measures that the scenario's engine cannot carry out."""
    for key, value in scenario.all_measures():
        problem = engine_problem(scenario.engine, key.rpartition(".")[2], value)
        if problem:
            raise InputError(f"{key} {problem}")


def _check_sir_macro(scenario: "Scenario") -> None:
    if not isinstance(scenario.economy, SirMacroEconomy):
        reason = "contagion in the siod disease comes from its households' choices"
        raise SettingError("economy.model", f'must be "sir-macro": {reason}')
    if not isinstance(scenario.disease, Siod):
        reason = "its households weigh the weekly risks of that disease"
        raise SettingError("economy.model", f'can be "sir-macro" only with the siod disease: {reason}')
    if scenario.groups.has_ages:
        raise SettingError("population", "must be given as size: sir-macro has one kind of household")
    if scenario.behaviour.signal != "none":
        raise SettingError("behaviour.signal", "must be none: sir-macro's households already weigh the risk")


def _check_one_group(scenario: "Scenario") -> None:
    if isinstance(scenario.disease, Favero):
        raise SettingError("disease.model", f'"favero" {_NEEDS_AGES}')
    contacts = scenario.contacts
    for name in ("age_matrix", "age_matrix_file", "workplace_share", "school_share"):
        if getattr(contacts, name):
            raise SettingError(f"contacts.{name}", _NEEDS_AGES)
    for name in MATRIX_ENTRIES:
        if getattr(contacts, name) != 1:
            raise SettingError(f"contacts.{name}", _NEEDS_AGES)
    if scenario.households is not None:
        raise SettingError("households", _NEEDS_AGES)
    if isinstance(scenario.disease, OwnDisease):
        for index, transition in enumerate(scenario.disease.transitions):
            if isinstance(transition.rate, tuple) or isinstance(transition.susceptibility, tuple):
                raise SettingError(f"disease.transitions.{index}", _NEEDS_AGES)


def _check_tiers(scenario: "Scenario", key: str, policy: TiersPolicy) -> None:
    if policy.signal == "icu_occupancy" and scenario.hospital.icu_beds is None:
        raise SettingError(f"{key}.signal", "can be icu_occupancy only if hospital.icu_beds is given")
    if policy.review_days % scenario.step_days:
        raise SettingError(f"{key}.review_days", "must be a whole number of weeks for a weekly model")
    reviews = (len(scenario.dates) - 2 - scenario.policy_row) * scenario.step_days // policy.review_days
    if isinstance(policy.draws, tuple) and len(policy.draws) < reviews:
        raise SettingError(f"{key}.draws", f"has {len(policy.draws)} values but there are {reviews} reviews")
