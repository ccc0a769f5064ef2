"""One run's epidemic among individuals: the arrays behind the Mesa model, and the steps of their day."""

import copy

import numpy as np

from epinomics.abm.epidemic_state import LARGEST_MULTIPLE, EpidemicState
from epinomics.abm.followers.following import Followers
from epinomics.abm.kernels import contact_rates, illness, infection
from epinomics.abm.kernels import events as bookkeeping
from epinomics.abm.kernels.crowd import ELSEWHERE, INFECTS, NOBODY, PLACE_BITS, Crowd, Events, Traits
from epinomics.abm.population.people import People
from epinomics.abm.society import blank_contacts, blank_meetings, society_of
from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.economies.accounts import open_rows
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels import one_run
from epinomics.aggregate.kernels.keyed import Purpose, subkey, uniform
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.whole_people import make_whole

FURLOUGH_BINS = {"rota": 1, "fixed": 100}
UNUSED = np.empty(0, np.float32)


class Epidemic(EpidemicState):
    """Individuals who follow a disease table. Totals and measures are in `runs`, as on the other engines."""

    def __init__(self, runs: Runs, people: People) -> None:
        """Turn the state of a one-run block, at its start or after a mean-field history, into people."""
        self.runs, self.people = runs, people
        self.table, self.society = runs.plan.table, society_of(runs.plan, people)
        self.key = int(runs.block.keys[0])
        self.fields, self.idle_writes = {}, set()
        self.feared_deaths = float(runs.block.series[runs.row, at.NEW_DEATHS, 0])
        self._rosters_are_stale = False
        self._substep = 0

        sizes = np.diff(people.group_start)
        counts = make_whole(runs, self.society.person, sizes)[..., 0]
        self.crowd = self._susceptible_crowd(sizes)
        self._make_working_arrays()
        self.followers = Followers(self)
        seeding = subkey(subkey(self.key, Purpose.SEEDING.value), -2)
        bookkeeping.seed_people(self.society, self.crowd, self.events, np.ascontiguousarray(counts), seeding)
        seeded = slice(self.events.length[0])
        cases = np.isin(self.events.target[seeded], self.table.carriers)
        self._mark_infected_elsewhere(self.events.person[seeded][cases])
        self.carry_out_events()
        self.crowd.tally[:] = 0
        self.followers.note_seeds(self, self.events.person[seeded][cases])

    def copy(self) -> "Epidemic":
        """An independent epidemic in the same state, among the same people."""
        twin = copy.copy(self)
        twin.runs = self.runs.pick(np.arange(1))
        twin.crowd = copy.deepcopy(self.crowd)
        twin.fields = copy.deepcopy(self.fields)
        twin.followers = self.followers.copy()
        twin._make_working_arrays()
        return twin

    def order_of_visits(self) -> Ints | None:
        """The people on the rosters, in the order that draws depend on; None if they are to be listed afresh."""
        crowd = self.crowd
        rosters = zip(crowd.roster_start, crowd.roster_length, strict=False)
        return None if self._rosters_are_stale else np.concatenate([crowd.roster[i:][:size] for i, size in rosters])

    def start_over(self, state: Ints, order: Ints | None) -> None:
        """Forget all that has happened, and put everybody in a compartment, visited in a given order."""
        self.crowd = self._susceptible_crowd(np.diff(self.people.group_start))
        self.followers = Followers(self)
        rows = np.flatnonzero(state)
        if order is not None:
            rows = np.concatenate([order, rows[~self.society.listed[state[rows]]]])
        events, count = self.events, len(rows)
        events.person[:count], events.source[:count], events.target[:count] = rows, 0, state[rows]
        events.kind[:count], events.length[0], self._rosters_are_stale = 0, count, False
        self.carry_out_events()

    def open_day(self) -> None:
        """Begin the next row under the measures now in force."""
        runs, table, tile = self.runs, self.table, self.tile
        row, _ = open_rows(runs, runs.row + 2)
        if self._rosters_are_stale:
            bookkeeping.refill_rosters(self.society, self.crowd)
            self._rosters_are_stale = False
        if self.fields:
            self._take_up_fields()
        self.followers.open_day(self)
        one_run.begin_row(table, runs.plan.parameters, runs.block, tile, row)
        if runs.plan.scenario.warm_start:
            tile.today[at.FEARED_DEATHS] = self.feared_deaths
        self.feared_deaths, self._substep = 0.0, 0
        self._show_counts()
        if row == 0:  # nobody moves, but there are rates to report
            one_run.set_chances(table, tile, self.contacts.chances)

    def spread_infection(self) -> None:
        """Ask the aggregate layer for this step's chances, and let the infectious make their contacts."""
        table, tile, society, contacts = self.table, self.tile, self.society, self.contacts
        # A warm start's people watch the expected deaths: as smooth as a full-sized region's, with no lag.
        self.feared_deaths += one_run.set_chances(table, tile, contacts.chances)
        contact_rates.set_contact_rates(table, tile, society, contacts)
        active = tile.today[at.ACTIVE, 0]
        infection.spread_infection(
            table.infectiousness,
            table.strain,
            society,
            self.crowd,
            self._traits,
            contacts,
            self._meetings,
            self.events,
            self._clock,
            active,
        )

    def advance_illness(self) -> None:
        """Move people on through the disease, and carry out the step's events."""
        table, society, chances, traits = self.table, self.society, self.contacts.chances, self._traits
        if len(traits.susceptibility):  # imported cases are drawn for the most susceptible, and thinned
            chances[table.infects & (table.driver != at.INFECTION)] *= traits.most_susceptible
        waiting = illness.advance_illness(
            table, chances, society, self.crowd, traits, self.events, self._clock, self._applicants
        )
        if waiting * society.person > self.tile.today[at.FREE_BEDS, 0]:
            self._ration_beds()
        self.carry_out_events()
        self._substep += 1

    def close_day(self) -> None:
        """Vaccinate, and write the row."""
        runs, table, tile, crowd, person = self.runs, self.table, self.tile, self.crowd, self.society.person
        if table.protected != at.ABSENT and runs.row > 0:
            one_run.allot_whole_doses(tile, person, uniform(subkey(self.key, Purpose.VACCINATION.value), runs.row))
            illness.vaccinate(table.protected, tile.doses, self.society, crowd, self.events)
            self.carry_out_events()
        tile.events[: len(crowd.tally), 0] = crowd.tally * person
        tile.infected[:, 0] += crowd.infected * person
        crowd.tally[:] = crowd.infected[:] = 0
        furloughed = self.kept_from_work() if self.contacts.any_defy[0] else None
        self._set_workforce(furloughed)
        one_run.end_row(table, runs.block, tile, runs.row)
        self.followers.close_day(self, furloughed)

    @property
    def labour(self) -> Floats:
        """Each group's labour on the latest row, in real persons."""
        return self.tile.free_to_work[:, 0] * self.tile.working[:, 0]

    def move(self, rows: Ints, target: int) -> None:
        """Put distinct people in a compartment at once. It shows in the next row; the dead stay dead."""
        sources = self.crowd.state[rows]
        moving = (sources != target) & (sources != self.table.dead)
        rows, sources = rows[moving], sources[moving]
        infects = (self.contacts.infected_as[:, sources] != NOBODY).any(axis=0) & (target in self.table.carriers)
        events, count = self.events, len(rows)
        events.person[:count], events.source[:count], events.target[:count] = rows, sources, target
        events.kind[:count], events.length[0] = infects * INFECTS, count
        self._mark_infected_elsewhere(rows[infects])
        self._rosters_are_stale |= bool(self.society.listed[sources].any())
        self.carry_out_events()

    def carry_out_events(self) -> None:
        """Every change of compartment passes through here."""
        if not bookkeeping.count_arrivals(self.society, self.crowd, self.events, self._needed):
            self._enlarge_rosters()
        bookkeeping.carry_out(self.table, self.society, self.crowd, self.events)
        self.followers.note_events(self)
        self.events.length[0] = 0
        self._show_counts()

    @property
    def _clock(self) -> tuple[int, int, int]:
        return self.key, self.runs.row, self.runs.row * max(self.table.substeps, 1) + self._substep

    def _take_up_fields(self) -> None:
        """Read what a user's code has written for individuals."""
        fields = self.fields
        if "stays_home" in fields:
            bookkeeping.note_staying_home(self.table, self.society, self.crowd, fields["stays_home"])
        if "defies_closure" in fields:
            self.contacts.any_defy[0] = bookkeeping.note_defiance(self.crowd.flags, fields["defies_closure"])
        multiples = {name: fields.get(name, UNUSED) for name in ("susceptibility", "contact_scale")}
        most = [float(values.max(initial=1.0)) for values in multiples.values()]
        for (name, values), largest in zip(multiples.items(), most, strict=True):
            if not (values.min(initial=0.0) >= 0 and largest <= LARGEST_MULTIPLE):
                person = np.argmin((values >= 0) & (values <= LARGEST_MULTIPLE))
                raise InputError(
                    f"{name} must be from 0 to {LARGEST_MULTIPLE:g}, but person {person} has {values[person]}."
                )
        self._traits = Traits(multiples["susceptibility"], multiples["contact_scale"], *most)

    def _ration_beds(self) -> None:
        """The shared lottery says how many of each group find no bed, and they are then picked from its applicants."""
        refused, row = self.tile.applicants, self.runs.row
        refused[:, 0] = self._applicants
        one_run.ration_beds(self.tile, row, self.society.person)
        key = subkey(subkey(subkey(self.key, Purpose.ICU_BED.value), row), -2)
        illness.turn_away(self.table, self.society.group, self.events, self._applicants, refused, key)

    def _set_workforce(self, furloughed: Ints | None) -> None:
        """Closures take their share of each group's labour. Where some defy them, the `furloughed` are counted."""
        tile, activity = self.tile, self.tile.group_measures[at.ACTIVITY]
        bookkeeping.set_workforce(
            self.table.works, self.society, self.crowd.off_work, activity, tile.free_to_work, tile.working
        )
        if furloughed is not None:
            absent = np.bincount(self.society.group[furloughed], minlength=len(activity)) * self.society.person
            tile.working[:, 0] = 1 - absent / np.maximum(tile.free_to_work[:, 0], self.society.person)

    def _show_counts(self) -> None:
        np.multiply(self.crowd.counts, self.society.person, out=self.tile.state[..., 0])

    def _mark_infected_elsewhere(self, rows: Ints) -> None:
        self.crowd.origin[rows] = 0, (max(self.runs.row, 0) + 1) << PLACE_BITS | ELSEWHERE

    def _susceptible_crowd(self, sizes: Ints) -> Crowd:
        people, compartments = len(self.people), len(self.society.listed)
        counts = np.zeros((compartments, len(sizes)), np.int64)
        counts[0] = sizes
        bins = FURLOUGH_BINS[self.runs.plan.scenario.contacts.furlough]
        return Crowd(
            state=np.zeros(people, np.uint8),
            flags=np.zeros(people, np.uint8),
            origin=np.zeros((people, 2), np.int32),
            counts=counts,
            off_work=np.zeros((len(sizes), bins), np.int64),
            roster=np.zeros(0, np.int32),
            roster_start=np.zeros(compartments + 1, np.int64),
            roster_length=np.zeros(compartments, np.int64),
            tally=np.zeros(at.NEW_VACCINATIONS + 1, np.int64),
            infected=np.zeros(len(sizes), np.int64),
            vaccine_queue=np.zeros(len(sizes), np.int64),
        )

    def _make_working_arrays(self) -> None:
        people = len(self.people)
        compartments, groups = self.crowd.counts.shape
        self.tile = self.runs.new_tile()
        # Nobody has two events in a step. Pages that are never written cost no memory.
        self.events = Events(np.zeros(1, np.int64), np.empty(people, np.int32), *np.empty((3, people), np.uint8))
        self.contacts = blank_contacts(self.runs.plan, self.crowd.off_work.shape[1])
        self._meetings = blank_meetings()
        self._traits, self._applicants = Traits(UNUSED, UNUSED, 1.0, 1.0), np.zeros(groups, np.int64)
        self._needed = np.zeros(compartments, np.int64)

    def _enlarge_rosters(self) -> None:
        crowd = self.crowd
        room = np.maximum(self._needed + self._needed // 2 + 1024, np.diff(crowd.roster_start) // 2)
        start = np.concatenate([[0], np.cumsum(room * self.society.listed)])
        roster = np.empty(start[-1], np.int32)
        for new, old, length in zip(start, crowd.roster_start, crowd.roster_length, strict=False):
            roster[new : new + length] = crowd.roster[old : old + length]
        self.crowd = crowd._replace(roster=roster, roster_start=start)
