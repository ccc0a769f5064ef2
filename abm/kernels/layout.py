"""The arrays that hold one run's people, and today's rules for their contacts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epinomics.abm.kernels.layer import Layer
from epinomics.aggregate.arrays import Bools, Floats, Ints

Bytes = NDArray[np.uint8]

# Bits of Health.flags.
STAYS_HOME, QUARANTINED, OFF_WORK, DEFIES = 1, 2, 4, 8
CONFINED = STAYS_HOME | QUARANTINED

# Bits of Events.kind.
INFECTS, TURNED_AWAY, VACCINATED = 1, 2, 4

# Where an infection happened.
PLACES = ("community", "household", "workplace", "school", "network", "elsewhere")
COMMUNITY, HOUSEHOLD, WORKPLACE, SCHOOL, NETWORK, ELSEWHERE = range(6)
PLACE_BITS = 3
WITH_STRANGERS = 1 << PLACE_BITS  # added to a place: a workplace or a school, but not the infector's own
NOBODY = -1
GUIDE_ENTRIES = 128
KEEP = 4  # in Contacts.odds, after the four thresholds between places
FEW = 4  # numbers of contacts that are looked up rather than computed


class Structure(NamedTuple):
    """Who the people are and where they meet, which never changes in a run."""

    group_start: Ints
    group: Ints
    homes: Layer
    venues: Layer
    network: Layer
    by_setting: bool  # whether each setting has its own matrix, or places take shares of one
    household_share: float
    venue_share: Floats  # (infector's group, other's group)
    network_share: float
    home_weight: Floats  # (groups,): how many more of a group's contacts at home fall to each who does not live alone
    places: Bytes  # (infector's group, other's group, 5): the codes of home, work, school, network and community
    spread: Floats  # equally likely multiples of a person's infectiousness, with mean 1
    person: float  # how many real people an agent stands for
    listed: Bools  # (compartments,): whether a list of its members is kept
    kinds: Bytes  # (transitions,): the kind of event that each is


class Health(NamedTuple):
    """Everybody's compartment and confinement, with the counts and lists that follow from them.

    Those in a listed compartment c are `roster[roster_start[c]:][:roster_length[c]]`, in no order. The
    susceptible are not listed: anyone can be struck off by a contact, and they are too many to visit.
    """

    state: Ints  # (people,): the compartment, in one byte unless there are more than 256
    flags: Bytes
    origin: Ints  # (people, 2): 1 + who last infected them, and (1 + row) << PLACE_BITS | place; 0 if never
    counts: Ints  # (compartments, groups)
    off_work: Ints  # (groups, bins): workers who are ill, dead or confined, by furlough bin
    roster: Ints
    roster_start: Ints  # (compartments + 1,)
    roster_length: Ints
    tally: Ints  # today's infections, deaths, refusals and vaccinations
    infected: Ints  # (groups,): today's infections
    by_strain: Ints  # (strains,): the same
    vaccine_queue: Ints  # (groups,): where in each group the vaccinators have got to


class Traits(NamedTuple):
    """Multiples that a user's code has given to individuals. An array is empty until it is used."""

    susceptibility: NDArray[np.float32]
    contact_scale: NDArray[np.float32]
    most_susceptible: float
    most_sociable: float


class Events(NamedTuple):
    """Changes of compartment that have been decided in this step. The first `length[0]` entries are valid."""

    length: Ints
    person: Ints
    source: Ints
    target: Ints
    kind: Bytes


class Contacts(NamedTuple):
    """Today's contact process, recomputed from the aggregate layer's matrix and threshold.

    An infector's kind is their group, plus the number of groups if they attend: at work today or, if they
    have no work, not confined.
    """

    chances: Floats  # (transitions, groups): the aggregate layer's, for this step
    from_afar: (
        Floats  # (transitions, groups): the part of an infection's chance that is due to travel, and not in those
    )
    local_force: Floats  # (strains, groups): what residents exert on one another at home
    stays_local: Floats  # (groups,): the part of an infector's contacts that is at home and with other residents
    may_work: Floats  # (groups, bins): chance of not being furloughed; 1 for those with no work
    in_person: Floats  # (groups,): chance that someone who works does so away from home
    all_attend: Bools  # (1,)
    any_defy: Bools  # (1,)
    mean: Floats  # (kinds,): expected contacts
    cumulative: Floats  # (kinds, groups): the share of them that is with a group or an earlier one
    guide: Ints  # (kinds, GUIDE_ENTRIES): the first group to look at, for each of some equal slices of that share
    at_most: Floats  # (kinds, FEW): chance of making no more than 0, 1, … contacts
    odds: Floats  # (kinds, both attend?, groups, 5): thresholds between places; the chance of counting
    catch: Floats  # (strains, compartments, groups): chance that a contact infects
    certain: Bools  # (strains, compartments): whether that is 1 for every group
    infected_as: Ints  # (strains, compartments): where infection leads, or NOBODY


class Meetings(NamedTuple):
    """Contacts on their way through the stages of infection."""

    key: Ints
    infector: Ints
    kind: Ints
    target: Ints  # the member of the community who was drawn
    other: Ints  # who is met, which differs in a place; at first, which of the infector's contacts this is
    place: Ints
    chosen: Ints
