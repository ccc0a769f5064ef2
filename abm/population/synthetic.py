"""A synthetic population: given numbers of people, with ages, households, workplaces and school classes."""

import numpy as np

from epinomics.abm.kernels.layer import no_layer
from epinomics.abm.population.ages import draw_ages
from epinomics.abm.population.households import build_homes
from epinomics.abm.population.order import Stream, stream_key
from epinomics.abm.population.people import People
from epinomics.abm.population.venues import build_venues
from epinomics.aggregate.arrays import Ints
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.groups import Groups
from epinomics.aggregate.settings.places import Places

MOST_PEOPLE = np.iinfo(np.int32).max


def synthetic_people(
    groups: Groups, counts: Ints, places: Places, seed: int, *, workplaces: bool, schools: bool
) -> People:
    """Exactly `counts` people in each of `groups`. Each layer is the same whichever others are built."""
    group_start = np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
    if group_start[-1] > MOST_PEOPLE:
        raise InputError(f"A model holds at most {MOST_PEOPLE:,} agents, not {group_start[-1]:,}. Use fewer.")
    age = draw_ages(groups, group_start, stream_key(seed, Stream.AGES))
    homes = build_homes(age, places.household_size_shares, seed)
    venues, workplace_count = build_venues(
        groups, group_start, age, places, seed, workplaces=workplaces, schools=schools
    )
    group = np.repeat(np.arange(len(groups), dtype=groups.index_type), counts)
    return People(groups, group_start, group, age, homes, venues, workplace_count, no_layer())
