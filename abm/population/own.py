"""A population from the user's own table of people."""

import numpy as np

from epinomics.abm.kernels.layer import Layer, no_layer
from epinomics.abm.population.order import (
    Stream,
    permutation,
    rows_by_label,
    starts,
    stream_key,
)
from epinomics.abm.population.people import People
from epinomics.abm.population.venues import build_venues
from epinomics.aggregate.settings.places import Places
from epinomics.inputs.people import PeopleTable


def people_from_table(table: PeopleTable, places: Places, seed: int, *, workplaces: bool, schools: bool) -> People:
    """The table's people in the table's households, with synthetic workplaces and classes.

    Rows and households are shuffled, since a file is often sorted by age, income or district.
    """
    source, label_start = rows_by_label(table.group, stream_key(seed, Stream.ROW_ORDER))
    group_start = label_start[: len(table.groups) + 1].astype(np.int64)
    age = table.age[source]
    numbers = permutation(int(table.household.max()) + 1, stream_key(seed, Stream.HOUSEHOLD_ORDER))
    home = numbers[table.household[source]]
    homes = Layer(home, starts(np.bincount(home)), np.argsort(home, kind="stable").astype(np.int32))
    venues, workplace_count = build_venues(
        table.groups, group_start, age, places, seed, workplaces=workplaces, schools=schools
    )
    return People(
        table.groups,
        group_start,
        table.group[source],
        age,
        homes,
        venues,
        workplace_count,
        no_layer(),
        ids=table.ids[source],
        income=None if table.income is None else table.income[source],
    )
