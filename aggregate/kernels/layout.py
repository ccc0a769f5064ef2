"""The arrays that kernels work on, and the meaning of their rows.

Runs are always the last axis. A block of runs is advanced a tile at a time: a tile holds one run in each of
its lanes (see lanes.py), and fits in the cache. Spare lanes repeat the last run.
"""

from typing import NamedTuple

import numpy as np

from epinomics.aggregate.arrays import Bools, Floats, Ints

ABSENT = -1
INDEX = np.uint32  # of compartments and transitions. Unsigned, it spares numba's check for a negative index

# What drives a transition's share. From DETECTION on these are also rows of Tile.today.
INFECTION, CONSTANT = -2, -1
DETECTION, CONGESTION, OVERLOAD = range(3)
# The other rows of Tile.today, ending with the day's row of Parameters.dated.
ACTIVE, FEARED_DEATHS, EXPOSURE, FREE_BEDS, PERCEIVED = range(3, 8)
HELD_BEDS, APPLYING, AT_HOME_SHARE, PER_PERSON, TRANSFERRED = range(8, 13)
CONTACT_RATE, ICU_BEDS, DATED = range(13, 16)
BEDS_BY_DATE = ICU_BEDS - CONTACT_RATE  # its row in Parameters.dated

# Rows of Parameters.constants.
POPULATION, FEAR, CONGESTION_SLOPE, CONGESTION_MIDPOINT = range(4)
OVERLOAD_MORTALITY, OVERLOAD_THRESHOLD, OVERLOAD_CAP, INFECTION_CAP = range(4, 8)
MEMORY, FATIGUE, TIRING, RESTING = range(8, 12)

# Rows of Block.mood: see fear.py.
MOOD = ("remembered", "tiredness")
REMEMBERED, TIREDNESS = range(2)

NO_SIGNAL, PREVALENCE_SIGNAL, DEATHS_SIGNAL = range(3)
# What divides the force of infection: the initial population, the living, or each group's own living.
INITIAL, LIVING, LIVING_BY_GROUP = range(3)

# Where people meet.
SETTINGS = ("community", "home", "work", "school")
COMMUNITY, HOME, WORK, SCHOOL = range(4)
OUTSIDE, AT_HOME = range(2)  # the two matrices of a tile

# Rows of Block.measures and of Block.group_measures.
MEASURES = (
    "schools_open",
    "transmission",
    "penalty",
    "detection",
    "vaccine_doses",
    "consumption_tax",
    "quarantine",
    "quarantine_days",
    "tracing",
    "tracing_delay_days",
    "tracing_capacity",
    "venues_open",
    "travel",
)
SCHOOLS_OPEN, TRANSMISSION, PENALTY, DETECTED_SHARE, VACCINE_DOSES = range(5)
TRAVEL = MEASURES.index("travel")
GROUP_MEASURES = ("activity", "remote_work", "shielding", "vaccine_priority", "on_site")
ACTIVITY, REMOTE_WORK, SHIELDING, VACCINE_PRIORITY, ON_SITE = range(5)
# Two rows are an economy's to set, and normally 1: they scale contacts in the community, and attendance at work.
SET_BY_ECONOMY, VENUES_OPEN = ("venues_open", "on_site"), MEASURES.index("venues_open")

# Rows of Block.series. Those from R_EFFECTIVE on exist only when daily detail is wanted.
# After the compartments come the new infections of each strain but the first.
NEW_INFECTIONS, NEW_DEATHS, TURNED_AWAY, NEW_VACCINATIONS, PREVALENT, IN_ICU, LABOUR, WORKERS = range(8)
SHARE_ACTIVE, R_EFFECTIVE, FIRST_COMPARTMENT = range(8, 11)
# Entries of Tile.lengths.
LIVE, COUNTED = range(2)
# Rows of Block.by_sector.
AT_WORK, FREE_TO_WORK = range(2)

SCRATCH_BY_GROUP = (
    "attendance", "source_weight", "sources", "potential", "image", "in_turn", "doses",
    "free_to_work", "working", "residents", "present",
)  # fmt: skip


class ModelTable(NamedTuple):
    """The structure of a disease and of the groups: what every run has in common."""

    source: Ints  # (transitions,), sorted
    target: Ints
    driver: Ints
    driven: Ints  # the transitions whose driver is not CONSTANT
    bent: Bools  # whether the share needs its division
    infects: Bools
    first_exit: Ints  # (compartments + 1,): compartment c is left by transitions first_exit[c:c + 2]
    infectiousness: Floats  # (compartments,)
    spreaders: Ints  # the compartments where that is above 0
    able: Bools  # can work
    able_ones: Ints  # the same, as a list
    ward: Bools
    column: Ints  # the reported compartment that each one counts towards
    carriers: Ints  # compartments that are or may become infectious, each after those it leads to
    carries: Bools  # (compartments,): whether it is one of them
    works: Bools  # (groups,)
    studies: Bools
    sector: Ints
    settings: Ints  # (settings,): where each of the matrices applies
    strain: Ints  # (compartments,): the force of infection that it feeds, and that leads to it
    icus: Ints  # the compartment `icu` and its copies, which share the beds
    icu_copy: Ints  # (compartments,): its place among them, or ABSENT
    after_dose: Ints  # (doses, compartments): where each dose of a roll-out moves people, or ABSENT
    neighbours: Ints  # the regions that people go to or come from, those with the most trips first
    symmetric: bool  # whether all the matrices are
    dead: int
    icu: int  # or ABSENT
    protected: int  # the vaccinated susceptibles, or ABSENT
    signal: int
    mixing: int
    finds_r: bool  # whether daily detail includes the reproduction number, which is much of its cost
    congests: bool
    refills: bool  # whether an ICU bed is given again on the day that it is freed
    overloads: bool
    transfers: bool  # whether patients who find no ICU bed take a neighbour's
    substeps: int  # 0 for a difference equation


