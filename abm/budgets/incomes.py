"""Everybody's income before the epidemic, and their household's quintile and way of spending."""

import math
import threading
import weakref
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epinomics.abm.population.jobs import Jobs
from epinomics.abm.population.people import People
from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.groups import DECADES, Groups
from epinomics.aggregate.kernels.compiling import kernel
from epinomics.aggregate.kernels.keyed import Purpose, below, subkey, uniform
from epinomics.aggregate.settings.households import QUINTILES, Households
from epinomics.aggregate.settings.population import HIGH_RISK, WORKING_DECADES

Singles = NDArray[np.float32]
Bytes = NDArray[np.uint8]

RULE_OF_THUMB, OPTIMISING = range(2)
STYLES = 2
KINDS = QUINTILES * STYLES
ADULT_AGE = DECADES[WORKING_DECADES.start]
INCOME_RANKS = 1000  # equally likely places in the spread of incomes
STYLE_DRAWS, RANK_DRAWS = range(2, 4)


class Incomes(NamedTuple):
    """What depends only on the population, its jobs and `[households]`."""

    income: Singles  # (people,): a year's
    kind: Bytes  # (people,): their household's quintile × STYLES + its style of spending
    people: Ints  # (jobs, kinds)
    totals: Floats  # (jobs, kinds, furlough bins): the sum of `income`

    def quintile(self, rows: int | slice) -> Ints:
        return np.asarray(self.kind[rows] // STYLES + 1, np.int8)


_building = threading.Lock()
_latest: weakref.WeakKeyDictionary[People, tuple[object, Incomes]] = weakref.WeakKeyDictionary()


def incomes_of(people: People, jobs: Jobs, settings: Households, seed: int, bins: int) -> Incomes:
    """A population's incomes. The latest are kept, since a batch asks for them once a run."""
    in_industries = jobs if jobs.of_person is not people.group else None
    key = (settings.model_dump(exclude={"furlough_rate", "smoothing_years", "feeds_demand"}), in_industries, seed, bins)
    with _building:
        if people not in _latest or _latest[people][0] != key:
            _latest[people] = key, _build(people, jobs, settings, seed, bins)
        return _latest[people][1]


def _build(people: People, jobs: Jobs, settings: Households, seed: int, bins: int) -> Incomes:
    income, homes = _personal_incomes(people, jobs, settings, seed), people.homes
    # Households are ranked by income over the square root of their size, and a quintile is a fifth of the people.
    standard, sizes = np.zeros(people.household_count, np.float32), np.diff(homes.start)
    _add_to_homes(homes.place_of, income, standard)
    standard /= np.sqrt(sizes, dtype=np.float32)
    ranked = np.repeat(standard, sizes)
    ranked.sort()
    limits = ranked[np.arange(1, QUINTILES) * len(ranked) // QUINTILES]
    kinds = np.empty(len(standard), np.uint8)
    spenders = np.full(QUINTILES, settings.rule_of_thumb_share, np.float64)
    key = _key(seed, STYLE_DRAWS)
    _classify(standard, sizes, limits, np.searchsorted(ranked, limits), spenders, key, kinds)
    shape = (len(jobs.group), KINDS)
    incomes = Incomes(income, np.empty(len(people), np.uint8), np.zeros(shape, np.int64), np.zeros((*shape, bins)))
    _add_up(jobs.of_person, homes.place_of, kinds, incomes)
    return incomes


def _key(seed: int, draws: int) -> int:
    """Draws about the population depend on its own seed, so they are the same in every run."""
    return subkey(subkey(subkey(0, draws), seed), Purpose.HOUSEHOLD_TYPE.value)


def _personal_incomes(people: People, jobs: Jobs, settings: Households, seed: int) -> Singles:
    assumed, income = _income_by_group_and_age(people.groups, settings), np.empty(len(people), np.float32)
    _look_up(assumed, people.group, people.age, income)
    if settings.income_spread or (jobs.pay != 1).any():
        if people.income is not None:
            income[~np.isnan(people.income)] = 0
        _spread(
            income,
            people.group_start,
            jobs.of_person,
            jobs.pay,
            _lognormal_multiples(settings.income_spread),
            _key(seed, RANK_DRAWS),
        )
    own = income if people.income is None else people.income
    highest = np.fmax.reduce(own, initial=max(assumed.max(), income.max()))
    # On this grid every sum of incomes is exact, so that a pool which all have left holds exactly nothing.
    grid = math.ulp(2 * float(highest) * len(people))
    if people.income is not None:
        np.copyto(income, np.rint(people.income / np.float64(grid)) * grid, where=~np.isnan(people.income))
    _round_to(grid, income)
    return income


def _lognormal_multiples(spread: float) -> Floats:
    """exp(spread × z) at evenly spaced quantiles z of the standard normal."""
    return np.exp([spread * NormalDist().inv_cdf((rank + 0.5) / INCOME_RANKS) for rank in range(INCOME_RANKS)])


def _income_by_group_and_age(groups: Groups, settings: Households) -> Singles:
    ages = np.arange(256)
    unearned = np.select([ages >= settings.pension_age, ages >= ADULT_AGE], [settings.pension, settings.other_income])
    table = np.tile(unearned.astype(np.float32), (len(groups), 1))
    decade = np.clip(
        np.searchsorted(DECADES, ages, side="right") - 1 - WORKING_DECADES.start, 0, len(WORKING_DECADES) - 1
    )
    high_risk = groups.members(HIGH_RISK) if HIGH_RISK in groups.sectors else np.zeros(len(groups), bool)
    for name, earners in (("low_risk_wages", ~high_risk), ("high_risk_wages", high_risk), ("wages", groups.works)):
        wages = getattr(settings, name)
        if name != "wages" and (settings.is_by_decade(name, groups) or isinstance(wages, dict)):
            usual = Households.model_fields[name].default if isinstance(wages, dict) else wages
            table[groups.works & earners] = np.take(usual, decade)
        if wages is not None and (name == "wages" or not settings.is_by_decade(name, groups)):
            given = np.broadcast_to(
                groups.by_group(wages, -1.0, "sector" if name == "wages" else "band"), (len(groups), 1)
            )
            np.copyto(table, given, where=(groups.works & earners)[:, None] & (given >= 0))
    return table


@kernel
def _look_up(table: Singles, group: Ints, age: Bytes, income: Singles) -> None:
    for person in range(len(income)):
        income[person] = table[group[person], age[person]]


@kernel
def _spread(income: Singles, group_start: Ints, job: Ints, pay: Floats, multiples: Floats, key: int) -> None:
    """Multiply each income by its job's `pay` and one of the `multiples`, and scale each group's back to its total."""
    for group in range(len(group_start) - 1):
        before = after = 0.0
        for person in range(group_start[group], group_start[group + 1]):
            before += income[person]
            income[person] *= pay[job[person]] * multiples[below(key, person, len(multiples))]
            after += income[person]
        for person in range(group_start[group], group_start[group + 1] if after > 0 else 0):
            income[person] *= before / after


@kernel
def _round_to(grid: float, income: Singles) -> None:
    for person in range(len(income)):
        income[person] = np.rint(income[person] / grid) * grid


@kernel
def _add_to_homes(home: Ints, income: Singles, totals: Singles) -> None:
    for person in range(len(income)):
        totals[home[person]] += income[person]


@kernel
def _classify(
    standard: Singles, sizes: Ints, limits: Singles, ranks: Ints, spenders: Floats, key: int, kinds: Bytes
) -> None:
    """`ranks` counts the people below each limit. Households on a limit take the next ranks as they come."""
    people = sizes.sum()
    for home in range(len(standard)):
        quintile = 0
        for limit in limits:
            quintile += standard[home] > limit
        if quintile < len(limits) and standard[home] == limits[quintile]:
            rank = ranks[quintile]
            ranks[quintile] += sizes[home]
            quintile = (rank + sizes[home] // 2) * len(spenders) // people
        kinds[home] = quintile * STYLES + (RULE_OF_THUMB if uniform(key, home) < spenders[quintile] else OPTIMISING)


@kernel
def _add_up(job: Ints, home: Ints, kinds: Bytes, incomes: Incomes) -> None:
    bins = incomes.totals.shape[2]
    for person in range(len(job)):
        incomes.kind[person] = kinds[home[person]]
    for person in range(len(job)):
        kind = incomes.kind[person]
        incomes.people[job[person], kind] += 1
        incomes.totals[job[person], kind, person % bins if bins > 1 else 0] += incomes.income[person]
