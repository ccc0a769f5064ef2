"""The families of policy among which a frontier is sought."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.consistency import measure_problem
from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.groups import Groups
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.fields import check_number
from epinomics.aggregate.settings.policies import SchedulePolicy, TiersPolicy, tiers_among
from epinomics.aggregate.settings.signals import HIGHEST_SIGNAL
from epinomics.aggregate.settings.tree import as_tree, join_key, override, split_key

CANDIDATE = "candidate"
MOST_CANDIDATES = 100_000
BELOW_OWN, ABOVE_OWN = 100.0, 1000.0  # how far thresholds are sought beyond the policy's own


@dataclass(frozen=True, eq=False)
class Family(ABC):
    """Policies that are `template` but for some numbers. Arrays of them have shape (candidates, settings)."""

    template: SchedulePolicy
    keys: dict[str, str]  # for each column of the results, its key within the policy
    low: float
    high: float

    @abstractmethod
    def settings_at(self, places: Floats) -> Floats:
        """The candidates at some places in the unit cube."""

    @abstractmethod
    def settings_of(self, policy: SchedulePolicy) -> Floats | None:
        """A policy's own numbers, if it is one of the family."""

    def holds(self, settings: Floats) -> bool:
        """Whether these settings lie in the range that is searched."""
        return bool(self.low <= settings.min() and settings.max() <= self.high)

    def scenario(self, scenario: Scenario, like: str | None) -> Scenario:
        """A scenario whose one policy is the template, which is `like` one of its own."""
        regional = regional_changes(scenario, like, self.keys.values(), CANDIDATE)
        return scenario.with_settings({"policies": {CANDIDATE: self.template}, "reference": None, **regional})


@dataclass(frozen=True, eq=False)
class ActivityFamily(Family):
    """A level of activity for each group of workers, from `policy_start`."""

    groups: Groups

    def grid(self, levels: Sequence[float]) -> Floats:
        count = len(levels) ** len(self.keys)
        if count > MOST_CANDIDATES:
            raise InputError(
                f"{len(levels)} activity levels make {count:,} policies, and the limit is {MOST_CANDIDATES:,}. "
                "Give fewer, or use --search activity."
            )
        return np.array(list(itertools.product(levels, repeat=len(self.keys))))

    def settings_at(self, places: Floats) -> Floats:
        return np.round(self.low + places * (self.high - self.low), 4).clip(self.low, self.high)

    def settings_of(self, policy: SchedulePolicy) -> Floats | None:
        if policy.activity is None or without(policy, "activity") != without(self.template, "activity"):
            return None
        return self.groups.by_group(policy.activity, 1.0, "worker group")[self.groups.works, 0]


class ThresholdFamily(Family):
    """The signal below which a `tiers` policy lifts its levels, and that above which it imposes each."""

    def settings_at(self, places: Floats) -> Floats:
        above = self.low * (self.high / self.low) ** np.sort(places[:, 1:], axis=1)
        settings = np.column_stack([above[:, 0] * places[:, 0], above])
        return np.array([[float(f"{value:.4g}") for value in row] for row in settings])

    def settings_of(self, policy: SchedulePolicy) -> Floats | None:
        if not isinstance(policy, TiersPolicy) or len(policy.thresholds()) + 1 != len(self.keys):
            return None
        alike = without(policy, *self.keys.values()) == without(self.template, *self.keys.values())
        return _thresholds(policy) if alike else None

    def holds(self, settings: Floats) -> bool:
        return super().holds(settings[1:])


def activity_levels(activity: Any) -> list[float]:
    try:
        levels = sorted({check_number(level, 0, 1) for level in activity})
    except (TypeError, ValueError):
        levels = []
    if len(levels) < 2:
        raise InputError(f"activity needs two or more levels from 0 to 1, as in 0.6,1, not {activity!r}.")
    return levels


