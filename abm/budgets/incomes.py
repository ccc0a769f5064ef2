"""Everybody's income before the epidemic, and their household's quintile and way of spending."""

import math
import threading
import weakref
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epinomics.abm.population.people import People
from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.groups import DECADES, Groups
from epinomics.aggregate.kernels.compiling import kernel
from epinomics.aggregate.kernels.keyed import Purpose, subkey, uniform
from epinomics.aggregate.settings.households import QUINTILES, Households
from epinomics.aggregate.settings.population import HIGH_RISK, WORKING_DECADES

Singles = NDArray[np.float32]
Bytes = NDArray[np.uint8]

RULE_OF_THUMB, OPTIMISING = range(2)
STYLES = 2
KINDS = QUINTILES * STYLES
ADULT_AGE = DECADES[WORKING_DECADES.start]


class Incomes(NamedTuple):
    """What depends only on the population and on `[households]`."""

    income: Singles  # (people,): a year's
    kind: Bytes  # (people,): their household's quintile × STYLES + its style of spending
    people: Ints  # (groups, kinds)
    totals: Floats  # (groups, kinds, furlough bins): the sum of `income`

    def quintile(self, rows: int | slice) -> Ints:
        return np.asarray(self.kind[rows] // STYLES + 1, np.int8)


_building = threading.Lock()
_latest: weakref.WeakKeyDictionary[People, tuple[object, Incomes]] = weakref.WeakKeyDictionary()


def incomes_of(people: People, settings: Households, seed: int, bins: int) -> Incomes:
    """A population's incomes. The latest are kept, since a batch asks for them once a run."""
    key = (settings.model_dump(exclude={"furlough_rate", "smoothing_years"}), seed, bins)
    with _building:
        if people not in _latest or _latest[people][0] != key:
            _latest[people] = key, _build(people, settings, seed, bins)
        return _latest[people][1]


def _build(people: People, settings: Households, seed: int, bins: int) -> Incomes:
    income, homes = _personal_incomes(people, settings), people.homes
    # Households are ranked by income over the square root of their size, and a quintile is a fifth of the people.
    standard, sizes = np.zeros(people.household_count, np.float32), np.diff(homes.start)
    _add_to_homes(homes.place_of, income, standard)
    standard /= np.sqrt(sizes, dtype=np.float32)
    ranked = np.repeat(standard, sizes)
    ranked.sort()
    limits = ranked[np.arange(1, QUINTILES) * len(ranked) // QUINTILES]
    kinds = np.empty(len(standard), np.uint8)
    spenders = np.full(QUINTILES, settings.rule_of_thumb_share, np.float64)
    key = subkey(subkey(subkey(0, 2), seed), Purpose.HOUSEHOLD_TYPE.value)
    _classify(standard, sizes, limits, np.searchsorted(ranked, limits), spenders, key, kinds)
    shape = (len(people.groups), KINDS)
    incomes = Incomes(income, np.empty(len(people), np.uint8), np.zeros(shape, np.int64), np.zeros((*shape, bins)))
    _add_up(people.group, homes.place_of, kinds, incomes)
    return incomes


def _personal_incomes(people: People, settings: Households) -> Singles:
    assumed, income = _income_by_group_and_age(people.groups, settings), np.empty(len(people), np.float32)
    highest = np.fmax.reduce(assumed if people.income is None else people.income, axis=None, initial=assumed.max())
    # On this grid every sum of incomes is exact, so that a pool which all have left holds exactly nothing.
    grid = np.float64(math.ulp(2 * float(highest) * len(people)))
    _look_up((np.rint(assumed / grid) * grid).astype(np.float32), people.group, people.age, income)
    if people.income is not None:
        np.copyto(income, np.rint(people.income / grid) * grid, where=~np.isnan(people.income))
    return income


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
def _add_up(group: Ints, home: Ints, kinds: Bytes, incomes: Incomes) -> None:
    bins = incomes.totals.shape[2]
    for person in range(len(group)):
        incomes.kind[person] = kinds[home[person]]
    for person in range(len(group)):
        kind = incomes.kind[person]
        incomes.people[group[person], kind] += 1
        incomes.totals[group[person], kind, person % bins if bins > 1 else 0] += incomes.income[person]
