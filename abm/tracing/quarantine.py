"""Household quarantine and contact tracing. Both begin from known cases, and their work follows those."""

import copy

import numpy as np

from epinomics.abm.epidemic_state import EpidemicState
from epinomics.abm.kernels.events import note_quarantine
from epinomics.abm.tracing.chains import Chains
from epinomics.aggregate.arrays import Bools, Floats, Ints
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import allocating_kernel
from epinomics.aggregate.kernels.keyed import Purpose, below, subkey, uniform
from epinomics.aggregate.plan import Plan

MOST_COLLEAGUES = 30  # whom tracers ask after, however large the workplace or class
NO_ROWS: Ints = np.empty(0, np.int32)
SERIES = ("in_quarantine", "new_traced")
IN_QUARANTINE, NEW_TRACED = range(2)
# The draws of a day's tracing.
ROUNDING, TURN, REACHED = range(3)


def revealing_moves(plan: Plan) -> Bools:
    """Which changes of compartment make a case known, shape (from, to).

    A disease that models no testing shows itself when people go off work or, if none do, turn infectious.
    """
    table = plan.table
    reveals = np.zeros((len(table.able),) * 2, bool)
    marked = np.array([arrow.reveals for arrow in plan.transitions])
    reveals[table.source[marked], table.target[marked]] = True
    if reveals.any():
        return reveals
    ill = ~table.able & (np.arange(len(reveals)) != table.dead)
    ill = ill if ill.any() else table.infectiousness > 0
    return np.outer(~ill, ill)


class Quarantine:
    """Who must stay home until when, and which cases await the tracers. Arrays of rows are never written again."""

    def __init__(self, epidemic: EpidemicState) -> None:
        self._reveals = revealing_moves(epidemic.runs.plan)
        self.found = NO_ROWS
        """Cases that have become known since the day opened."""
        self.waiting: dict[int, Ints] = {}
        """Known cases, by the row on which their contacts are to be reached."""
        self.leaving: dict[int, Ints] = {}
        """People by the row on which they were to be free, when last confined."""
        self.until = np.zeros(len(epidemic.people), np.uint16)
        """The row on which each person is free again; 0 for those who are."""
        self.series = np.zeros((len(epidemic.runs.levels), len(SERIES)), np.int64)
        self.count = 0

    def copy(self) -> "Quarantine":
        twin = copy.copy(self)
        twin.waiting, twin.leaving, twin.series = self.waiting.copy(), self.leaving.copy(), self.series.copy()
        twin.until = self.until.copy() if self.count else np.zeros(len(self.until), np.uint16)
        return twin

    def note_events(self, epidemic: EpidemicState) -> None:
        measures, events, count = epidemic.runs.measures, epidemic.events, epidemic.events.length[0]
        people, target = events.person[:count], events.target[:count]
        if measures["quarantine"][0] or measures["tracing"][0]:
            self.found = np.concatenate([self.found, people[self._reveals[events.source[:count], target]]])
        if self.count:
            dead = people[target == epidemic.table.dead]
            self._release(epidemic, dead[self.until[dead] > 0])

    def open_day(self, epidemic: EpidemicState, chains: Chains) -> Ints:
        """Free those who have served their days, and act on known cases. Return all whom this concerns."""
        if not (len(self.found) or self.waiting or self.leaving):
            return NO_ROWS
        day, measures = epidemic.runs.day, epidemic.runs.measures
        cases, self.found = self.found, NO_ROWS
        if measures["tracing"][0] and len(cases):
            _file(self.waiting, day + int(measures["tracing_delay_days"][0]), cases)
        until = day + int(measures["quarantine_days"][0])
        traced = self.confine(epidemic, self._trace(epidemic, chains, self.waiting.pop(day, NO_ROWS)), until)
        households = self.confine(epidemic, _complying_households(epidemic, cases), until)
        self.series[day, NEW_TRACED] = len(traced)
        due = self.leaving.pop(day, NO_ROWS)
        due = due[self.until[due] == day]
        self._release(epidemic, due)
        return np.concatenate([traced, households, due])

    def close_day(self, day: int) -> None:
        self.series[day, IN_QUARANTINE] = self.count

    def confine(self, epidemic: EpidemicState, rows: Ints, until: int) -> Ints:
        """Keep the living among some people home before the row `until`. Return those whose stay this lengthens."""
        if not len(rows):
            return rows
        rows, newcomers = _lengthen_stays(rows, epidemic.health.state, epidemic.table.dead, self.until, until)
        self.count += newcomers
        _file(self.leaving, until, rows)
        note_quarantine(epidemic.table, epidemic.structure, epidemic.health, rows, True)
        return rows

    def _release(self, epidemic: EpidemicState, rows: Ints) -> None:
        self.until[rows] = 0
        self.count -= len(rows)
        note_quarantine(epidemic.table, epidemic.structure, epidemic.health, rows, False)

    def _trace(self, epidemic: EpidemicState, chains: Chains, cases: Ints) -> Ints:
        """The contacts who are reached today. Cases beyond the day's capacity are never traced."""
        runs, structure = epidemic.runs, epidemic.structure
        if not len(cases):
            return NO_ROWS
        key = subkey(subkey(epidemic.key, Purpose.TRACING.value), runs.day)
        capacity = int(runs.measures["tracing_capacity"][0] / structure.person + uniform(key, ROUNDING))
        if capacity < len(cases):
            cases = cases[np.argsort(_draws(subkey(key, TURN), cases), kind="stable")[:capacity]]
        everybody = len(epidemic.people)
        circles = (
            (structure.homes, cases, everybody),
            (structure.venues, cases[_meet_at_venues(epidemic)[structure.group[cases]]], MOST_COLLEAGUES + 1),
            (structure.network, cases, everybody),
        )
        pairs = [_companions(*layer, rows, most, key) for layer, rows, most in circles if len(layer.place_of)]
        pairs.append(chains.infected_by(cases, runs.day))
        return _reached(np.concatenate(pairs), subkey(key, REACHED), runs.measures["tracing"][0])


