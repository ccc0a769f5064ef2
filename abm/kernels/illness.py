"""Every transition but infection by a resident's contact, who finds no ICU bed, and vaccination.

Nobody is visited who does not move: geometric skips jump from one candidate to the next.
"""

import math

from epinomics.abm.kernels.events import add_event
from epinomics.abm.kernels.layout import (
    CONFINED,
    ELSEWHERE,
    INFECTS,
    PLACE_BITS,
    TURNED_AWAY,
    VACCINATED,
    Contacts,
    Events,
    Health,
    Structure,
    Traits,
)
from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inner_kernel, kernel
from epinomics.aggregate.kernels.keyed import Purpose, subkey, uniform
from epinomics.aggregate.kernels.layout import ModelTable
from epinomics.aggregate.kernels.prefetching import AHEAD, prefetch


@inner_kernel
def _skip(draw: float, per_log: float) -> int:
    """Steps to the next success, where `per_log` is 1 / log(1 − chance)."""
    return int(min(math.log(draw) * per_log, 4e9)) + 1


@inner_kernel
def _per_log(chance: float) -> float:
    return 1.0 / math.log1p(-chance) if chance < 1.0 else 0.0


@inner_kernel
def _without_contact(table: ModelTable, contacts: Contacts, transition: int, group: int) -> float:
    """A transition's chance, but for what the region's own infectious bring about by their contacts."""
    chances = contacts.from_afar if table.driver[transition] == at.INFECTION else contacts.chances
    return float(chances[transition, group])


@inner_kernel
def _exit_taken(table: ModelTable, contacts: Contacts, compartment: int, group: int, ticket: float) -> int:
    """The transition in whose slice of chance the ticket falls, or ABSENT."""
    for transition in range(table.first_exit[compartment], table.first_exit[compartment + 1]):
        ticket -= _without_contact(table, contacts, transition, group)
        if ticket < 0:
            return transition
    return at.ABSENT


@inner_kernel
def _chance(table: ModelTable, contacts: Contacts, compartment: int, group: int, by_contact: bool) -> float:
    chance = 0.0
    for transition in range(table.first_exit[compartment], table.first_exit[compartment + 1]):
        if not by_contact:
            chance += _without_contact(table, contacts, transition, group)
        elif table.driver[transition] == at.INFECTION:
            chance += contacts.chances[transition, group]
    return chance


@inner_kernel
def _leave_roster(
    table: ModelTable,
    contacts: Contacts,
    structure: Structure,
    health: Health,
    events: Events,
    compartment: int,
    key: int,
) -> None:
    """Candidates come at the fastest group's rate, and are thinned to their own."""
    fastest = 0.0
    for group in range(contacts.chances.shape[1]):
        fastest = max(fastest, min(_chance(table, contacts, compartment, group, False), 1.0))
    if fastest == 0.0:
        return
    first, per_log = health.roster_start[compartment], _per_log(fastest)
    slot = end = first + health.roster_length[compartment]
    earlier = candidates = events.length[0]
    while (slot := slot - _skip(uniform(key, earlier - candidates - 2), per_log)) >= first:
        events.person[candidates] = slot - first  # for now: the events written below never overtake their candidates
        candidates += 1
    for candidate in range(earlier, candidates):
        prefetch(structure.group, health.roster[first + events.person[min(candidate + AHEAD, candidates - 1)]])
        slot = first + events.person[candidate]
        person = health.roster[slot]
        transition = _exit_taken(table, contacts, compartment, structure.group[person], uniform(key, person) * fastest)
        if transition != at.ABSENT:
            add_event(events, person, compartment, table.target[transition], structure.kinds[transition])
            end -= 1
            health.roster[slot] = health.roster[end]
    health.roster_length[compartment] = end - first


@inner_kernel
def _leave_unlisted(
    table: ModelTable,
    contacts: Contacts,
    structure: Structure,
    health: Health,
    traits: Traits,
    events: Events,
    compartment: int,
    key: int,
    day: int,
) -> None:
    """Skip through everybody. Contacts have already taken their share, so the rest move more readily."""
    for group in range(contacts.chances.shape[1]):
        chance = _chance(table, contacts, compartment, group, False)
        if chance == 0.0 or health.counts[compartment, group] == 0:
            continue
        per_log = _per_log(chance / max(1.0 - _chance(table, contacts, compartment, group, True), chance))
        person = structure.group_start[group] - 1
        while True:
            person += _skip(uniform(subkey(key, -2 - group), person), per_log)
            if person >= structure.group_start[group + 1]:
                break
            transition = _exit_taken(table, contacts, compartment, group, uniform(key, person) * chance)
            if transition == at.ABSENT or health.state[person] != compartment or _just_infected(health, person, day):
                continue
            if not (structure.kinds[transition] & INFECTS and _resists(table, health, traits, transition, person, key)):
                add_event(events, person, compartment, table.target[transition], structure.kinds[transition])
                if structure.kinds[transition] & INFECTS:
                    health.origin[person, 0], health.origin[person, 1] = 0, (day + 1) << PLACE_BITS | ELSEWHERE


