"""Each infectious person goes out or not, and makes contacts.

Every contact is first drawn as in the aggregate model, with a random member of a group. Those in the infector's
home, workplace, class or network are then redirected to someone there. If there is nobody to redirect one to, or it
would fall on someone whom this infector has already infected, it goes back to the person drawn. So places move
infections without changing how many an infector can expect in a susceptible population.

The exception is a matrix of contacts at home. Those are with housemates or with nobody, so homes can run out of people
to infect.

Contacts go through those stages a thousand at a time. Each stage is a short loop with few branches, which lets
the processor wait for many people's memory at once.
"""

import math

from epinomics.abm.kernels.events import add_event
from epinomics.abm.kernels.layer import NO_PLACE, Layer
from epinomics.abm.kernels.layout import (
    COMMUNITY,
    CONFINED,
    DEFIES,
    FEW,
    GUIDE_ENTRIES,
    HOUSEHOLD,
    INFECTS,
    KEEP,
    NETWORK,
    NOBODY,
    PLACE_BITS,
    SCHOOL,
    WITH_STRANGERS,
    WORKPLACE,
    Bytes,
    Contacts,
    Events,
    Health,
    Meetings,
    Structure,
    Traits,
)
from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.kernels.compiling import inner_kernel, kernel
from epinomics.aggregate.kernels.keyed import Purpose, below, subkey, uniform
from epinomics.aggregate.kernels.prefetching import AHEAD, prefetch

LARGEST_POISSON_PIECE = 30.0
COLLEAGUES_TRIED = 8
# The draws of one contact. Those that pick a companion come last, one for each try.
CHOICES, CATCH, COMPANION = range(3)
HOW_MANY = -2  # and downwards: the draws of a person's day that are not contacts

Keys = tuple[int, int, int, int]  # of going out, attendance, today's contacts, and lifelong infectiousness


@inner_kernel
def _poisson(key: int, mean: float) -> int:
    """By inversion, in pieces small enough for exp(−mean) to be accurate. The first draw is the key's own."""
    pieces, count = int(mean / LARGEST_POISSON_PIECE) + 1, 0
    for piece in range(pieces):
        draw = uniform(key, HOW_MANY - piece) if piece else _slice_of(key, 12, 52)
        mass, made = math.exp(-mean / pieces), 0
        while draw > mass and mass > 0.0:
            draw -= mass
            made += 1
            mass *= mean / pieces / made
        count += made
    return count


@inner_kernel
def _slice_of(bits: int, first: int, width: int) -> float:
    """A uniform draw from some of a key's bits. Keys are already mixed, so one key can serve several draws."""
    return (((bits >> first) & ((1 << width) - 1)) + 0.5) * (1.0 / (1 << width))


@inner_kernel
def _pick(contacts: Contacts, kind: int, draw: float) -> int:
    """The group in whose slice of an infector's contacts the draw falls."""
    group = int(contacts.guide[kind, int(draw * GUIDE_ENTRIES)])
    while contacts.cumulative[kind, group] < draw:
        group += 1
    return group


@inner_kernel
def _attends(contacts: Contacts, flags: Bytes, key: int, person: int, group: int) -> bool:
    """Whether someone is at work in person. One draw decides both whether they are furloughed and where they work."""
    if contacts.all_attend[0]:
        return True
    bins, draw, in_person = contacts.may_work.shape[1], uniform(key, person), contacts.in_person[group]
    may_work = contacts.may_work[group, person % bins if bins > 1 else 0]
    if contacts.any_defy[0] and draw >= may_work and flags[person] & DEFIES:
        return bool(draw - may_work < (1.0 - may_work) * in_person)
    return bool(draw < may_work * in_person)


@inner_kernel
def _reach(traits: Traits, person: int) -> float:
    """How many times the usual contacts are drawn for someone, so that thinning can give each its own chance."""
    sociable = traits.contact_scale[person] * traits.most_sociable if len(traits.contact_scale) else 1.0
    return float(traits.most_susceptible * max(sociable, 1.0))


@inner_kernel
def _personal_chance(traits: Traits, infector: int, other: int, place: int) -> float:
    """The other's susceptibility × both people's contact_scale, unless they are at home, over the infector's reach."""
    chance = traits.susceptibility[other] if len(traits.susceptibility) else 1.0
    if len(traits.contact_scale) and place != HOUSEHOLD:
        chance *= traits.contact_scale[infector] * traits.contact_scale[other]
    return float(chance / _reach(traits, infector))