def _file(calendar: dict[int, Ints], day: int, rows: Ints) -> None:
    calendar[day] = np.concatenate([calendar.get(day, NO_ROWS), rows])


def _complying_households(epidemic: EpidemicState, cases: Ints) -> Ints:
    """The members of the cases' households. Whether a household complies is drawn once for the whole run."""
    share, homes = epidemic.runs.measures["quarantine"][0], epidemic.structure.homes
    cases = cases[_draws(subkey(epidemic.key, Purpose.QUARANTINE.value), homes.place_of[cases]) < share]
    return np.ascontiguousarray(_companions(*homes, cases, len(epidemic.people), 0)[:, 1])


def _meet_at_venues(epidemic: EpidemicState) -> Bools:
    """The groups whose workplaces or classes carry infection and are not wholly shut."""
    measures, contacts = epidemic.runs.block.group_measures[..., 0], epidemic.runs.plan.scenario.contacts
    at_work = (measures[at.ACTIVITY] * measures[at.ON_SITE] > 0) & (measures[at.REMOTE_WORK] < 1)
    at_work &= contacts.meets_at("work")
    at_school = bool(epidemic.runs.measures["schools_open"][0] and contacts.meets_at("school"))
    return np.asarray(epidemic.table.works & at_work | epidemic.table.studies & at_school)


@allocating_kernel
def _draws(key: int, labels: Ints) -> Floats:
    draws = np.empty(len(labels))
    for index in range(len(labels)):
        draws[index] = uniform(key, labels[index])
    return draws


@allocating_kernel
def _companions(place_of: Ints, start: Ints, members: Ints, cases: Ints, most: int, key: int) -> Ints:
    """Pairs of a case and a member of its place, itself included: all the members, or `most` at random."""
    count = 0
    for case in cases:
        count += min(start[place_of[case] + 1] - start[place_of[case]], most)
    pairs, count = np.empty((count, 2), np.int32), 0
    for case in cases:
        first, size = start[place_of[case]], start[place_of[case] + 1] - start[place_of[case]]
        offset = below(subkey(key, -2), case, size) if size > most else 0
        for slot in range(offset, offset + min(size, most)):
            pairs[count, 0], pairs[count, 1] = case, members[first + (slot if slot < size else slot - size)]
            count += 1
    return pairs


@allocating_kernel
def _reached(pairs: Ints, key: int, chance: float) -> Ints:
    """The contacts who are found. A pair has one chance, in however many places the two meet."""
    rows, count = np.empty(len(pairs), np.int32), 0
    for index in range(len(pairs)):
        case, rows[count] = pairs[index, 0], pairs[index, 1]
        count += case != rows[count] and uniform(subkey(key, case), rows[count]) < chance
    return rows[:count]


@allocating_kernel
def _lengthen_stays(rows: Ints, state: Ints, dead: int, until: Ints, free_on: int) -> tuple[Ints, int]:
    lengthened, count, newcomers = np.empty(len(rows), np.int32), 0, 0
    for person in rows:
        if until[person] < free_on and state[person] != dead:
            newcomers += until[person] == 0
            until[person], lengthened[count] = free_on, person
            count += 1
    return lengthened[:count], newcomers
