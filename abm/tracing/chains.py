"""Who infected whom, where and when."""

import copy
from collections import deque
from itertools import takewhile

import numpy as np

from epinomics.abm.budgets.incomes import Bytes
from epinomics.abm.epidemic_state import EpidemicState
from epinomics.abm.kernels.layout import ELSEWHERE, HOUSEHOLD, INFECTS, PLACE_BITS, PLACES, Events
from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.kernels.compiling import allocating_kernel, kernel
from epinomics.aggregate.kernels.prefetching import AHEAD, prefetch

RECENT_DAYS = 14  # how far back tracers look
# The columns of the log.
PERSON, INFECTOR, DAY, PLACE = range(4)
NO_ENTRIES: Ints = np.empty((0, PLACE + 1), np.int32)
# The counts: infections by place, and then three more.
COUNTS = (*PLACES, "housemates_exposed", "intervals", "interval_rows")
HOUSEMATES, INTERVALS, INTERVAL_DAYS = range(len(PLACES), len(COUNTS))


def infected_in(events: Events) -> Ints:
    """The people whom some events infect."""
    return _infected(events.person[: events.length[0]], events.kind, INFECTS)


class Chains:
    """A log of infections, and their counts from `policy_start` or, until then, from the start."""

    def __init__(self) -> None:
        self.log: deque[Ints] = deque()
        """Arrays of infections, oldest first. Each holds one row's, and is never written again."""
        self.keeps_all = True
        self.counts, self.today = np.zeros((2, len(COUNTS)), np.int64)

    def copy(self) -> "Chains":
        twin = copy.copy(self)
        twin.log, twin.counts, twin.today = self.log.copy(), self.counts.copy(), self.today.copy()
        return twin

    def reopen(self) -> None:
        """Count afresh from today."""
        self.counts[:] = 0

    def note_cases(self, epidemic: EpidemicState, rows: Ints) -> None:
        if not len(rows):
            return
        entries, homes = np.empty((len(rows), PLACE + 1), np.int32), epidemic.structure.homes
        _read_origins(rows, epidemic.health.origin, PLACE_BITS, ELSEWHERE, entries, self.today)
        if epidemic.runs.plan.scenario.contacts.meets_at("home"):
            self.today[HOUSEMATES] += _housemates(entries, HOUSEHOLD, homes.place_of, homes.start)
        self.log.append(entries)

    def close_day(self, day: int) -> None:
        self.counts += self.today
        self.today[:] = 0
        while not self.keeps_all and self.log and self.log[0][0, DAY] <= day - RECENT_DAYS:
            self.log.popleft()

    def infected_by(self, cases: Ints, day: int) -> Ints:
        """Pairs of one of `cases` and someone whom they infected in the RECENT_DAYS before a row."""
        recent = takewhile(lambda entries: entries[0, DAY] >= day - RECENT_DAYS, reversed(self.log))
        return _infected_by(np.concatenate([NO_ENTRIES, *recent]), np.sort(cases))

    def entries(self, first_row: int = 0) -> Ints:
        """The whole log as one array, with the people numbered from `first_row`."""
        log = np.concatenate([NO_ENTRIES, *self.log])
        if first_row:
            log[:, :DAY] += first_row * (log[:, :DAY] >= 0)
        return log


def chains_summary(counts: Floats, step_days: int) -> dict[str, float]:
    """The summary's columns, from COUNTS in real persons."""
    exposed = max(counts[HOUSEMATES], counts[HOUSEHOLD])
    return {f"infections_{place}": counts[index] for index, place in enumerate(PLACES)} | {
        "household_attack_rate": counts[HOUSEHOLD] / exposed if exposed else 0.0,
        "generation_interval_days": counts[INTERVAL_DAYS] * step_days / counts[INTERVALS] if counts[INTERVALS] else 0.0,
    }


@allocating_kernel
def _infected(people: Ints, kinds: Bytes, infects: int) -> Ints:
    rows, count = np.empty(len(people), np.int32), 0
    for event in range(len(people)):
        rows[count] = people[event]
        count += kinds[event] & infects != 0
    return rows[:count]


@kernel
def _read_origins(rows: Ints, origin: Ints, place_bits: int, elsewhere: int, entries: Ints, counts: Ints) -> None:
    """An infector who was infected elsewhere gives no interval: the first cases' dates are not known."""
    mask = (1 << place_bits) - 1
    for index in range(len(rows)):
        prefetch(origin, rows[min(index + AHEAD, len(rows) - 1)])
        person = rows[index]
        entries[index, PERSON], entries[index, INFECTOR] = person, origin[person, 0] - 1
        entries[index, DAY], entries[index, PLACE] = (origin[person, 1] >> place_bits) - 1, origin[person, 1] & mask
    intervals = length = 0
    for index in range(len(rows)):
        prefetch(origin, entries[min(index + AHEAD, len(rows) - 1), INFECTOR])
        infector = entries[index, INFECTOR]
        earlier = origin[max(infector, 0), 1]
        known = (infector >= 0) & (earlier != 0) & (earlier & mask != elsewhere)
        intervals += known
        length += known * (entries[index, DAY] + 1 - (earlier >> place_bits))
        counts[entries[index, PLACE]] += 1
    counts[INTERVALS] += intervals
    counts[INTERVAL_DAYS] += length


@kernel
def _housemates(entries: Ints, at_home: int, home_of: Ints, start: Ints) -> int:
    """How many people live with the cases who caught it outside their home."""
    count, last = 0, len(entries) - 1
    for index in range(len(entries)):
        prefetch(home_of, entries[min(index + 2 * AHEAD, last), PERSON])
        prefetch(start, home_of[entries[min(index + AHEAD, last), PERSON]])
        home = home_of[entries[index, PERSON]]
        count += (entries[index, PLACE] != at_home) * (start[home + 1] - start[home] - 1)
    return count


@allocating_kernel
def _infected_by(entries: Ints, cases: Ints) -> Ints:
    """A small table of the sorted cases' last digits spares most entries the search."""
    mask = (1 << int(np.log2(len(cases) + 1) + 5)) - 1
    possible = np.zeros(mask + 1, np.bool_)
    for case in cases:
        possible[case & mask] = True
    pairs, count = np.empty((len(entries), 2), np.int32), 0
    for index in range(len(entries)):
        infector = entries[index, INFECTOR]
        if possible[infector & mask] and cases[min(np.searchsorted(cases, infector), len(cases) - 1)] == infector:
            pairs[count, 0], pairs[count, 1] = infector, entries[index, PERSON]
            count += 1
    return pairs[:count]