@inner_kernel
def _list_contacts(
    structure: Structure,
    health: Health,
    traits: Traits,
    contacts: Contacts,
    meetings: Meetings,
    keys: Keys,
    active: float,
    weight: float,
    slots: tuple[int, int, int],
) -> tuple[int, int, int]:
    """Fill `meetings` from a range of the roster, less the contacts of its first person that are already made.

    Returns how many were listed, and where to go on from.
    """
    going_out, attendance, today, lifelong = keys
    first, stop, done = slots
    count, room, groups = 0, len(meetings.key) - FEW, len(contacts.may_work)
    personal = len(traits.susceptibility) + len(traits.contact_scale) > 0
    for slot in range(first, stop):
        person, later = health.roster[slot], health.roster[min(slot + AHEAD, stop - 1)]
        prefetch(structure.group, later)
        prefetch(health.flags, later)
        group, key = int(structure.group[person]), subkey(today, person)
        attending = (health.flags[person] & CONFINED == 0) & _attends(contacts, health.flags, attendance, person, group)
        kind, own_weight = attending * groups + group, weight
        if len(structure.spread) > 1:
            own_weight *= structure.spread[below(lifelong, person, len(structure.spread))]
        if personal:
            own_weight *= _reach(traits, person)
        draw, made = _slice_of(key, 12, 52), 0
        for few in range(FEW):
            made += draw > contacts.at_most[kind, few]
        if made == FEW or own_weight != 1.0 or contacts.mean[kind] >= LARGEST_POISSON_PIECE:
            made = _poisson(key, contacts.mean[kind] * own_weight)
        made *= (uniform(going_out, person) < active) | structure.by_setting

        fitting = min(made - done, room - count)
        for contact in range(max(fitting, FEW)):  # always writing a few is quicker than deciding whether to
            meetings.key[count + contact], meetings.other[count + contact] = key, done + contact
            meetings.infector[count + contact], meetings.kind[count + contact] = person, kind
        count += fitting
        if count == room:
            return count, slot, done + fitting
        done = 0
    return count, stop, 0


@inner_kernel
def _choose_targets(
    structure: Structure, flags: Bytes, contacts: Contacts, meetings: Meetings, keys: Keys, active: float, count: int
) -> int:
    """Draw each contact's member of the community and its place, and keep those who are there to be met."""
    kept, groups = 0, len(contacts.may_work)
    for index in range(count):
        key, kind = subkey(meetings.key[index], meetings.other[index]), int(meetings.kind[index])
        choices = subkey(key, CHOICES)
        group = _pick(contacts, kind, _slice_of(key, 0, 24))
        start = structure.group_start[group]
        target = start + int(_slice_of(key, 24, 40) * (structure.group_start[group + 1] - start))
        both_attend = (kind >= groups) & _attends(contacts, flags, keys[1], target, group)
        draw, odds, passed = _slice_of(choices, 0, 32), contacts.odds[kind, both_attend * 1, group], 0
        for threshold in range(KEEP):
            passed += draw >= odds[threshold]
        place, infector = structure.places[kind - groups * (kind >= groups), group, passed], meetings.infector[index]
        meets = uniform(keys[0], target) < active
        if structure.by_setting:
            meets = (place == HOUSEHOLD) | (meets & (uniform(keys[0], infector) < active))

        meetings.key[kept], meetings.infector[kept] = key, infector
        meetings.target[kept], meetings.other[kept], meetings.place[kept] = target, target, place
        kept += meets & (_slice_of(choices, 32, 32) < odds[KEEP])
    return kept


@inner_kernel
def _companion(layer: Layer, person: int, draw: float, belongs: bool) -> int:
    """Someone else in a person's place, at random, or NOBODY. A person belongs to any place but a network's."""
    place = layer.place_of[person]
    if place == NO_PLACE:
        return NOBODY
    first, others = layer.start[place], layer.start[place + 1] - layer.start[place] - belongs
    if others + belongs == 0:
        return NOBODY
    other, last = layer.members[first + int(draw * others)], layer.members[first + others + belongs - 1]
    return int(other if other != person else last if others else NOBODY)


@inner_kernel
def _redirect(
    layer: Layer, origin: Ints, meetings: Meetings, count: int, places: tuple[int, int], belongs: bool
) -> int:
    """Give the contacts in some places a companion of the infector's, and list them in `chosen`."""
    chosen = 0
    for index in range(count if len(layer.place_of) else 0):
        meetings.chosen[chosen] = index
        chosen += (meetings.place[index] == places[0]) | (meetings.place[index] == places[1])
    for index in meetings.chosen[:chosen]:
        prefetch(layer.place_of, meetings.infector[index])
    for index in meetings.chosen[:chosen]:
        prefetch(layer.start, layer.place_of[meetings.infector[index]])
    for index in meetings.chosen[:chosen]:
        draw = uniform(meetings.key[index], COMPANION)
        meetings.other[index] = _companion(layer, meetings.infector[index], draw, belongs)
        prefetch(origin, meetings.other[index])
    return chosen


