"""Which industries to close, and when: the family of closures, and a search of it (after Haw et al.'s DAEDALUS)."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from epinomics.aggregate.arrays import Bools, Floats
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.measures import Step
from epinomics.aggregate.settings.policies import PolicyWithLevels, SchedulePolicy
from epinomics.aggregate.settings.tree import join_key, value_at
from epinomics.experiments.frontier.families import Family, without
from epinomics.experiments.frontier.pareto import Judgement, cheapen, evolve

PERIODS = 3
MOST_CHOICES = 2_000  # industries × periods
DECIMALS = 4


@dataclass(frozen=True, eq=False)
class ClosureFamily(Family):
    """A share of each industry that is closed in each period. Settings go by industry, and then by period."""

    industries: tuple[str, ...]
    most: Floats  # (industries,): how far each may close
    starts: tuple[datetime.date, ...]

    def settings_at(self, places: Floats) -> Floats:
        return np.round(places, DECIMALS) * self._limits

    def settings_of(self, policy: SchedulePolicy) -> Floats | None:
        if len(policy.steps) != len(self.template.steps):
            return None
        try:
            shares = np.array([value_at(policy, key) for key in self.keys.values()])
        except InputError:
            return None
        return shares if without(policy, *self.keys.values()) == without(self.template, *self.keys.values()) else None

    def holds(self, settings: Floats) -> bool:
        return bool(np.all(settings <= self._limits))

    def alike(self, settings: Floats) -> Bools:
        """Which candidates close every industry by the same part of its limit, in each period."""
        parts = (settings / self._limits).reshape(len(settings), len(self.industries), -1)
        return np.asarray(np.ptp(parts, axis=1).max(axis=1) < 10.0**-DECIMALS / 2)

    @property
    def _limits(self) -> Floats:
        return self.most.repeat(len(self.starts))


def closure_family(scenario: Scenario, like: str | None, periods: int, up_to: str | None) -> ClosureFamily:
    """Periods of equal length from `policy_start`. The policy `up_to` says how far each industry may close."""
    names = scenario.economy.industry_names if scenario.economy else ()
    if not names:
        raise InputError('A search of closures needs industries to close. Give economy.model = "input-output".')
    most = np.ones(len(names)) if up_to is None else _furthest(scenario, scenario.policy_named(up_to), names)
    if not most.any():
        raise InputError(f"up_to must name a policy that closes some industry, and {up_to} sets no `closed`.")
    industries = tuple(name for name, limit in zip(names, most, strict=True) if limit > 0)
    first, days = scenario.policy_day, len(scenario.dates) - scenario.policy_day
    if periods > (fitting := min(days, MOST_CHOICES // len(industries))):
        raise InputError(f"periods can be at most {fitting}, for {len(industries)} industries and {days} days.")
    starts = tuple(scenario.dates[first + period * days // periods].item() for period in range(periods))
    policy = SchedulePolicy() if like is None else scenario.policy_named(like)
    if not (economy := scenario.under(policy).economy) or not economy.steers_contacts:
        raise InputError(
            "Closures would cost output and spare nobody, since they do not change contacts in this scenario. "
            "Set economy.absence_cuts_contacts or economy.venue_contacts."
        )
    steps = [step.model_copy(update={"closed": None}) for step in policy.steps]
    keys = {
        f"closed_{name}_{period + 1}": join_key(("steps", str(len(steps) + period), "closed", name))
        for name in industries
        for period in range(periods)
    }
    steps += [Step.model_validate({"from": start, "closed": dict.fromkeys(industries, 0.0)}) for start in starts]
    template = policy.model_copy(update={"closed": None, "steps": tuple(steps)})
    return ClosureFamily(template, keys, 0.0, float(most.max()), industries, most[most > 0], starts)


def _furthest(scenario: Scenario, policy: SchedulePolicy, names: Sequence[str]) -> Floats:
    """The most that a policy, its steps or its levels close of each industry."""
    tables = [table.measures() for _, table in policy.all_measures()]
    tables += policy.level_measures(scenario.levels).values() if isinstance(policy, PolicyWithLevels) else ()
    closures = [table.get("closed", 0.0) for table in tables]
    return np.array(
        [max(one.get(name, 0.0) if isinstance(one, dict) else one for one in closures) for name in names], np.float64
    )


def explore_closures(
    family: ClosureFamily, judge: Judgement, population: int, generations: int, seed: int, *, capped: bool
) -> None:
    """Show `judge` ever better closures, in three stages that each go on for `generations`.

    1. All industries alike, which is the yardstick: one number a period.
    2. Industries shut one after another, first those that spare most lives for their cost: one depth a period.
    3. Every industry and period freely, starting from the best of those.

    Under a cap, each stage ends with as long a search for the cheapest closures that keep to it.
    """
    count, periods = len(family.industries), len(family.starts)

    def stage(widen: Callable[[Floats], Floats], width: int, starts: Sequence[Floats] = ()) -> list[Floats]:
        """The last populations of its searches, as places in the whole family."""
        search = (lambda places: judge(widen(places)), width, population, generations, seed)
        spread = evolve(*search, first=np.concatenate(starts[::2]) if starts else None)
        first = np.concatenate([spread, *starts[1::2]])
        return [widen(spread), widen(cheapen(*search, first=first) if capped else spread[:0])]

    alike = stage(partial(np.tile, reps=count), periods)
    ranks = _ranks(judge, count, periods)
    ordered = stage(
        lambda depths: (depths[:, None] * count - ranks[:, None]).clip(0, 1).reshape(-1, count * periods), periods
    )
    stage(lambda places: places, count * periods, [*alike, *ordered])


def most_tried(family: ClosureFamily, population: int, generations: int, *, capped: bool) -> int:
    """How many candidates `explore_closures` judges, at most."""
    return (3 * generations + 2) * population * (1 + capped) + len(family.industries) + 1


def _ranks(judge: Judgement, count: int, periods: int) -> Floats:
    """Each industry's place in the order of closing, from trying it alone."""
    open_, *alone = judge(np.eye(count + 1, count, -1).repeat(periods, axis=1))
    cost, saved = (np.array(alone)[:, :2] - open_[:2]).T * [[1], [-1]]
    worth = saved / np.maximum(cost, 1e-12)
    return np.argsort(np.argsort(-worth, kind="stable")).astype(np.float64)
