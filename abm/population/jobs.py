"""Which industry each worker belongs to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epinomics.abm.population.order import Stream, rows_by_label, stream_key, unlabelled
from epinomics.abm.population.people import People
from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.groups import NONE, apportion


@dataclass(frozen=True, eq=False)
class Jobs:
    """A job is a group with an industry. The first jobs are the groups themselves, for all who have no industry."""

    of_person: Ints  # (people,): an index into the other arrays
    group: Ints
    industry: Ints  # or NONE
    pay: Floats  # the industry's wage over that of all industries

    @cached_property
    def industry_of_person(self) -> Ints:
        return self.industry.astype(np.int16)[self.of_person]


def groups_as_jobs(people: People) -> Jobs:
    """The jobs where there are no industries."""
    count = len(people.groups)
    return Jobs(people.group, np.arange(count), np.full(count, NONE), np.ones(count))


def jobs_in_industries(people: People, staff: Floats, pay: Floats, seed: int, *, by_workplace: bool) -> Jobs:
    """Share out each sector's workers in proportion to `staff`, of shape (industries, sectors).

    They are lined up workplace by workplace, and the line is cut. So colleagues share an industry, but for those in
    the few workplaces that a cut passes through.
    """
    groups, plain = people.groups, groups_as_jobs(people)
    sector = np.where(groups.works, np.maximum(groups.sector, 0), NONE)
    parts = [(plain.group, plain.industry)]
    of_person = people.group.astype(np.min_scalar_type(max(len(groups) * (len(staff) + 1), 256)))
    for index, line in enumerate(_lines(people, sector, staff.shape[1], seed, by_workplace)):
        own, hiring = np.flatnonzero(sector == index), np.flatnonzero(staff[:, index])
        if len(hiring) and len(line):
            first = sum(len(group) for group, _ in parts) + len(own) * np.arange(len(hiring), dtype=np.int32)
            places = np.searchsorted(own, np.arange(len(groups))).astype(np.int32)[people.group[line]]
            of_person[line] = first.repeat(apportion(staff[hiring, index], len(line))) + places
            parts.append((np.tile(own, len(hiring)), hiring.repeat(len(own))))
    group, industry = map(np.concatenate, zip(*parts, strict=True))
    return Jobs(of_person, group, industry, np.append(pay, 1.0)[industry])


def _lines(people: People, sector: Ints, sectors: int, seed: int, by_workplace: bool) -> list[Ints]:
    """Each sector's workers. Without workplaces they are in the order in which synthetic ones would be filled."""
    kind = np.min_scalar_type(sectors + 1)
    labels = np.where(sector == NONE, unlabelled(kind), sector).astype(kind)[people.group]
    if by_workplace:
        members = people.venues.members
        own = labels[members]
        return [members[own == index] for index in range(sectors)]
    rows, start = rows_by_label(labels, stream_key(seed, Stream.VENUE_MATES))
    return [rows[start[index] : start[index + 1]] for index in range(sectors)]