@inner_kernel
def _replace_absent(
    structure: Structure, flags: Bytes, contacts: Contacts, meetings: Meetings, key: int, chosen: int
) -> None:
    """A colleague who is not there today gives way to one who is."""
    if contacts.all_attend[0]:
        return
    for index in meetings.chosen[:chosen]:
        prefetch(structure.group, meetings.other[index])
    for index in meetings.chosen[:chosen]:
        other, tries = meetings.other[index], 1
        while other != NOBODY and not _attends(contacts, flags, key, other, structure.group[other]):
            draw = uniform(meetings.key[index], COMPANION + tries)
            tries += 1
            other = (
                NOBODY
                if tries > COLLEAGUES_TRIED
                else _companion(structure.venues, meetings.infector[index], draw, True)
            )
        meetings.other[index] = other


@inner_kernel
def _infect(
    structure: Structure,
    health: Health,
    traits: Traits,
    contacts: Contacts,
    meetings: Meetings,
    events: Events,
    strain: int,
    day: int,
    count: int,
) -> None:
    """Most contacts find nobody to infect. They are sifted out first, without branches, reading one byte each."""
    promising, infected_as = 0, contacts.infected_as[strain]
    personal = len(traits.susceptibility) + len(traits.contact_scale) > 0
    for index in range(count):
        prefetch(health.state, meetings.other[min(index + AHEAD, count - 1)])
        other, redirected = meetings.other[index], meetings.place[index] != COMMUNITY
        infectable = infected_as[health.state[other]] != NOBODY
        earlier_infector = health.origin[other * redirected, 0] - 1
        meetings.chosen[promising] = index
        promising += infectable | (other == NOBODY) | (redirected & (earlier_infector == meetings.infector[index]))
    for position in range(promising):
        later = meetings.other[meetings.chosen[min(position + AHEAD, promising - 1)]]
        prefetch(health.flags, later)
        prefetch(health.origin, later)
        index = meetings.chosen[position]
        infector, other, place = (
            meetings.infector[index],
            meetings.other[index],
            int(meetings.place[index]) % WITH_STRANGERS,
        )
        if other == NOBODY or (
            (health.origin[other, 0] == infector + 1) & (infected_as[health.state[other]] == NOBODY)
        ):
            if structure.by_setting and place == HOUSEHOLD:
                continue
            other, place = meetings.target[index], place if structure.by_setting and place != NETWORK else COMMUNITY
        state = health.state[other]
        confined = (health.flags[other] | health.flags[infector]) & CONFINED != 0
        if (infected_as[state] == NOBODY) | (confined & (place != HOUSEHOLD)):
            continue
        chance = 1.0 if contacts.certain[strain, state] else contacts.catch[strain, state, structure.group[other]]
        if personal:
            chance *= _personal_chance(traits, infector, other, place)
        if chance >= 1.0 or uniform(meetings.key[index], CATCH) < chance:
            health.state[other] = infected_as[state]  # at once, so that nobody is infected twice
            health.origin[other, 0], health.origin[other, 1] = infector + 1, (day + 1) << PLACE_BITS | place
            add_event(events, other, state, infected_as[state], INFECTS)


@kernel
def spread_infection(
    infectiousness: Floats,
    strains: Ints,
    structure: Structure,
    health: Health,
    traits: Traits,
    contacts: Contacts,
    meetings: Meetings,
    events: Events,
    clock: tuple[int, int, int],
    active: float,
) -> None:
    """`clock` is the run's key, the row and the count of sub-steps; `active` the share who go out."""
    run_key, day, tick = clock
    keys = (
        subkey(subkey(run_key, Purpose.GOING_OUT.value), day),
        subkey(subkey(run_key, Purpose.ATTENDANCE.value), day),
        subkey(subkey(run_key, Purpose.CONTACT.value), tick),
        subkey(run_key, Purpose.INFECTIOUSNESS.value),
    )
    for turn in range(len(contacts.infected_as) * len(strains)):  # strain by strain, as the contact rates expect
        strain, compartment = divmod(turn, len(strains))
        weight = infectiousness[compartment]
        spreads = weight > 0 and strains[compartment] == strain
        slot = health.roster_start[compartment]
        stop, done = slot + health.roster_length[compartment] * spreads, slot * 0
        while slot < stop:
            count, slot, done = _list_contacts(
                structure, health, traits, contacts, meetings, keys, active, weight, (slot, stop, done)
            )
            count = _choose_targets(structure, health.flags, contacts, meetings, keys, active, count)
            for layer, places, belongs in (
                (structure.homes, (HOUSEHOLD, HOUSEHOLD), True),
                (structure.network, (NETWORK, NETWORK), False),
                (structure.venues, (WORKPLACE, SCHOOL), True),
            ):
                chosen = _redirect(layer, health.origin, meetings, count, places, belongs)
            _replace_absent(structure, health.flags, contacts, meetings, keys[1], chosen)
            _infect(structure, health, traits, contacts, meetings, events, strain, day, count)
