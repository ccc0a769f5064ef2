"""Each infectious person goes out or not, and makes contacts.

Every contact is first drawn as in the paper's model, with a random member of a group. A share is then
redirected to the infector's home, workplace, class or network. If there is nobody there to redirect it to, or
it would fall on someone whom this infector has already infected, it stays in the community. So places move
infections without changing how many an infector can expect in a susceptible population.
"""

import math

from epinomics.abm.kernels.crowd import (
    COMMUNITY,
    CONFINED,
    HOUSEHOLD,
    INFECTS,
    NETWORK,
    NOBODY,
    PLACE_BITS,
    SCHOOL,
    WORKPLACE,
    Contacts,
    Crowd,
    Events,
    Society,
)
from epinomics.abm.kernels.events import add_event
from epinomics.abm.kernels.layer import NO_PLACE, Layer
from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.kernels.compiling import inline_kernel, kernel
from epinomics.aggregate.kernels.keyed import Purpose, below, subkey, uniform
from epinomics.aggregate.kernels.layout import Table

LARGEST_POISSON_PIECE = 30.0
COLLEAGUES_TRIED = 8
# The draws of one contact.
GROUP, MEMBER, KEEP, AT_HOME, AT_VENUE, ON_NETWORK, COMPANION, CATCH = range(8)


@inline_kernel
def _poisson_from(draw: float, mean: float, chance_of_none: float) -> int:
    count, mass = 0, chance_of_none
    while draw > mass and mass > 0.0:
        draw -= mass
        count += 1
        mass *= mean / count
    return count


@kernel
def _poisson(key: int, mean: float) -> int:
    pieces = int(mean / LARGEST_POISSON_PIECE) + 1
    count = 0
    for piece in range(pieces):
        count += _poisson_from(uniform(key, -2 - piece), mean / pieces, math.exp(-mean / pieces))
    return count


@inline_kernel
def _pick(cumulative: Floats, draw: float) -> int:
    threshold, index = draw * cumulative[len(cumulative) - 1], 0
    for entry in range(len(cumulative) - 1):
        index += cumulative[entry] <= threshold
    return index


@inline_kernel
def _attends(contacts: Contacts, key: int, person: int, group: int) -> bool:
    bins = contacts.attendance.shape[1]
    chance = contacts.attendance[group, person % bins if bins > 1 else 0]
    return bool(chance >= 1.0 or uniform(key, person) < chance)


@inline_kernel
def _companion(layer: Layer, person: int, draw: float) -> int:
    """Someone else in a person's place, at random; NOBODY if there is none."""
    place = layer.place_of[person]
    if place == NO_PLACE:
        return NOBODY
    first, size = layer.start[place], layer.start[place + 1] - layer.start[place]
    if size == 0:
        return NOBODY
    position = draw * size
    other: int = layer.members[first + int(position)]
    if other != person:
        return other
    if size == 1:
        return NOBODY
    # What is left of the draw picks among the rest.
    onward = int(position) + 1 + int((position - int(position)) * (size - 1))
    return int(layer.members[first + (onward if onward < size else onward - size)])


@inline_kernel
def _colleague(society: Society, contacts: Contacts, attendance_key: int, key: int, person: int) -> int:
    """Someone who is at a person's workplace or class today."""
    for attempt in range(COLLEAGUES_TRIED):
        other = _companion(society.venues, person, uniform(key, attempt))
        if other == NOBODY or _attends(contacts, attendance_key, other, society.group[other]):
            return other
    return NOBODY


@inline_kernel
def _infect(
    society: Society,
    crowd: Crowd,
    contacts: Contacts,
    events: Events,
    key: int,
    contact: tuple[int, int, int, int],
) -> None:
    infector, target, place, row = contact
    state = crowd.state[target]
    infected_as = contacts.infected_as[state]
    if infected_as == NOBODY or (place != HOUSEHOLD and crowd.flags[target] & CONFINED):
        return
    chance = contacts.catch[state, society.group[target]]
    if chance >= 1.0 or uniform(key, CATCH) < chance:
        crowd.state[target] = infected_as  # at once, so that nobody is infected twice
        crowd.origin[target, 0] = infector + 1
        crowd.origin[target, 1] = (row + 1) << PLACE_BITS | place
        add_event(events, target, state, infected_as, INFECTS)


@kernel
def spread_infection(
    table: Table,
    society: Society,
    crowd: Crowd,
    contacts: Contacts,
    events: Events,
    run_key: int,
    clock: tuple[int, int],
    active: float,
) -> None:
    """`clock` is the row and the count of sub-steps; `active` the share whose value of going out is enough."""
    row, tick = clock
    going_out = subkey(subkey(run_key, Purpose.GOING_OUT.value), row)
    attendance = subkey(subkey(run_key, Purpose.ATTENDANCE.value), row)
    today = subkey(subkey(run_key, Purpose.CONTACT.value), tick)
    lifelong = subkey(run_key, Purpose.INFECTIOUSNESS.value)
    for compartment in range(len(table.infectiousness)):
        if table.infectiousness[compartment] == 0:
            continue
        first = crowd.roster_start[compartment]
        for slot in range(first, first + crowd.roster_length[compartment]):
            person = crowd.roster[slot]
            if uniform(going_out, person) >= active:
                continue
            group, confined = society.group[person], crowd.flags[person] & CONFINED
            attending = int(not confined and _attends(contacts, attendance, person, group))
            cumulative, own = contacts.cumulative[attending, group], subkey(today, person)
            mean, weight = cumulative[len(cumulative) - 1], table.infectiousness[compartment]
            if len(society.spread) > 1:
                weight *= society.spread[below(lifelong, person, len(society.spread))]
            if weight == 1.0 and mean < LARGEST_POISSON_PIECE:
                made = _poisson_from(uniform(own, -2), mean, contacts.none_made[attending, group])
            else:
                made = _poisson(own, mean * weight)

            for contact in range(made):
                key = subkey(own, contact)
                their_group = _pick(cumulative, uniform(key, GROUP))
                start = society.group_start[their_group]
                target = start + below(key, MEMBER, society.group_start[their_group + 1] - start)
                if uniform(going_out, target) >= active:
                    continue
                both_attend = attending and _attends(contacts, attendance, target, their_group)
                if attending and uniform(key, KEEP) >= contacts.keep[int(both_attend), group, their_group]:
                    continue

                other, place = NOBODY, COMMUNITY
                if uniform(key, AT_HOME) < society.household_share:
                    other, place = _companion(society.homes, person, uniform(key, COMPANION)), HOUSEHOLD
                elif both_attend and uniform(key, AT_VENUE) < society.venue_share[group, their_group]:
                    other = _colleague(society, contacts, attendance, subkey(key, COMPANION), person)
                    place = WORKPLACE if table.works[group] else SCHOOL
                elif uniform(key, ON_NETWORK) < society.network_share:
                    other, place = _companion(society.network, person, uniform(key, COMPANION)), NETWORK
                if other == NOBODY or _already_infected(crowd, contacts, other, person):
                    other, place = target, COMMUNITY
                if place == HOUSEHOLD or not confined:
                    _infect(society, crowd, contacts, events, key, (person, other, place, row))


@inline_kernel
def _already_infected(crowd: Crowd, contacts: Contacts, person: int, infector: int) -> bool:
    return bool(contacts.infected_as[crowd.state[person]] == NOBODY and crowd.origin[person, 0] == infector + 1)
