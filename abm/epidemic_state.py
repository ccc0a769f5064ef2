"""What one run among individuals has at any moment. Tracing and budgets read it, and `Epidemic` advances it."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epinomics.abm.budgets.employment import Work, jobs_of
from epinomics.abm.kernels.events import mark_furloughed
from epinomics.abm.kernels.layout import DEFIES, OFF_WORK, Events, Health, Structure
from epinomics.abm.population.jobs import Jobs
from epinomics.abm.population.people import People
from epinomics.aggregate.arrays import Bools, Floats, Ints
from epinomics.aggregate.kernels.layout import ModelTable
from epinomics.aggregate.runs import Runs

# What a user's code can write for each person, with its normal value and its type.
FIELDS: dict[str, tuple[float, type]] = {
    "stays_home": (False, np.bool_),
    "defies_closure": (False, np.bool_),
    "susceptibility": (1.0, np.float32),
    "contact_scale": (1.0, np.float32),
}
ADJUSTABLE = ("susceptibility", "contact_scale", "defies_closure")  # by `Person.adjust`
LARGEST_MULTIPLE = 100.0


class EpidemicState:
    runs: Runs  # the totals and the measures, as on the other engines
    people: People
    table: ModelTable
    structure: Structure
    key: int
    work: Work  # on the latest day, if there are budgets
    health: Health
    events: Events
    fields: dict[str, NDArray[Any]]
    """Its part of those FIELDS that a user's code has asked for, which are read every day. The others cost nothing."""

    @cached_property
    def jobs(self) -> Jobs:
        """Everybody's group and industry, worked out only if budgets or a user's code need them."""
        return jobs_of(self.people, self.runs)

    def furloughed(self, day: int, shares: Floats, first: int = 0, count: int | None = None) -> Bools:
        """Who is kept from work if these shares of each job may work: of everybody, or of some from the `first` on."""
        furloughed = np.empty(len(self.people) if count is None else count, bool)
        bins = self.health.off_work.shape[1]
        mark_furloughed(self.jobs.of_person, shares, bins, (self.key, day), first, furloughed)
        return furloughed

    def kept_from_work(self, shares: Floats) -> Ints:
        """The workers who could have worked on the latest day, but were furloughed and obeyed."""
        return np.flatnonzero(self.furloughed(self.runs.day, shares) & (self.health.flags & (OFF_WORK | DEFIES) == 0))
