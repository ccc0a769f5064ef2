"""Every transition but infection by contact, who finds no ICU bed, and vaccination.

Nobody is visited who does not move: geometric skips jump from one candidate to the next.
"""

import math

from epinomics.abm.kernels.crowd import (
    ELSEWHERE,
    INFECTS,
    PLACE_BITS,
    TURNED_AWAY,
    VACCINATED,
    Crowd,
    Events,
    Society,
    Traits,
)
from epinomics.abm.kernels.events import add_event
from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inner_kernel, kernel
from epinomics.aggregate.kernels.keyed import Purpose, subkey, uniform
from epinomics.aggregate.kernels.layout import Table
from epinomics.aggregate.kernels.prefetching import AHEAD, prefetch


@inner_kernel
def _skip(draw: float, per_log: float) -> int:
    """Steps to the next success, where `per_log` is 1 / log(1 − chance)."""
    return int(min(math.log(draw) * per_log, 4e9)) + 1


@inner_kernel
def _per_log(chance: float) -> float:
    return 1.0 / math.log1p(-chance) if chance < 1.0 else 0.0


@inner_kernel
def _exit_taken(table: Table, chances: Floats, compartment: int, group: int, ticket: float) -> int:
    """The transition in whose slice of chance the ticket falls, or ABSENT."""
    for transition in range(table.first_exit[compartment], table.first_exit[compartment + 1]):
        if table.driver[transition] != at.INFECTION:
            ticket -= chances[transition, group]
            if ticket < 0:
                return transition
    return at.ABSENT


@inner_kernel
def _chance(table: Table, chances: Floats, compartment: int, group: int, of_infection: bool) -> float:
    chance = 0.0
    for transition in range(table.first_exit[compartment], table.first_exit[compartment + 1]):
        if (table.driver[transition] == at.INFECTION) == of_infection:
            chance += chances[transition, group]
    return chance


@inner_kernel
def _leave_roster(
    table: Table, chances: Floats, society: Society, crowd: Crowd, events: Events, compartment: int, key: int
) -> None:
    """Candidates come at the fastest group's rate, and are thinned to their own."""
    fastest = 0.0
    for group in range(chances.shape[1]):
        fastest = max(fastest, min(_chance(table, chances, compartment, group, False), 1.0))
    if fastest == 0.0:
        return
    first, per_log = crowd.roster_start[compartment], _per_log(fastest)
    slot = end = first + crowd.roster_length[compartment]
    earlier = candidates = events.length[0]
    while (slot := slot - _skip(uniform(key, earlier - candidates - 2), per_log)) >= first:
        events.person[candidates] = slot - first  # for now: the events written below never overtake their candidates
        candidates += 1
    for candidate in range(earlier, candidates):
        prefetch(society.group, crowd.roster[first + events.person[min(candidate + AHEAD, candidates - 1)]])
        slot = first + events.person[candidate]
        person = crowd.roster[slot]
        transition = _exit_taken(table, chances, compartment, society.group[person], uniform(key, person) * fastest)
        if transition != at.ABSENT:
            add_event(events, person, compartment, table.target[transition], society.kinds[transition])
            end -= 1
            crowd.roster[slot] = crowd.roster[end]
    crowd.roster_length[compartment] = end - first


@inner_kernel
def _leave_unlisted(
    table: Table,
    chances: Floats,
    society: Society,
    crowd: Crowd,
    traits: Traits,
    events: Events,
    compartment: int,
    key: int,
    row: int,
) -> None:
    """Skip through everybody. Contacts have already taken their share, so the rest move more readily."""
    for group in range(chances.shape[1]):
        chance = _chance(table, chances, compartment, group, False)
        if chance == 0.0 or crowd.counts[compartment, group] == 0:
            continue
        per_log = _per_log(chance / max(1.0 - _chance(table, chances, compartment, group, True), chance))
        person = society.group_start[group] - 1
        while True:
            person += _skip(uniform(subkey(key, -2 - group), person), per_log)
            if person >= society.group_start[group + 1]:
                break
            transition = _exit_taken(table, chances, compartment, group, uniform(key, person) * chance)
            if len(traits.susceptibility) and transition != at.ABSENT and society.kinds[transition] & INFECTS:
                resists = uniform(subkey(key, person), 0) * traits.most_susceptible >= traits.susceptibility[person]
                transition = at.ABSENT if resists else transition
            if (
                crowd.state[person] == compartment
                and transition != at.ABSENT
                and not _just_infected(crowd, person, row)
            ):
                add_event(events, person, compartment, table.target[transition], society.kinds[transition])
                if society.kinds[transition] & INFECTS:
                    crowd.origin[person, 0], crowd.origin[person, 1] = 0, (row + 1) << PLACE_BITS | ELSEWHERE


@inner_kernel
def _just_infected(crowd: Crowd, person: int, row: int) -> bool:
    return bool(crowd.origin[person, 1] >> PLACE_BITS == row + 1)


@kernel
def turn_away(table: Table, group: Ints, events: Events, applicants: Ints, refused: Floats, key: int) -> None:
    """Choose at random which of each group's applicants are the `refused`. They die today."""
    for event in range(events.length[0]):
        if events.target[event] == table.icu:
            own = group[events.person[event]]
            if uniform(key, events.person[event]) * applicants[own] < refused[own, 0]:
                refused[own, 0] -= 1
                events.target[event] = table.dead
                events.kind[event] |= TURNED_AWAY
            applicants[own] -= 1


@kernel
def advance_illness(
    table: Table,
    chances: Floats,
    society: Society,
    crowd: Crowd,
    traits: Traits,
    events: Events,
    clock: tuple[int, int, int],
    applicants: Ints,
) -> int:
    """Decide who moves in this step. `chances` come from the aggregate layer.

    Those who need intensive care are counted in `applicants`, by group, and their number is returned.
    """
    run_key, row, tick = clock
    today = subkey(subkey(run_key, Purpose.ILLNESS.value), tick)
    for compartment in range(len(society.listed)):
        key = subkey(today, compartment)
        if society.listed[compartment]:
            _leave_roster(table, chances, society, crowd, events, compartment, key)
        else:
            _leave_unlisted(table, chances, society, crowd, traits, events, compartment, key, row)
    waiting = applicants[:] = 0
    for event in range(0 if table.icu == at.ABSENT else events.length[0]):
        if events.target[event] == table.icu:
            applicants[society.group[events.person[event]]] += 1
            waiting += 1
    return waiting


@kernel
def vaccinate(protected: int, allotted: Floats, society: Society, crowd: Crowd, events: Events) -> None:
    """Give each group its allotted doses, going round its susceptible members in order."""
    for group in range(len(allotted)):
        doses = min(round(allotted[group, 0] / society.person), crowd.counts[0, group])
        first, size = society.group_start[group], society.group_start[group + 1] - society.group_start[group]
        place = crowd.vaccine_queue[group]
        while doses > 0:
            if crowd.state[first + place] == 0:
                add_event(events, first + place, 0, protected, VACCINATED)
                doses -= 1
            place = place + 1 if place + 1 < size else 0
        crowd.vaccine_queue[group] = place
