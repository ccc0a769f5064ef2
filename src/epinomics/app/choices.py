"""From what a visitor picks to the scenario that is run: one policy, one run, on the agent engine."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from epinomics.abm.model import EpinomicModel
from epinomics.abm.scale import check_size, head_count, scale_warning
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.policy.own_past import is_foreseen
from epinomics.aggregate.regions import each_region
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.tree import as_tree, join_key
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.linked_files import read_linked_files
from epinomics.inputs.scenario_files import Source, bundled_scenarios, load_scenario

AGENTS_TO_TRY = (1_000_000, 2_000_000, 5_000_000)
STEPPED_AGENTS = 50_000  # when each is a Python object with a `step` of its own
BY_HAND, BY_ALERTS = "By hand", "Alert levels (example)"

# So that a policy maker's attitude can be tried on scenarios that have only fixed schedules. All assumed.
ALERT_LEVELS = {
    "kind": "tiers",
    "signal": "icu_occupancy",
    "act_probability": 0.5,
    "lift_below": 0.2,
    "levels": [
        {"name": "partial", "above": 0.3, "activity": 0.8},
        {"name": "full", "above": 0.5, "activity": 0.6, "schools_open": False},
    ],
}


@dataclass(frozen=True)
class Choices:
    """What starts a run afresh when it changes. None leaves a setting to the scenario, or to the app's default."""

    scenario: str
    policy: str | None = None
    agents: int | None = None
    seed: int | None = None
    warm_start: bool | None = None
    fear: float | None = None
    attitude: float | None = None


@dataclass(frozen=True, eq=False)
class Menu:
    """The scenarios on offer: the one that the app was started with, under its `overrides`, and the bundled ones."""

    first: Source = "lombardia"
    model: type[EpinomicModel] = EpinomicModel
    overrides: Mapping[str, Any] = field(default_factory=dict)
    data: str | Path | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.model, type) and issubclass(self.model, EpinomicModel)):
            raise InputError(f"model must be a subclass of EpinomicModel, not {self.model!r}.")

    @property
    def names(self) -> list[str]:
        first = self.first.title if isinstance(self.first, Scenario) else Path(self.first).name or str(self.first)
        return list(dict.fromkeys([first, *bundled_scenarios()]))

    def load(self, name: str) -> Scenario:
        if name == self.names[0]:
            return load_scenario(self.first, self.overrides)
        if name not in self.names:
            raise InputError(f"There is no scenario called {name!r} on this page.")
        return load_scenario(name)

    def scenario_for(self, choices: Choices) -> Scenario:
        """A scenario that stands alone, with the chosen policy as its only one."""
        source = self.load(choices.scenario)
        policies = policies_on_offer(source)
        name = choices.policy or next(iter(policies))
        attitude = {} if choices.attitude is None else {"act_probability": choices.attitude}
        warm_start = source.warm_start if "warm_start" in source.model_fields_set else source.policy_day > 0
        settings = {
            "engine": "agents",
            "runs": 1,
            "reference": None,
            "uncertainty": None,  # the app shows the best fit, not a draw from the sample
            "policies": {name: {**policies[name], **attitude}},
            "warm_start": warm_start if choices.warm_start is None else choices.warm_start,
        }
        chosen: dict[str, Any] = {
            "agents": choices.agents,
            "seed": choices.seed,
            "behaviour.fear": choices.fear,
            "behaviour.signal": "deaths" if choices.fear and source.behaviour.signal == "none" else None,
            "households": {} if source.groups.has_ages and source.households is None else None,
        }
        settings |= {key: value for key, value in chosen.items() if value is not None}
        scenario = read_linked_files(source.with_settings(settings), DataFolder(self.data))
        everywhere = {key: value for key, value in settings.items() if key.startswith("behaviour.")}
        everywhere |= {join_key(("policies", name, key)): value for key, value in attitude.items()}
        if everywhere and scenario.regions:  # in place of any that a region has of its own
            prefixes = [join_key(("regions", region)) for region in scenario.regions]
            scenario = scenario.with_settings(
                {f"{prefix}.{key}": value for prefix in prefixes for key, value in everywhere.items()}
            )
        if scenario.agents is None:
            scenario = scenario.with_settings({"agents": self._enough_agents(scenario)})
        check_size(scenario)
        return scenario

    def _enough_agents(self, scenario: Scenario) -> int:
        """The fewest that draw no warning of bias, among the sizes that are quick enough to watch."""
        people, parts = head_count(scenario), each_region(scenario).values() or [scenario]
        if any(part.population.people is not None or part.contacts.network is not None for part in parts):
            return people
        kinds = ("person_class", "worker_class", "household_class")
        if any(getattr(self.model, kind) is not getattr(EpinomicModel, kind) for kind in kinds):
            return min(STEPPED_AGENTS, people)
        sizes = [min(size, people) for size in AGENTS_TO_TRY]
        scaled = (compile_plan(scenario.model_copy(update={"agents": size})) for size in sizes)
        otherwise = sizes[-1 if scenario.regions else 0]  # the smallest region needs all that it can get
        return next((size for size, plan in zip(sizes, scaled, strict=True) if not scale_warning(plan)), otherwise)


def policies_on_offer(scenario: Scenario) -> dict[str, Any]:
    """The scenario's own policies, then the app's, as the tables of a scenario file."""
    policies = {name: as_tree(policy) for name, policy in scenario.policies.items()}
    reacts = any(policy.kind == "tiers" for policy in scenario.policies.values())
    if not reacts and all(part.hospital.icu_beds is not None for part in each_region(scenario).values() or [scenario]):
        policies.setdefault(BY_ALERTS, ALERT_LEVELS)
    if not is_foreseen(scenario):
        policies.setdefault(BY_HAND, {})
    return policies