@inner_kernel
def _resists(table: ModelTable, health: Health, traits: Traits, transition: int, person: int, key: int) -> bool:
    """Infections are drawn for the most exposed, and thinned. Those due to travel need somebody who goes out."""
    chance = traits.susceptibility[person] / traits.most_susceptible if len(traits.susceptibility) else 1.0
    if table.driver[transition] == at.INFECTION:
        chance *= health.flags[person] & CONFINED == 0
        chance *= traits.contact_scale[person] / traits.most_sociable if len(traits.contact_scale) else 1.0
    return bool(chance < 1.0 and uniform(subkey(key, person), 0) >= chance)


@inner_kernel
def _just_infected(health: Health, person: int, day: int) -> bool:
    return bool(health.origin[person, 1] >> PLACE_BITS == day + 1)


@kernel
def turn_away(table: ModelTable, group: Ints, events: Events, applicants: Ints, refused: Floats, key: int) -> None:
    """Choose at random which of each group's applicants are the `refused`. They die today."""
    for event in range(events.length[0]):
        if table.icu_copy[events.target[event]] != at.ABSENT:
            own = group[events.person[event]]
            if uniform(key, events.person[event]) * applicants[own] < refused[own, 0]:
                refused[own, 0] -= 1
                events.target[event] = table.dead
                events.kind[event] |= TURNED_AWAY
            applicants[own] -= 1


@kernel
def advance_illness(
    table: ModelTable,
    contacts: Contacts,
    structure: Structure,
    health: Health,
    traits: Traits,
    events: Events,
    clock: tuple[int, int, int],
    applicants: Ints,
) -> int:
    """Decide who moves in this step. The chances come from the aggregate layer.

    Those who need intensive care are counted in `applicants`, by group, and their number is returned.
    """
    run_key, day, tick = clock
    today = subkey(subkey(run_key, Purpose.ILLNESS.value), tick)
    for compartment in range(len(structure.listed)):
        key = subkey(today, compartment)
        if structure.listed[compartment]:
            _leave_roster(table, contacts, structure, health, events, compartment, key)
        else:
            _leave_unlisted(table, contacts, structure, health, traits, events, compartment, key, day)
    waiting = applicants[:] = 0
    for event in range(0 if table.icu == at.ABSENT else events.length[0]):
        if table.icu_copy[events.target[event]] != at.ABSENT:
            applicants[structure.group[events.person[event]]] += 1
            waiting += 1
    return waiting


@kernel
def vaccinate(protected: int, allotted: Floats, structure: Structure, health: Health, events: Events) -> None:
    """Give each group its allotted doses, going round its susceptible members in order."""
    for group in range(len(allotted)):
        doses = min(round(allotted[group, 0] / structure.person), health.counts[0, group])
        first, size = structure.group_start[group], structure.group_start[group + 1] - structure.group_start[group]
        place = health.vaccine_queue[group]
        while doses > 0:
            if health.state[first + place] == 0:
                add_event(events, first + place, 0, protected, VACCINATED)
                doses -= 1
            place = place + 1 if place + 1 < size else 0
        health.vaccine_queue[group] = place


@kernel
def roll_out(after_dose: Ints, chances: Floats, structure: Structure, health: Health, events: Events, key: int) -> None:
    """Choose, with each group's chance, those who wait for a dose and whom it begins to protect today."""
    for group, chance in enumerate(chances):
        person, per_log = structure.group_start[group] - 1, _per_log(chance)
        while chance > 0.0:
            person += _skip(uniform(subkey(key, -2 - group), person), per_log)
            if person >= structure.group_start[group + 1]:
                break
            source = health.state[person]
            if after_dose[source] != at.ABSENT and not structure.listed[source]:
                add_event(events, person, source, after_dose[source], 0)
    highest = 0.0
    for chance in chances:  # numba's own max() allocates, which this kernel may not
        highest = max(highest, chance)
    for source, target in enumerate(after_dose):
        if target == at.ABSENT or not structure.listed[source]:
            continue
        first, per_log = health.roster_start[source], _per_log(highest)
        slot = end = first + health.roster_length[source]
        while (slot := slot - _skip(uniform(subkey(key, source), slot - first), per_log)) >= first:
            person = health.roster[slot]
            if uniform(key, person) * highest < chances[structure.group[person]]:
                add_event(events, person, source, target, 0)
                end -= 1
                health.roster[slot] = health.roster[end]
        health.roster_length[source] = end - first
