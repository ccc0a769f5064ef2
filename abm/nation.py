"""One run among individuals in all its regions, and the order of their day. With no regions, it is a nation of one."""

import copy
from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from epinomics.abm.budgets.employment import work_ahead
from epinomics.abm.epidemic import Epidemic
from epinomics.abm.epidemic_state import FIELDS
from epinomics.abm.kernels import travel
from epinomics.abm.population.joined import JoinedPeople
from epinomics.abm.population.people import People
from epinomics.abm.side_by_side import ForEach, in_turn
from epinomics.abm.trackers import tracked_days, with_tracked
from epinomics.aggregate.arrays import Ints
from epinomics.aggregate.economies.accounts import open_days
from epinomics.aggregate.kernels import one_run
from epinomics.aggregate.kernels.pinning import pinned_list
from epinomics.aggregate.nation import add_up_days, add_up_people
from epinomics.aggregate.outcomes import Columns, Outcome, by_region, outcome_of
from epinomics.aggregate.plan import Plan
from epinomics.aggregate.runs import Runs


class Nation:
    """People are numbered region by region: region `r` has the rows `first_row[r]` to `first_row[r + 1]`."""

    for_each: ForEach = staticmethod(in_turn)  # how the regions take the steps in which they do not meet

    def __init__(self, runs: Runs, populations: Sequence[People]) -> None:
        self.runs = runs
        self.regions = [Epidemic(part, people) for part, people in zip(runs.parts, populations, strict=True)]
        self.people = cast(People, JoinedPeople(populations)) if runs.regions else populations[0]
        self.first_row = [0, *accumulate(map(len, populations))]
        self.first_household = [0, *accumulate(people.household_count for people in populations)]
        self.fields: dict[str, NDArray[Any]] = {}
        """Those of FIELDS that a user's code has asked for, for everybody."""
        self.idle_writes: set[tuple[str, str]] = set()  # the classes and attributes that have been warned of
        self._pin()
        if runs.regions:
            add_up_people(runs)
            runs.accounts = None  # a region may have opened them before the others had their people

    def copy(self) -> "Nation":
        """An independent run in the same state, among the same people."""
        twin = copy.copy(self)
        twin.runs, twin.fields = self.runs.pick(np.arange(1)), copy.deepcopy(self.fields)
        twin.regions = [region.copy(runs) for region, runs in zip(self.regions, twin.runs.parts, strict=True)]
        twin._pin()
        return twin

    def go_on_under(self, plan: Plan) -> None:
        """Take up a plan that has the same compartments and transitions, and would have given the same past."""
        self.runs.take_up(plan)
        for region in self.regions:
            region.take_up_plan()
        self._pin()

    def simulate_day(self) -> None:
        """Compute the next row, under the measures now in force."""
        runs, regions = self.runs, self.regions
        if self.fields:
            self.share_fields()
        for region in regions:
            if region.trackers.budgets:
                region.work = work_ahead(region.jobs, region.runs, region.runs)
        day, _ = open_days(runs, runs.day + 2)
        for region in regions:
            region.open_day()
        for _ in range(max(regions[0].table.substeps, 1)):
            one_run.set_all_rates(self._pinned)
            if day == 0:  # nobody moves, but there are rates to report
                break
            self._take_step()
        self.for_each(Epidemic.close_day, self._largest_first)
        if runs.regions:
            add_up_days(runs, slice(day, day + 1))
            add_up_people(runs)

    def locate(self, row: int) -> tuple[Epidemic, int]:
        """A person's region, and their row in it."""
        place = bisect_right(self.first_row, row) - 1
        return self.regions[place], row - self.first_row[place]

    def joined(self, of_region: Callable[[Epidemic], NDArray[Any]]) -> NDArray[Any]:
        """An array for everybody, from one for each region's people."""
        parts = [of_region(region) for region in self.regions]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def field(self, name: str) -> NDArray[Any]:
        """One of FIELDS, to read or to write."""
        if name not in self.fields:
            self.fields[name] = np.full(len(self.people), *FIELDS[name])
        return self.fields[name]

    def share_fields(self) -> None:
        """Show each region its part of the fields. A copy or a pickle would have cut the parts loose."""
        for region, (first, stop) in zip(self.regions, pairwise(self.first_row), strict=True):
            region.fields = {name: values[first:stop] for name, values in self.fields.items()}

    def move(self, rows: Ints, stage: int, strain: int | None) -> None:
        """Put some people, in rising order, in a reported compartment at once."""
        cuts = np.searchsorted(rows, self.first_row)
        for place in np.flatnonzero(np.diff(cuts)):
            self.regions[place].move(rows[cuts[place] : cuts[place + 1]] - self.first_row[place], stage, strain)

    def infections(self) -> Ints:
        """The regions' logs of infections, one after another, in the nation's rows."""
        logs = [
            region.trackers.chains.entries(first) for region, first in zip(self.regions, self.first_row, strict=False)
        ]
        return logs[0] if len(logs) == 1 else np.concatenate(logs)

    def tracked_days(self, days: slice) -> Columns:
        return tracked_days([region.trackers for region in self.regions], days)

    def outcome(self) -> Outcome:
        """What the finished run came to, with the columns and tables that only agents can give."""
        person = self.regions[0].structure.person
        outcome = with_tracked(outcome_of(self.runs, person), [region.trackers for region in self.regions])
        if self.runs.regions:
            each = (with_tracked(outcome_of(one.runs, one.structure.person), [one.trackers]) for one in self.regions)
            outcome.tables |= by_region(dict(zip(self.runs.regions, each, strict=True)))
        return outcome

    def _pin(self) -> None:
        self._pinned = pinned_list(region.region for region in self.regions)
        self._largest_first = sorted(self.regions, key=lambda region: -len(region.people))
        self._linked = [region for region in self.regions if len(region.table.neighbours)]

    def _take_step(self) -> None:
        for region in self.regions:
            region.read_chances()
        if self._linked:
            self._set_travel_apart()
        self.for_each(_decide, self._largest_first)
        if self.regions[0].table.transfers:
            one_run.transfer_patients(self._pinned)
        self.for_each(Epidemic.finish_step, self._largest_first)

    def _set_travel_apart(self) -> None:
        """Residents' contacts are thinned person by person. What the infectious carry afar is thinned here."""
        for region in self._linked:
            region.keep_local_chances()
        if recounts := bool(self.fields) or self.regions[0].trackers.shows_quarantine:
            for region in self._linked:
                region.count_spreaders()
            travel.mix_again(self._pinned)
        for region in self._linked:
            region.set_chances_from_afar(recounts)


def _decide(region: Epidemic) -> None:
    region.spread_infection()
    region.decide_illness()
