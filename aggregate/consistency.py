"""Settings that are each valid but make no sense together, and those that an engine cannot honour."""

from collections.abc import Iterable
from typing import Any, Protocol

import numpy as np

from epinomics.aggregate.errors import InputError, suggestion
from epinomics.aggregate.plugins import ECONOMIES, NEEDS_AGES, ScenarioView, check_by_group
from epinomics.aggregate.settings.contacts import MATRIX_ENTRIES, check_matrix_size
from epinomics.aggregate.settings.costs import Costs
from epinomics.aggregate.settings.fields import SettingError
from epinomics.aggregate.settings.households import Households
from epinomics.aggregate.settings.levels import NO_LEVEL
from epinomics.aggregate.settings.measures import BY_GROUP, ECONOMIC_MEASURES
from epinomics.aggregate.settings.policies import Definitions, LevelsPolicy, OptimalTaxPolicy, TiersPolicy, with_levels
from epinomics.aggregate.settings.vaccination import is_by_name

AGENT_MEASURES = ("quarantine", "tracing")
TWO_FORMS = "cannot be used beside [vaccination], which has its own doses and efficacy. Keep one of the two."


class WholeScenario(ScenarioView, Protocol):
    """What the checks read of a `Scenario`, which runs them as it is made."""

    @property
    def warm_start(self) -> bool: ...
    @property
    def households(self) -> Households | None: ...
    @property
    def costs(self) -> Costs | None: ...
    @property
    def engine(self) -> str: ...
    @property
    def policy_day(self) -> int: ...
    @property
    def levels(self) -> Definitions: ...


def check_consistency(scenario: WholeScenario) -> None:
    """Raise SettingError for the first setting that does not fit the rest."""
    for plugin in filter(None, (scenario.economy, scenario.disease)):
        plugin.check(scenario)
    if scenario.groups.has_ages:
        _check_bands(scenario)
    else:
        _check_one_group(scenario)
    if scenario.costs and scenario.costs.yearly_output_eur is not None and scenario.economy is None:
        raise SettingError("costs.yearly_output_eur", "prices lost output, so it needs an [economy]")
    _check_strains_and_vaccination(scenario)
    if (
        scenario.households
        and scenario.households.feeds_demand
        and not (scenario.economy and "income" in scenario.economy.reads)
    ):
        raise SettingError(
            "households.feeds_demand", 'needs an economy with demand, as in economy.model = "input-output"'
        )
    passed = set()  # policies repeat one another's measures
    for key, value in scenario.all_measures():
        measure = (key.rpartition(".")[2], key if isinstance(value, dict | tuple | np.ndarray) else value)
        if measure not in passed and (problem := measure_problem(scenario, measure[0], value)):
            raise SettingError(key, problem)
        passed.add(measure)
        if scenario.warm_start and key.startswith("history.") and key.endswith(AGENT_MEASURES) and np.any(value):
            raise SettingError(key, "needs individuals, but warm_start runs the history on the mean-field")
    for name, policy in scenario.policies.items():
        if isinstance(policy, TiersPolicy):
            _check_tiers(scenario, f"policies.{name}", policy)
        if isinstance(policy, LevelsPolicy):
            _check_levels(scenario, f"policies.{name}", policy)
        taxes = isinstance(policy, OptimalTaxPolicy) or policy.tax_fade is not None
        if taxes and (problem := measure_problem(scenario, "consumption_tax", 1.0)):
            if policy.tax_fade is not None:
                raise SettingError(f"policies.{name}.tax_fade", problem)
            raise SettingError(f"policies.{name}.kind", f'cannot be "optimal-tax": the tax {problem}')


def measure_problem(scenario: ScenarioView, name: str, value: Any) -> str | None:
    """Why this scenario cannot take a measure, if it cannot."""
    groups, economy = scenario.groups, scenario.economy
    for plugin in filter(None, (economy, scenario.disease)):
        if problem := plugin.measure_problem(name):
            return problem
    if name in ECONOMIC_MEASURES and np.any(value) and not (economy and economy.takes(name)):
        offers = (getattr(kind, "own_measures", {}) for kind in ECONOMIES.values())
        return next(str(offer[name]) for offer in offers if name in offer)
    if economy and economy.takes(name):
        return economy.value_problem(name, value)
    if name == "vaccine_doses" and scenario.vaccination is not None:
        return TWO_FORMS
    if name == "vaccine_priority":
        return _names_problem(scenario, value)
    if name in BY_GROUP and groups.has_ages:
        return groups.value_problem(value, BY_GROUP[name])
    if name in BY_GROUP and (isinstance(value, tuple | dict) or (name != "activity" and np.any(value))):
        return NEEDS_AGES
    return None


def _names_problem(scenario: ScenarioView, names: Iterable[str]) -> str | None:
    problem = next(filter(None, map(scenario.groups.name_problem, names)), None)
    return problem if scenario.groups.has_ages or not problem else NEEDS_AGES