class Parameters(NamedTuple):
    """The numbers that may differ between runs. The last axis counts the distinct sets, or a tile's lanes.

    The first four are large, and keep a last axis of 1 if every set has the same.
    """

    share: Floats  # (transitions, groups, ·)
    slope: Floats
    bend: Floats
    meetings: Floats  # (settings, groups, groups, ·): see mixing.py. The first group is the one infected
    constants: Floats
    away: Floats  # (neighbours, ·): the share of their contacts that residents normally have in each
    dated: Floats  # (days, series, ·)
    dosing: Floats  # (days, doses, groups, ·): chances in a roll-out; the last axis is 1 if every set has the same


class Block(NamedTuple):
    """Some runs in progress. All counts are in real persons."""

    variant: Ints  # (runs,): which set of Parameters each run has
    keys: Ints
    sizes: Floats  # (groups, runs): people at the start, whole if the engine counts individuals
    state: Floats  # (compartments, groups, runs)
    infected: Floats  # (groups, runs): infections so far
    eigenvector: Floats  # (strains, groups, runs): where the search for the reproduction number starts
    force: Floats  # (strains, groups, runs): the force of infection in the latest step
    mood: Floats  # (MOOD, runs): what fear carries from day to day
    measures: Floats
    group_measures: Floats  # (measures, groups, runs)
    series: Floats  # (days, series, runs)
    by_sector: Floats  # (days, 2, sectors, runs): workers; no sectors unless the economy reads them
    borrowed: Floats  # (neighbours, runs): their ICU beds that this region's patients hold; no rows without transfers
    transferred: Floats  # (days, runs): the sum of those; likewise


class Tile(NamedTuple):
    """The working copy of a few runs. An array whose shape is not given is by group: (groups, lanes)."""

    runs: Ints  # (lanes + 1,): each lane's position in the block; see tiles.py for the last
    variants: Ints  # likewise
    keys: Ints
    parameters: Parameters
    measures: Floats
    group_measures: Floats
    sizes: Floats
    state: Floats
    infected: Floats
    eigenvector: Floats
    mood: Floats
    occupied: Bools  # (compartments,): false only if it is empty in every lane, so that it can be skipped
    live: Ints  # (transitions,): begins with those that leave an occupied compartment
    counted: Ints  # (transitions,): begins with those of them that infect, kill or need an ICU bed
    lengths: Ints  # (2,): how many each of the two lists has
    entering: Ints  # (transitions,): the live ones again, by their target
    first_entering: Ints  # (compartments + 1,): compartment c is entered by entering[first_entering[c:c + 2]]
    today: Floats  # totals and drivers
    events: Floats  # the day's row of the series, as it is being added up
    by_sector: Floats
    matrix: Floats  # (1 or 2, groups, groups, lanes): meetings under the measures, outside the home and in it
    force: Floats  # (strains, groups, lanes)
    attendance: Floats  # share at work in person
    source_weight: Floats  # how much more of a group's meetings each of its living has, now that some have died
    sources: Floats  # what the matrix is about to multiply
    potential: Floats  # infectious steps that the susceptible would go through
    image: Floats  # of the eigenvector
    applicants: Floats  # (icus × groups, lanes): for intensive care; after the rationing, those who found no bed
    in_turn: Floats  # people whose turn for a vaccine it is
    doses: Floats
    free_to_work: Floats  # workers who are neither ill nor kept home
    working: Floats  # the share of them who may work
    shares: Floats  # (transitions, groups, lanes)
    # Where all lanes have the same number, it is read from these, which take a sixteenth of the cache.
    common_shares: Floats  # (transitions, groups)
    shares_alike: Bools  # (transitions,)
    common_matrix: Floats  # (1 or 2, groups, groups)
    matrix_alike: Bools  # (1,)
    driven_by: Floats  # (transitions, lanes): the driver's value that those were worked out for, or NaN
    integrated: Floats  # (transitions, groups, lanes): a differential equation's flows over one sub-step
    saved_state: Floats  # for Runge-Kutta stages, and for remaining infectiousness
    flows: Floats  # (transitions, lanes): of the group in hand
    onward: Floats  # (transitions, lanes): its chance of this exit or a later one
    away: Floats  # (neighbours, lanes): the share of residents' contacts in each, under the measures
    borrowed: Floats  # (neighbours, lanes)
    residents: Floats  # who count among those met: all, or the living
    present: Floats  # the same, less those who are away, and with the visitors
    spreading: Floats  # (strains, groups, lanes): the residents' infectiousness
    force_here: Floats  # (strains, groups, lanes): on whoever is present. At first, the infectiousness of those


class Region(NamedTuple):
    """All that the kernels need of some runs in one region. A scenario with no regions has one such."""

    table: ModelTable
    parameters: Parameters
    block: Block
    tile: Tile
