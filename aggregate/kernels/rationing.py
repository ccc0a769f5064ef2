"""Scarce things: intensive-care beds and vaccine doses."""

import math

from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inline_kernel, kernel
from epinomics.aggregate.kernels.keyed import uniform
from epinomics.aggregate.kernels.layout import Table, Tile
from epinomics.aggregate.kernels.vectors import add_groups, add_scaled, fill


@inline_kernel
def whole_beds(beds: float) -> float:
    """The beds that whole people can have, forgiving the rounding of a scaled or interpolated number."""
    return float(math.floor(min(beds, 1e15) + 1e-6))


@kernel
def set_icu_demand(table: Table, tile: Tile) -> None:
    """Put each group's applicants in `moved`, their total in SCRATCH, and the occupants in SCRATCH_TOO."""
    for group in range(len(tile.moved)):
        fill(tile.moved[group], 0.0)
        for transition in range(len(tile.flows)):
            if table.target[transition] == table.icu:
                add_scaled(tile.moved[group], tile.flows[transition, group], 1.0)
    fill(tile.today[at.SCRATCH], 0.0)
    fill(tile.today[at.SCRATCH_TOO], 0.0)
    add_groups(tile.today[at.SCRATCH], tile.moved)
    add_groups(tile.today[at.SCRATCH_TOO], tile.state[table.icu])


@kernel
def turn_away_evenly(tile: Tile) -> None:
    """Leave in `moved` the share 1 − p^av of each group's applicants, who find no bed."""
    today = tile.today
    groups, lanes = tile.moved.shape
    for lane in range(lanes):
        demand = today[at.SCRATCH, lane]
        free = max(today[at.ICU_BEDS, lane] - today[at.SCRATCH_TOO, lane], 0.0)
        today[at.SCRATCH, lane] = 1.0 - free / demand if demand > free else 0.0
    for group in range(groups):
        for lane in range(lanes):
            tile.moved[group, lane] *= today[at.SCRATCH, lane]


@kernel
def turn_away_by_lot(tile: Tile, lane: int, key: int) -> None:
    """Give each free bed to an applicant drawn at random, and leave the rest in `moved`."""
    waiting = tile.today[at.SCRATCH, lane]
    free = max(whole_beds(tile.today[at.ICU_BEDS, lane]) - tile.today[at.SCRATCH_TOO, lane], 0.0)
    if free >= waiting:
        for group in range(len(tile.moved)):
            tile.moved[group, lane] = 0.0
        return
    for bed in range(int(free)):
        ticket = math.floor(uniform(key, bed) * (waiting - bed))
        group = 0
        while ticket >= tile.moved[group, lane]:
            ticket -= int(tile.moved[group, lane])
            group += 1
        tile.moved[group, lane] -= 1.0


@kernel
def allot_doses(tile: Tile, lane: int, person: float, offset: float) -> None:
    """Put in `moved` each group's doses: to the susceptible, in order of priority, evenly within a rank.

    With `person` above 0, doses come in multiples of it, rounded without bias by the uniform `offset`.
    """
    priority, susceptible = tile.group_measures[at.VACCINE_PRIORITY], tile.state[0]
    groups = len(susceptible)
    for group in range(groups):
        tile.moved[group, lane] = 0.0
    left, rank = tile.measures[at.VACCINE_DOSES, lane], 0.0
    while left > 0 and rank < groups:
        pool = 0.0
        for group in range(groups):
            pool += susceptible[group, lane] if priority[group, lane] == rank else 0.0
        for group in range(groups):
            if priority[group, lane] == rank and pool > 0:
                tile.moved[group, lane] = susceptible[group, lane] * min(left / pool, 1.0)
        left -= pool
        rank += 1.0
    if person > 0:
        for group in range(groups):
            offset += tile.moved[group, lane] / person
            whole = math.floor(offset)
            tile.moved[group, lane] = min(whole * person, susceptible[group, lane])
            offset -= whole
