"""Scarce things: intensive-care beds and vaccine doses."""

import math

from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inner_kernel
from epinomics.aggregate.kernels.keyed import Purpose, subkey, uniform
from epinomics.aggregate.kernels.lanes import ALL, LANES, Lanes, any_lane, floor, maximum, minimum, where
from epinomics.aggregate.kernels.layout import ModelTable, Tile
from epinomics.aggregate.kernels.sums import over_groups

ROUNDING = 1e-6  # forgiven in a scaled or interpolated number of beds


@inner_kernel
def whole_beds(beds: float) -> float:
    """The beds that whole people can have."""
    return float(math.floor(min(beds, 1e15) + ROUNDING))


@inner_kernel
def _patients(table: ModelTable, tile: Tile) -> Lanes:
    """Those in intensive care, whatever their strain or their doses."""
    patients: Lanes = 0.0
    for icu in table.icus:
        patients += over_groups(tile.state, icu)
    return patients


@inner_kernel
def set_free_beds(table: ModelTable, tile: Tile) -> None:
    """Beds that are free at the start of the day: none if capacity has fallen below occupancy."""
    _hold_beds(tile, _patients(table, tile))


@inner_kernel
def _hold_beds(tile: Tile, patients: Lanes) -> None:
    tile.today[at.HELD_BEDS, ALL] = patients
    tile.today[at.FREE_BEDS, ALL] = maximum(tile.today[at.ICU_BEDS, ALL] - patients, 0.0)


@inner_kernel
def refill_beds(table: ModelTable, tile: Tile, bedless: Lanes) -> None:
    """Where beds are given again on the day that they are freed, those not held by a patient who stays are free.

    `bedless` are counted in the ICU but hold no bed: before the day's moves its leavers, and after them its applicants.
    """
    if table.refills:
        _hold_beds(tile, _patients(table, tile) - bedless)


@inner_kernel
def turn_away_evenly(tile: Tile) -> None:
    """Of each group's `applicants`, leave the share 1 − p^av who find no bed."""
    demand, free = tile.today[at.APPLYING, ALL], tile.today[at.FREE_BEDS, ALL]
    refused = where(demand > free, 1.0 - free / demand, 0.0)
    for group in range(len(tile.applicants)):
        tile.applicants[group, ALL] *= refused


@inner_kernel
def turn_away_by_lot(tile: Tile, day: int, person: float) -> None:
    """Give each free bed to one of the `applicants`, drawn at random, and leave the rest.

    They are counted in individuals, each of whom stands for `person` people and needs as many beds.
    """
    for lane in range(LANES):
        waiting, free = 0.0, whole_beds(tile.today[at.FREE_BEDS, lane] / person)
        for group in range(len(tile.applicants)):
            waiting += tile.applicants[group, lane]
        if free >= waiting:
            for group in range(len(tile.applicants)):
                tile.applicants[group, lane] = 0.0
            continue
        key = subkey(subkey(tile.keys[lane], Purpose.ICU_BED.value), day)
        for bed in range(int(free)):
            ticket, group = float(math.floor(uniform(key, bed) * (waiting - bed))), len(tile.applicants) - 1
            while ticket >= tile.applicants[group, lane]:
                ticket -= tile.applicants[group, lane]
                group -= 1
            tile.applicants[group, lane] -= 1.0


@inner_kernel
def allot_doses(tile: Tile) -> None:
    """Set each group's `doses`: to the susceptible, in order of priority, evenly within a rank."""
    groups, left = len(tile.doses), tile.measures[at.VACCINE_DOSES, ALL]
    for group in range(groups):
        tile.doses[group, ALL] = 0.0
    for rank in range(groups):
        if not any_lane(left > 0.0):
            break
        pool: Lanes = 0.0
        for group in range(groups):
            in_turn = tile.group_measures[at.VACCINE_PRIORITY, group, ALL] == rank
            tile.in_turn[group, ALL] = where(in_turn, tile.state[0, group, ALL], 0.0)
            pool += tile.in_turn[group, ALL]
        served = where(pool > left, left / pool, 1.0)
        for group in range(groups):
            tile.doses[group, ALL] += tile.in_turn[group, ALL] * served
        left = maximum(left - pool, 0.0)


@inner_kernel
def round_doses(tile: Tile, person: float, offset: Lanes) -> None:
    """Make the `doses` multiples of `person`, without bias if `offset` is a uniform draw."""
    for group in range(len(tile.doses)):
        offset += tile.doses[group, ALL] / person
        whole = floor(offset)
        tile.doses[group, ALL] = minimum(whole * person, tile.state[0, group, ALL])
        offset -= whole
