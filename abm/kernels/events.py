"""Carrying out the changes of compartment that a step has decided, and keeping the books that follow them."""

from epinomics.abm.kernels.contact_rates import share_working
from epinomics.abm.kernels.layout import (
    CONFINED,
    DEFIES,
    INFECTS,
    OFF_WORK,
    QUARANTINED,
    STAYS_HOME,
    TURNED_AWAY,
    VACCINATED,
    Bytes,
    Events,
    Health,
    Structure,
)
from epinomics.aggregate.arrays import Bools, Floats, Ints
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inline_kernel, kernel
from epinomics.aggregate.kernels.keyed import Purpose, below, subkey, uniform
from epinomics.aggregate.kernels.layout import ModelTable
from epinomics.aggregate.kernels.prefetching import AHEAD, prefetch


@inline_kernel
def add_event(events: Events, person: int, source: int, target: int, kind: int) -> None:
    index = events.length[0]
    events.person[index], events.kind[index] = person, kind
    events.source[index], events.target[index] = source, target
    events.length[0] = index + 1


@inline_kernel
def update_work(table: ModelTable, health: Health, person: int, group: int) -> None:
    """Note whether a worker is off work, after a change of health or of confinement."""
    flags = int(health.flags[person])
    off = not table.able[health.state[person]] or flags & CONFINED != 0
    change = table.works[group] * (off * 1 - (flags & OFF_WORK != 0))  # no branch: who works is a coin's toss
    health.flags[person] = flags + change * OFF_WORK
    bins = health.off_work.shape[1]
    health.off_work[group, person % bins if bins > 1 else 0] += change


@kernel
def count_arrivals(structure: Structure, health: Health, events: Events, needed: Ints) -> bool:
    """Put in `needed` each roster's length after the events, and say whether they all have the room."""
    for compartment in range(len(needed)):
        needed[compartment] = health.roster_length[compartment]
    for event in range(events.length[0]):
        needed[events.target[event]] += structure.listed[events.target[event]]
    fits = True
    for compartment in range(len(needed)):
        fits &= needed[compartment] <= health.roster_start[compartment + 1] - health.roster_start[compartment]
    return fits


@kernel
def carry_out(table: ModelTable, structure: Structure, health: Health, events: Events) -> None:
    """Move everybody who has an event. They have already been struck off their old roster."""
    for event in range(events.length[0]):
        later = events.person[min(event + AHEAD, events.length[0] - 1)]
        prefetch(structure.group, later)
        prefetch(health.state, later)
        prefetch(health.flags, later)
        person, kind = events.person[event], int(events.kind[event])
        source, target, group = events.source[event], events.target[event], structure.group[person]
        health.state[person] = target
        health.counts[source, group] -= 1
        health.counts[target, group] += 1
        if structure.listed[target]:
            health.roster[health.roster_start[target] + health.roster_length[target]] = person
            health.roster_length[target] += 1
        if table.able[source] != table.able[target]:
            update_work(table, health, person, group)
        health.infected[group] += kind & INFECTS
        health.by_strain[table.strain[target]] += kind & INFECTS
        health.tally[at.NEW_INFECTIONS] += kind & INFECTS
        health.tally[at.NEW_DEATHS] += target == table.dead
        health.tally[at.TURNED_AWAY] += kind & TURNED_AWAY != 0
        health.tally[at.NEW_VACCINATIONS] += kind & VACCINATED != 0


@kernel
def seed_people(structure: Structure, health: Health, events: Events, counts: Floats, key: int) -> None:
    """Choose at random, from a wholly susceptible population, who starts in each other compartment."""
    draws = 0
    for group in range(counts.shape[1]):
        first, size = structure.group_start[group], structure.group_start[group + 1] - structure.group_start[group]
        for compartment in range(1, len(counts)):
            wanted = counts[compartment, group]
            while wanted > 0:
                person = first + below(key, draws, size)
                draws += 1
                if health.state[person] == 0:
                    health.state[person] = compartment
                    add_event(events, person, 0, compartment, 0)
                    wanted -= 1


@kernel
def refill_rosters(structure: Structure, health: Health) -> None:
    """List everybody afresh, after a user's code has moved people."""
    for compartment in range(len(structure.listed)):
        health.roster_length[compartment] = 0
    for person in range(len(health.state)):
        state = health.state[person]
        if structure.listed[state]:
            health.roster[health.roster_start[state] + health.roster_length[state]] = person
            health.roster_length[state] += 1


@kernel
def note_staying_home(table: ModelTable, structure: Structure, health: Health, stays_home: Bools) -> None:
    """Take up what a user's code has written to `stays_home`."""
    for person in range(len(stays_home)):
        if stays_home[person] != (health.flags[person] & STAYS_HOME != 0):
            health.flags[person] ^= STAYS_HOME
            update_work(table, health, person, structure.group[person])


@kernel
def note_quarantine(table: ModelTable, structure: Structure, health: Health, people: Ints, confined: bool) -> None:
    """Put some people in quarantine, or let them out."""
    for person in people:
        if confined != (health.flags[person] & QUARANTINED != 0):
            health.flags[person] ^= QUARANTINED
            update_work(table, health, person, structure.group[person])


@kernel
def note_defiance(flags: Bytes, defies: Bools) -> bool:
    """Take up what a user's code has written to `defies_closure`, and say whether anybody does."""
    anybody = False
    for person in range(len(defies)):
        flags[person] = flags[person] & (0xFF ^ DEFIES) | defies[person] * DEFIES
        anybody |= defies[person]
    return anybody


@kernel
def mark_furloughed(
    group: Ints, activity: Floats, bins: int, clock: tuple[int, int], first: int, furloughed: Bools
) -> None:
    """Say whom, from the person `first` on, the measures keep from work. `clock` is the run's key and the row."""
    key = subkey(subkey(clock[0], Purpose.ATTENDANCE.value), clock[1])
    for index in range(len(furloughed)):
        person = first + index
        furloughed[index] = uniform(key, person) >= share_working(activity[group[person], 0], person % bins, bins)


@kernel
def set_workforce(
    works: Bools, structure: Structure, off_work: Ints, activity: Floats, free_to_work: Floats, working: Floats
) -> None:
    """Set each group's workers who are able and free, in real persons, and the share of them who may work."""
    groups, bins = off_work.shape
    for group in range(groups):
        first, stop = structure.group_start[group], structure.group_start[group + 1]
        free = allowed = 0.0
        for furlough_bin in range(bins if works[group] else 0):
            members = (stop - furlough_bin + bins - 1) // bins - (first - furlough_bin + bins - 1) // bins
            able = members - off_work[group, furlough_bin]
            free += able
            allowed += able * share_working(activity[group, 0], furlough_bin, bins)
        free_to_work[group, 0], working[group, 0] = free * structure.person, allowed / max(free, 1.0)
