"""How many households there are of each kind, and which ages fill each role in them.

A household has one or two heads, who are adults, and any number of dependants, who are the heads' children
of any age. Everything here is a count, so its cost does not depend on the size of the population.
"""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from epinomics.abm.population.ages import ADULT_AGE, AGES
from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.groups import apportion


def _odds(log_odds_by_age: dict[int, float]) -> Floats:
    return np.exp(np.interp(AGES, list(log_odds_by_age), list(log_odds_by_age.values())))


# All assumed. The odds are relative: each set is scaled until it yields the number of people needed.
LARGE_HOUSEHOLDS = np.array([0.75, 0.19, 0.06])  # how "6 or more" divides into 6, 7 and 8
ONE_HEAD_SHARE = np.array([1.0, 0.25, 0.14, 0.05, 0.05, 0.05, 0.05, 0.05])  # by size, from 1
DEPENDANT_ODDS = _odds({18: 3.5, 25: 1.2, 30: -0.3, 35: -1.5, 45: -2.6, 55: -4, 65: -8, 104: -16})
SIBLING_ODDS = _odds({0: -0.7, 6: 0, 17: 0, 25: -0.7, 35: -1.5, 50: -3})
ALONE_ODDS = _odds({18: 0.7, 30: 0.3, 45: 0.9, 55: 0.4, 65: -0.5, 75: -0.4, 85: 0.5, 95: 1.5})
SMALLEST_BENT_SHARE = 1e-3


class Kind(NamedTuple):
    dependants: int
    heads: int

    @property
    def size(self) -> int:
        return self.dependants + self.heads


SINGLE = Kind(dependants=0, heads=1)
COUPLE = Kind(dependants=0, heads=2)


def _solve(rising: Callable[[float], float], target: float, low: float, high: float) -> float:
    """Where `rising` reaches `target`, or `high` if it never does."""
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < target else (low, middle)
    return high


def choose(available: Ints, odds: Floats, total: int) -> Ints:
    """`total` of the `available` people, by age, with odds of being chosen in proportion to `odds`."""

    def expected(log_scale: float) -> Floats:
        chosen: Floats = available / (1 + np.exp(-log_scale) / odds)
        return chosen

    if total == 0:
        return np.zeros_like(available)
    exact = expected(_solve(lambda log_scale: expected(log_scale).sum(), total, -60, 60))
    # Rounding the running total keeps ages in proportion even when each has less than one person's share.
    counts: Ints = np.diff(np.floor(np.cumsum(exact) + 0.5), prepend=0).astype(np.int64)
    return counts


def _kind_shares(size_shares: tuple[float, ...], child_share: float) -> dict[Kind, float]:
    """The share of households of each kind, tilted towards large families if the children would not fit."""
    by_size = np.concatenate([size_shares[:-1], size_shares[-1] * LARGE_HOUSEHOLDS])
    kinds = [Kind(size - heads, heads) for size in range(1, len(by_size) + 1) for heads in (1, 2)[:size]]
    dependants, heads = np.array(kinds).T
    sizes = dependants + heads
    within_size = np.where(heads == 1, ONE_HEAD_SHARE[sizes - 1], 1 - ONE_HEAD_SHARE[sizes - 1])
    shares = by_size[sizes - 1] * within_size

    def dependant_share(weights: Floats) -> float:
        return float(weights @ dependants / (weights @ sizes))

    if dependant_share(shares) < child_share:
        base = np.maximum(by_size, SMALLEST_BENT_SHARE)[sizes - 1] * within_size
        tilt = _solve(lambda tilt: dependant_share(base * np.exp(tilt * dependants)), child_share, 0, 5)
        shares = base * np.exp(tilt * dependants)
    return dict(zip(kinds, (shares / shares.sum()).tolist(), strict=True))


def _with_more_dependants(families: Counter[Kind], extra: int) -> Counter[Kind]:
    """The same families with `extra` more dependants, shared evenly; the smallest take the remainder."""
    each, remainder = divmod(extra, families.total())
    enlarged: Counter[Kind] = Counter()
    for kind, count in sorted(families.items()):
        larger = min(count, remainder)
        remainder -= larger
        enlarged[Kind(kind.dependants + each + 1, kind.heads)] += larger
        enlarged[Kind(kind.dependants + each, kind.heads)] += count - larger
    return +enlarged


def count_dependants(households: Counter[Kind]) -> int:
    return sum(kind.dependants * count for kind, count in households.items())


def _count_people(households: Counter[Kind]) -> int:
    return sum(kind.size * count for kind, count in households.items())


def _homeless(children: int, households: Counter[Kind]) -> int:
    return max(children - count_dependants(households), 0)


def plan_households(by_age: Ints, size_shares: tuple[float, ...]) -> Counter[Kind]:
    """Households that hold exactly these people, with a dependant's place for every child."""
    people, children = int(by_age.sum()), int(by_age[:ADULT_AGE].sum())
    shares = _kind_shares(size_shares, children / people)
    mean_size = sum(kind.size * share for kind, share in shares.items())
    counts = apportion(np.array(list(shares.values())), max(round(people / mean_size), 1))
    families = +Counter({kind: int(n) for kind, n in zip(shares, counts, strict=True) if kind.dependants})

    # Rounding, or a great many children, can leave more places for adults than there are adults.
    while (excess := _count_people(families) + _homeless(children, families) - people) > 0:
        kind = min(families)
        families -= Counter({kind: max(excess // kind.size, 1)})
    if homeless := _homeless(children, families):
        families = families or Counter([COUPLE if people - children > 1 else SINGLE])
        families = _with_more_dependants(families, homeless)

    others = people - _count_people(families)
    couples_a_person = shares[COUPLE] / (shares[SINGLE] + 2 * shares[COUPLE]) if shares[COUPLE] else 0
    couples = min(round(others * couples_a_person), others // 2)
    return families + Counter({COUPLE: couples, SINGLE: others - 2 * couples})