def _check_strains_and_vaccination(scenario: ScenarioView) -> None:
    for key in ("strains", "vaccination"):
        if getattr(scenario, key) and scenario.disease.step_days > 1:
            raise SettingError(key, f"needs a disease with a daily step, which {scenario.disease.model} is not")
    if (vaccination := scenario.vaccination) is None:
        return
    if scenario.vaccine is not None:
        raise SettingError("vaccine", TWO_FORMS)
    check_by_group("vaccination.uptake", vaccination.uptake, scenario.groups)
    if problem := _names_problem(scenario, vaccination.priority or ()):
        raise SettingError("vaccination.priority", problem)
    for name, dose in vaccination.doses.items():
        if is_by_name(dose.schedule):
            key = "doses" if dose.coverage is None else "coverage"
            check_by_group(f"vaccination.{name}.{key}", dose.schedule, scenario.groups)


def engine_problem(engine: str, name: str, value: Any) -> str | None:
    """Why an engine cannot take a measure, if it cannot."""
    if engine != "agents" and name in AGENT_MEASURES and np.any(value):
        return (
            f"acts on individual people and their contacts, which the {engine} engine does not have. "
            "Use the agents engine."
        )
    return None


def check_engine(scenario: WholeScenario) -> None:
    """Refuse measures that the scenario's engine cannot carry out."""
    imposed = (policy.level_measures(scenario.levels) for policy in with_levels(scenario.policies).values())
    unused = {f"levels.{name}" for name in set(scenario.levels or ()).difference(*imposed)}
    for key, value in scenario.all_measures():
        table, _, name = key.rpartition(".")
        if table not in unused and (problem := engine_problem(scenario.engine, name, value)):
            raise InputError(f"{key} {problem}")


def _check_bands(scenario: WholeScenario) -> None:
    groups, contacts, households = scenario.groups, scenario.contacts, scenario.households
    check_matrix_size("contacts.age_matrix", contacts.age_matrix, groups.band_names)
    for setting, matrix in contacts.by_setting or ():
        check_matrix_size(f"contacts.by_setting.{setting}", matrix, groups.band_names)
    if contacts.by_setting is not None and not any(matrix for _, matrix in contacts.by_setting):
        raise SettingError("contacts.by_setting", "needs a matrix for at least one of home, school, work and community")
    if households is not None:
        check_by_group("households.wages", households.wages, groups, "sector")
        for name in ("low_risk_wages", "high_risk_wages"):
            if not households.is_by_decade(name, groups):
                check_by_group(f"households.{name}", getattr(households, name), groups)


def _check_one_group(scenario: WholeScenario) -> None:
    contacts = scenario.contacts
    for name in ("by_setting", "age_matrix", "age_matrix_file", "workplace_share", "school_share"):
        if getattr(contacts, name):
            raise SettingError(f"contacts.{name}", NEEDS_AGES)
    for name in MATRIX_ENTRIES:
        if getattr(contacts, name) != 1:
            raise SettingError(f"contacts.{name}", NEEDS_AGES)
    if scenario.households is not None:
        raise SettingError("households", NEEDS_AGES)
    if scenario.costs and scenario.costs.life_year_eur is not None:
        raise SettingError("costs.life_year_eur", f"{NEEDS_AGES} Or price each death, with costs.death_eur.")


def _check_levels(scenario: WholeScenario, key: str, policy: LevelsPolicy) -> None:
    if not scenario.levels:
        raise SettingError(f"{key}.dates", "needs levels to replay. Give each one's measures, as in [levels.red]")
    known = (*scenario.levels, NO_LEVEL)
    for date, name in policy.dates.items() if isinstance(policy.dates, dict) else ():
        if name not in known:
            raise SettingError(f"{key}.dates.{date}", f"names no level: {name!r}. {suggestion(name, known)}")


def _check_tiers(scenario: WholeScenario, key: str, policy: TiersPolicy) -> None:
    needs = {
        "icu_occupancy": ("hospital.icu_beds", scenario.hospital.icu_beds),
        "ward_occupancy": ("hospital.ward_beds", scenario.hospital.ward_beds),
        "weekly_cases": ("[reporting]", scenario.reporting),
    }
    for signal, asker in policy.signals().items():
        if signal in needs and needs[signal][1] is None:
            use = f"be {signal}" if asker == "signal" else "be watched"
            raise SettingError(f"{key}.{asker}", f"can {use} only if {needs[signal][0]} is given")
    known = (*(scenario.levels or ()), *(level.name for level in policy.levels), NO_LEVEL)
    if isinstance(policy.floor, str) and policy.floor not in known:
        raise SettingError(f"{key}.floor", f"names no level: {policy.floor!r}. {suggestion(policy.floor, known)}")
    if policy.review_days % scenario.disease.step_days:
        raise SettingError(f"{key}.review_days", "must be a whole number of weeks for a weekly model")
    step_days = scenario.disease.step_days
    first = policy.first_review_day(scenario.policy_day, scenario.dates[0].item(), step_days)
    reviews = len(range(first, len(scenario.dates), policy.review_days // step_days))
    if isinstance(policy.draws, tuple) and len(policy.draws) < reviews:
        raise SettingError(f"{key}.draws", f"has {len(policy.draws)} values but there are {reviews} reviews")
