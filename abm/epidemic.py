"""One region's epidemic among individuals: the arrays behind the Mesa model, and the steps of their day."""

import copy

import numpy as np

from epinomics.abm.contact_structure import blank_contacts, blank_meetings, structure_of
from epinomics.abm.epidemic_state import LARGEST_MULTIPLE, EpidemicState
from epinomics.abm.kernels import contact_rates, illness, infection, travel
from epinomics.abm.kernels import events as bookkeeping
from epinomics.abm.kernels.layout import ELSEWHERE, INFECTS, NOBODY, PLACE_BITS, Events, Health, Traits
from epinomics.abm.population.people import People
from epinomics.abm.trackers import Trackers
from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.diseases.vaccines import moved_to
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels import one_run
from epinomics.aggregate.kernels.keyed import Purpose, subkey, uniform
from epinomics.aggregate.kernels.pinning import pinned
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.whole_people import make_whole

FURLOUGH_BINS = {"rota": 1, "fixed": 100}
UNUSED = np.empty(0, np.float32)


class Epidemic(EpidemicState):
    """Individuals who follow a disease table. Totals and measures are in `runs`, as on the other engines."""

    def __init__(self, runs: Runs, people: People) -> None:
        """Turn the state of a one-run block, at its start or after a mean-field history, into people."""
        self.runs, self.people = runs, people
        self.structure = pinned(structure_of(runs.plan, people))
        self.key = int(runs.block.keys[0])
        self.fields = {}
        self.feared_deaths = float(runs.block.series[runs.day, at.NEW_DEATHS, 0])
        self._rosters_are_stale = False
        self._substep = 0

        sizes = np.diff(people.group_start)
        counts = make_whole(runs, self.structure.person, sizes)[..., 0]
        self.health = self._all_susceptible(sizes)
        self._make_working_arrays()
        self.trackers = Trackers(self)
        seeding = subkey(subkey(self.key, Purpose.SEEDING.value), -2)
        bookkeeping.seed_people(self.structure, self.health, self.events, np.ascontiguousarray(counts), seeding)
        seeded = slice(self.events.length[0])
        cases = np.isin(self.events.target[seeded], self.table.carriers)
        self._mark_infected_elsewhere(self.events.person[seeded][cases])
        self.carry_out_events()
        self.health.tally[:] = 0
        self.trackers.note_seeds(self, self.events.person[seeded][cases])

    def copy(self, runs: Runs) -> "Epidemic":
        """An independent epidemic in the same state, among the same people, with a copy of its `runs`."""
        twin = copy.copy(self)
        twin.runs, twin.health = runs, copy.deepcopy(self.health)
        twin.trackers = self.trackers.copy()
        twin._make_working_arrays()
        return twin

    def take_up_plan(self) -> None:
        """Call when the runs have a new plan, with the same compartments and transitions."""
        self._make_working_arrays()

    def order_of_visits(self) -> Ints | None:
        """The people on the rosters, in the order that draws depend on; None if they are to be listed afresh."""
        health = self.health
        rosters = zip(health.roster_start, health.roster_length, strict=False)
        return None if self._rosters_are_stale else np.concatenate([health.roster[i:][:size] for i, size in rosters])

    def start_over(self, state: Ints, order: Ints | None) -> None:
        """Forget all that has happened, and put everybody in a compartment, visited in a given order."""
        self.health = self._all_susceptible(np.diff(self.people.group_start))
        self.trackers, self._loaded = Trackers(self), b""
        rows = np.flatnonzero(state)
        if order is not None:
            rows = np.concatenate([order, rows[~self.structure.listed[state[rows]]]])
        events, count = self.events, len(rows)
        events.person[:count], events.source[:count], events.target[:count] = rows, 0, state[rows]
        events.kind[:count], events.length[0], self._rosters_are_stale = 0, count, False
        self.carry_out_events()

    def open_day(self) -> None:
        """Begin the row that the runs have just opened."""
        runs, tile = self.runs, self.tile
        if self._rosters_are_stale:
            bookkeeping.refill_rosters(self.structure, self.health)
            self._rosters_are_stale = False
        if self.fields:
            self._take_up_fields()
        self.trackers.open_day(self)
        loaded, self._loaded = self._loaded, runs.in_force()
        one_run.begin_day(self.region, runs.day, loaded != self._loaded)
        if runs.plan.scenario.warm_start:
            tile.today[at.FEARED_DEATHS] = self.feared_deaths
        self.feared_deaths, self._substep = 0.0, 0
        self._show_counts()

    def read_chances(self) -> None:
        """Take this step's chances from the aggregate layer's rates."""
        # A warm start's people watch the expected deaths: as smooth as a full-sized region's, with no lag.
        expected, today = one_run.read_chances(self.region, self.contacts.chances), self.tile.today
        bedless = 0.0 if self.table.transfers else max(today[at.APPLYING, 0] - today[at.FREE_BEDS, 0], 0.0)
        self.feared_deaths += expected + bedless

    def count_spreaders(self) -> None:
        travel.count_spreaders(self.region, self.structure, self.health, self._traits)

    def keep_local_chances(self) -> None:
        travel.keep_local_chances(self.region, self.contacts)

    def set_chances_from_afar(self, recounted: bool) -> None:
        most_exposed = self._traits.most_susceptible * self._traits.most_sociable
        travel.set_chances_from_afar(self.region, self.contacts, most_exposed, recounted)

    def spread_infection(self) -> None:
        """Let the infectious make their contacts."""
        table, structure, contacts = self.table, self.structure, self.contacts
        contact_rates.set_contact_rates(self.region, structure, contacts)
        infection.spread_infection(
            table.infectiousness,
            table.strain,
            structure,
            self.health,
            self._traits,
            contacts,
            self._meetings,
            self.events,
            self._clock,
            self.tile.today[at.ACTIVE, 0],
        )

    def decide_illness(self) -> None:
        """Decide who moves on through the disease, and count those who apply for an ICU bed."""
        table, structure, contacts, traits = self.table, self.structure, self.contacts, self._traits
        if len(traits.susceptibility):  # imported cases are drawn for the most susceptible, and thinned
            contacts.chances[table.infects & (table.driver != at.INFECTION)] *= traits.most_susceptible
        waiting = illness.advance_illness(
            table, contacts, structure, self.health, traits, self.events, self._clock, self._applicants
        )
        self.tile.today[at.APPLYING] = waiting * structure.person
        if table.refills and (waiting or table.transfers):
            leavers = np.count_nonzero(table.icu_copy[self.events.source[: self.events.length[0]]] != at.ABSENT)
            one_run.vacate_beds(self.region, float(leavers * structure.person))

    def finish_step(self) -> None:
        """Ration the beds, and carry out the step's events."""
        if self.tile.today[at.APPLYING, 0] > self.tile.today[at.FREE_BEDS, 0]:
            self._ration_beds()
        self.carry_out_events()
        self._substep += 1

    def close_day(self) -> None:
        """Vaccinate, and write the row."""
        runs, table, tile, health, person = self.runs, self.table, self.tile, self.health, self.structure.person
        if table.protected != at.ABSENT and runs.day > 0:
            one_run.allot_whole_doses(
                self.region, person, uniform(subkey(self.key, Purpose.VACCINATION.value), runs.day)
            )
            illness.vaccinate(table.protected, tile.doses, self.structure, health, self.events)
            self.carry_out_events()
        self._roll_out()
        tile.events[: len(health.tally), 0] = health.tally * person
        if runs.has_detail:
            tile.events[at.FIRST_COMPARTMENT + len(runs.plan.compartments) :, 0] = health.by_strain[1:] * person
        tile.infected[:, 0] += health.infected * person
        health.tally[:] = health.infected[:] = health.by_strain[:] = 0
        any_defy = bool(self.contacts.any_defy[0])
        self._set_workforce(self.kept_from_work(runs.measures["activity"][self.jobs.group]) if any_defy else None)
        one_run.end_day(self.region, runs.day)
        self.trackers.close_day(self, any_defy=any_defy)

    @property
    def labour(self) -> Floats:
        """Each group's labour on the latest row, in real persons."""
        return self.tile.free_to_work[:, 0] * self.tile.working[:, 0]

    def move(self, rows: Ints, stage: int, strain: int | None = None) -> None:
        """Put distinct people in a reported compartment at once. It shows in the next row; the dead stay dead."""
        disease, sources = self.runs.plan.disease, self.health.state[rows]
        names = disease.compartments
        target = np.array([names.index(name) for name in moved_to(disease, names[stage], strain)])[sources]
        moving = (sources != target) & (sources != self.table.dead)
        rows, sources, target = rows[moving], sources[moving], target[moving]
        infects = (self.contacts.infected_as[:, sources] != NOBODY).any(axis=0) & self.table.carries[target]
        events, count = self.events, len(rows)
        events.person[:count], events.source[:count], events.target[:count] = rows, sources, target
        events.kind[:count], events.length[0] = infects * INFECTS, count
        self._mark_infected_elsewhere(rows[infects])
        self._rosters_are_stale |= bool(self.structure.listed[sources].any())
        self.carry_out_events()

    def carry_out_events(self) -> None:
        """Every change of compartment passes through here."""
        if not bookkeeping.count_arrivals(self.structure, self.health, self.events, self._needed):
            self._enlarge_rosters()
        bookkeeping.carry_out(self.table, self.structure, self.health, self.events)
        self.trackers.note_events(self)
        self.events.length[0] = 0
        self._show_counts()

    @property
    def _clock(self) -> tuple[int, int, int]:
        return self.key, self.runs.day, self.runs.day * max(self.table.substeps, 1) + self._substep

    def _roll_out(self) -> None:
        """Move those whose dose takes effect today."""
        day, dosing = self.runs.day, self.runs.plan.parameters.dosing
        for dose, after_dose in enumerate(self.table.after_dose):
            if (chances := dosing[day, dose, :, 0].copy()).any():
                key = subkey(subkey(subkey(self.key, Purpose.VACCINATION.value), day), dose)
                illness.roll_out(after_dose, chances, self.structure, self.health, self.events, key)
                self.carry_out_events()

    def _take_up_fields(self) -> None:
        """Read what a user's code has written for individuals."""
        fields = self.fields
        if "stays_home" in fields:
            bookkeeping.note_staying_home(self.table, self.structure, self.health, fields["stays_home"])
        if "defies_closure" in fields:
            self.contacts.any_defy[0] = bookkeeping.note_defiance(self.health.flags, fields["defies_closure"])
        multiples = {name: fields.get(name, UNUSED) for name in ("susceptibility", "contact_scale")}
        most = [float(values.max(initial=1.0)) for values in multiples.values()]
        for (name, values), largest in zip(multiples.items(), most, strict=True):
            if not (values.min(initial=0.0) >= 0 and largest <= LARGEST_MULTIPLE):
                person = np.argmin((values >= 0) & (values <= LARGEST_MULTIPLE))
                raise InputError(
                    f"{name} must be from 0 to {LARGEST_MULTIPLE:g}, but person {person} has {values[person]}."
                )
        self._traits = pinned(Traits(multiples["susceptibility"], multiples["contact_scale"], *most))

    def _ration_beds(self) -> None:
        """The shared lottery says how many of each group find no bed, and they are then picked from its applicants."""
        refused, day = self.tile.applicants, self.runs.day
        refused[:, 0] = 0
        refused[: len(self._applicants), 0] = self._applicants
        one_run.ration_beds(self.region, day, self.structure.person)
        key = subkey(subkey(subkey(self.key, Purpose.ICU_BED.value), day), -2)
        if self.table.transfers:  # how many would find no bed anywhere cannot be expected from one region's numbers
            self.feared_deaths += refused[:, 0].sum() * self.structure.person
        illness.turn_away(self.table, self.structure.group, self.events, self._applicants, refused, key)

    def _set_workforce(self, furloughed: Ints | None) -> None:
        """Closures take their share of each group's labour. Where some defy them, the `furloughed` are counted."""
        tile, activity = self.tile, self.tile.group_measures[at.ACTIVITY]
        bookkeeping.set_workforce(
            self.table.works, self.structure, self.health.off_work, activity, tile.free_to_work, tile.working
        )
        if furloughed is not None:
            absent = np.bincount(self.structure.group[furloughed], minlength=len(activity)) * self.structure.person
            tile.working[:, 0] = 1 - absent / np.maximum(tile.free_to_work[:, 0], self.structure.person)

    def _show_counts(self) -> None:
        np.multiply(self.health.counts, self.structure.person, out=self.tile.state[..., 0])

    def _mark_infected_elsewhere(self, rows: Ints) -> None:
        self.health.origin[rows] = 0, (max(self.runs.day, 0) + 1) << PLACE_BITS | ELSEWHERE

    def _all_susceptible(self, sizes: Ints) -> Health:
        people, compartments = len(self.people), len(self.structure.listed)
        counts = np.zeros((compartments, len(sizes)), np.int64)
        counts[0] = sizes
        bins = FURLOUGH_BINS[self.runs.plan.scenario.contacts.furlough]
        return Health(
            state=np.zeros(people, np.min_scalar_type(compartments - 1)),
            flags=np.zeros(people, np.uint8),
            origin=np.zeros((people, 2), np.int32),
            counts=counts,
            off_work=np.zeros((len(sizes), bins), np.int64),
            roster=np.zeros(0, np.int32),
            roster_start=np.zeros(compartments + 1, np.int64),
            roster_length=np.zeros(compartments, np.int64),
            tally=np.zeros(at.NEW_VACCINATIONS + 1, np.int64),
            infected=np.zeros(len(sizes), np.int64),
            by_strain=np.zeros(self.runs.plan.table.strain.max() + 1, np.int64),
            vaccine_queue=np.zeros(len(sizes), np.int64),
        )

    def _make_working_arrays(self) -> None:
        people = len(self.people)
        compartments, groups = self.health.counts.shape
        self.region, self._loaded = self.runs.for_kernels(), b""  # the measures that its tile holds
        self.table, self.tile = pinned(self.region.table), self.region.tile
        # Nobody has two events in a step. Pages that are never written cost no memory.
        source, target = np.empty((2, people), self.health.state.dtype)
        self.events = pinned(
            Events(np.zeros(1, np.int64), np.empty(people, np.int32), source, target, np.empty(people, np.uint8))
        )
        self.contacts = pinned(blank_contacts(self.runs.plan, self.health.off_work.shape[1]))
        self._meetings = pinned(blank_meetings())
        self._traits, self._applicants = pinned(Traits(UNUSED, UNUSED, 1.0, 1.0)), np.zeros(groups, np.int64)
        self._needed = np.zeros(compartments, np.int64)

    def _enlarge_rosters(self) -> None:
        health = self.health
        room = np.maximum(self._needed + self._needed // 2 + 1024, np.diff(health.roster_start) // 2)
        start = np.concatenate([[0], np.cumsum(room * self.structure.listed)])
        roster = np.empty(start[-1], np.int32)
        for new, old, length in zip(start, health.roster_start, health.roster_length, strict=False):
            roster[new : new + length] = health.roster[old : old + length]
        self.health = health._replace(roster=roster, roster_start=start)
