"""The links between regions: the share of their contacts that each one's residents have in each other.

P(r, d) = time_share × (commuters(r, d) + trips(r, d)) / N(r). Occasional trips follow a gravity rule: trips(r, d) is in
proportion to N(r) N(d) / distance(r, d)^power, and they add up to `occasional_trips` × the nation's people.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from epinomics.aggregate.arrays import Floats, Ints, per_run, stack_per_run
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.kernels.sums import total
from epinomics.aggregate.settings.population import TableFile
from epinomics.aggregate.settings.travel import Travel
from epinomics.aggregate.settings.tree import join_key

ROUNDING = 1e-9


class Links(NamedTuple):
    """One region's."""

    neighbours: Ints  # the regions that its people go to or its visitors come from, those with the most trips first
    away: Floats  # (neighbours, ·): P


class _Trips(NamedTuple):
    pairs: Ints  # home × regions + destination
    people: Floats  # (pairs, ·), a day


def links_of(travel: Travel, people: Floats, locations: Mapping[str, tuple[float, float] | None]) -> list[Links]:
    """Each region's links, from their `people`, of shape (regions, ·)."""
    names, count = list(locations), len(locations)
    kinds = [_commuters(travel, names), _occasional(travel, people, locations)]
    there = np.concatenate([kind.pairs for kind in kinds])
    pairs = np.unique([there, there % count * count + there // count])
    trips = np.zeros((len(pairs), max(people.shape[1], *(kind.people.shape[1] for kind in kinds))))
    first = np.searchsorted(pairs, np.arange(count + 1) * count)
    for kind, what in zip(kinds, ("commuters", "commuters and occasional trips"), strict=True):
        trips[np.searchsorted(pairs, kind.pairs)] += kind.people
        for index, name in enumerate(names):
            _check_residents(name, what, trips[first[index] : first[index + 1]].sum(axis=0), people[index])
    home, destination = np.divmod(pairs, count)
    both_ways = trips[:, 0] + trips[np.searchsorted(pairs, destination * count + home), 0]
    order = np.lexsort((-both_ways, home))
    away = per_run(travel.time_share) * trips[order] / people[home]
    return list(map(Links, np.split(destination[order], first[1:-1]), np.split(away, first[1:-1])))


def _check_residents(name: str, what: str, leaving: Floats, residents: Floats) -> None:
    if np.any(too_many := leaving > residents * (1 + ROUNDING)):
        leave, live = (np.broadcast_to(values, too_many.shape)[too_many][0] for values in (leaving, residents))
        raise InputError(
            f"travel: {name} has more {what} than residents: {leave:,.0f} a day leave it, and {live:,.0f} live there. "
            "A row of travel.commuters is where people live, and a column is where they go."
        )


def _commuters(travel: Travel, names: Sequence[str]) -> _Trips:
    commuters, place = travel.commuters or (), {name: index for index, name in enumerate(names)}
    if isinstance(commuters, TableFile):
        raise InputError(f"{commuters.file} has not been read; use epinomics.run.")
    if isinstance(commuters, dict):
        cells = ((place[home], place[there], row[there]) for home, row in commuters.items() for there in row)
    else:
        cells = ((home, there, row[there]) for home, row in enumerate(commuters) for there in range(len(row)))
    flows = {
        home * len(names) + there: people
        for home, there, people in cells
        if home != there and (isinstance(people, np.ndarray) or people > 0)
    }
    return _Trips(np.array(list(flows), np.int64), stack_per_run(list(flows.values())))


def _occasional(travel: Travel, people: Floats, locations: Mapping[str, tuple[float, float] | None]) -> _Trips:
    count = len(locations)
    if count == 1 or not np.any(travel.occasional_trips):
        return _Trips(np.zeros(0, np.int64), np.zeros((0, 1)))
    for name in (name for name, location in locations.items() if location is None):
        key = join_key(("regions", name, "location"))
        raise InputError(f"travel.occasional_trips needs each region's latitude and longitude, but {key} is missing.")
    pairs = np.flatnonzero(1 - np.eye(count))
    home, there = np.divmod(pairs, count)
    latitude, longitude = (np.radians(stack_per_run(list(part))) for part in zip(*locations.values(), strict=True))
    sideways = np.cos(latitude[home]) * np.cos(latitude[there]) * np.sin((longitude[home] - longitude[there]) / 2) ** 2
    distance = np.arcsin(np.sqrt(np.minimum(np.sin((latitude[home] - latitude[there]) / 2) ** 2 + sideways, 1)))
    for pair in np.flatnonzero((distance == 0).any(axis=1)):
        names = list(locations)
        raise InputError(f"travel: {names[home[pair]]} and {names[there[pair]]} have the same location.")
    pull = people[home] * people[there] / (distance / distance.min(axis=0)) ** per_run(travel.distance_power)
    return _Trips(pairs, per_run(travel.occasional_trips) * total(people) * pull / total(pull))