def activity_family(scenario: Scenario, like: str | None, levels: Sequence[float]) -> ActivityFamily:
    tiers = any(map(has_plain_thresholds, tiers_among(scenario.policies).values()))
    instead = " To search the thresholds of its tiers policy, use --search thresholds." * tiers
    if scenario.economy is not None and measure_problem(scenario, "activity", 1.0):
        raise InputError(
            f"A frontier chooses who may work, but in {scenario.economy.model} the households choose that. "
            f"To trade lives against consumption, sweep a policy's consumption_tax.{instead}"
        )
    if scenario.economy is None:
        raise InputError(f"This scenario has no [economy], so keeping people from work costs nothing.{instead}")
    if not scenario.groups.has_ages:
        raise InputError(
            "This scenario has one group, so who may work changes output but not contagion. "
            f"Give population.by_age, or sweep a policy's transmission and activity.{instead}"
        )
    groups = scenario.groups
    if not groups.works.any():
        raise InputError(f"This scenario has no workers to keep at home. Add [population.sectors].{instead}")
    policy = SchedulePolicy() if like is None else scenario.policy_named(like)
    if policy.kind == "index":
        raise InputError(f"Candidates cannot be like {like}: an index policy takes its activity from its index.")
    workers = zip(groups.sector[groups.works], groups.band[groups.works], strict=True)
    names = (f"{groups.sectors[sector]}_{groups.band_names[band]}".replace("-", "_") for sector, band in workers)
    keys = {f"activity_{name}": f"activity.{index}" for index, name in enumerate(names)}
    activity = (levels[-1],) * len(keys)
    return ActivityFamily(policy.model_copy(update={"activity": activity}), keys, levels[0], levels[-1], groups)


def has_plain_thresholds(policy: TiersPolicy) -> bool:
    """Whether one signal alone moves the policy between its levels."""
    return bool(policy.thresholds()) and not any(level.when for level in policy.levels)


def threshold_family(scenario: Scenario, like: str | None) -> ThresholdFamily:
    if like is None:
        raise InputError('A search of thresholds needs a policy of kind "tiers", and this scenario runs none.')
    policy = scenario.policy_named(like)
    if not isinstance(policy, TiersPolicy):
        raise InputError(f'{like} has no thresholds to search. Name a policy of kind "tiers".')
    if not has_plain_thresholds(policy):
        raise InputError(
            f"A search of thresholds moves each level's `above`, and {like} has "
            f"{'`when`' if any(level.when for level in policy.levels) else 'none'}. "
            f"Sweep its numbers instead, by keys of the form policies.{like}.levels.N.when.N.SIGNAL."
        )
    own, highest = _thresholds(policy), HIGHEST_SIGNAL[policy.signal]
    positive = [min(above, highest) for above in own[1:] if above > 0] or [
        highest / ABOVE_OWN if np.isfinite(highest) else 1.0
    ]
    keys = {"lift_below": "lift_below"}
    keys |= {f"above_{policy.levels[index].name}": f"levels.{index}.above" for index in policy.thresholds()}
    template = policy.model_copy(update={"lift_below": float(own[0])})
    return ThresholdFamily(template, keys, positive[0] / BELOW_OWN, min(positive[-1] * ABOVE_OWN, highest))


def _thresholds(policy: TiersPolicy) -> Floats:
    above = list(policy.thresholds().values())
    return np.array([above[0] if policy.lift_below is None else policy.lift_below, *above])


def regional_changes(scenario: Scenario, like: str | None, searched: Iterable[str], name: str) -> dict[str, Any]:
    """Settings that give a new policy the regions' changes to the one that it is `like`, but for what is searched."""
    paths, settings = list(map(split_key, searched)), {}
    common = {path[0] for path in paths} | {"closed" for path in paths if "closed" in path}
    for region, table in (scenario.regions or {}).items():
        own = table.get("policies", {}).get(like, {})
        for key in sorted(common & own.keys()):
            warn(f"Candidates have the same {key} in every region, and not those that regions have under {like}.")
        if kept := {key: value for key, value in own.items() if key not in common}:
            settings[join_key(("regions", region, "policies", name))] = kept
    return settings


def without(policy: SchedulePolicy, *keys: str) -> dict[str, Any]:
    """A policy's settings without some of them."""
    tree: dict[str, Any] = as_tree(policy)
    for key in keys:
        override(tree, key, None)
    return tree
