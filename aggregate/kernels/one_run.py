"""The shared kernels, for an engine that moves individuals itself. Its one run is in lane 0 of a tile."""

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import kernel
from epinomics.aggregate.kernels.lanes import ALL
from epinomics.aggregate.kernels.layout import Block, ModelTable, Parameters, Tile
from epinomics.aggregate.kernels.rationing import allot_doses, refill_beds, round_doses, set_free_beds, turn_away_by_lot
from epinomics.aggregate.kernels.shares import chance_of, set_rates, set_shares
from epinomics.aggregate.kernels.tiles import close_day, load_runs, open_day, store_runs


@kernel
def begin_day(table: ModelTable, parameters: Parameters, block: Block, tile: Tile, day: int) -> None:
    """Load the state, the measures, their matrix, and the day's dated values."""
    load_runs(table, parameters, block, tile, 0)
    open_day(parameters, block, tile, day)


@kernel
def set_chances(table: ModelTable, tile: Tile, chances: Floats) -> float:
    """Fill `chances`, of shape (transitions, groups), and return the deaths that the mean-field would expect."""
    set_rates(table, tile)
    deaths = applicants = leavers = 0.0
    for transition, target in enumerate(table.target):
        for group in range(chances.shape[1]):
            tile.flows[transition, ALL] = chance_of(table, tile, transition, group)
            chances[transition, group] = tile.flows[transition, 0]
            flow = chances[transition, group] * tile.state[table.source[transition], group, 0]
            deaths += flow * (target == table.dead)
            applicants += flow * (table.icu_copy[target] != at.ABSENT)
            leavers += flow * (table.icu_copy[table.source[transition]] != at.ABSENT)
    if table.substeps:
        set_shares(table, tile)  # back to the force of infection at the sub-step's start
    if table.icu != at.ABSENT:
        set_free_beds(table, tile)
        refill_beds(table, tile, leavers)
    return deaths + max(applicants - float(tile.today[at.FREE_BEDS, 0]), 0.0)


@kernel
def vacate_beds(table: ModelTable, tile: Tile, leavers: float) -> None:
    """Count the free beds again, now that it is known how many people leave the ICU today."""
    refill_beds(table, tile, leavers)


@kernel
def ration_beds(tile: Tile, day: int, person: float) -> None:
    """Leave in `tile.applicants` the individuals of each group who find no bed."""
    turn_away_by_lot(tile, day, person)


@kernel
def allot_whole_doses(tile: Tile, person: float, offset: float) -> None:
    """Set each group's `tile.doses`, in multiples of `person`."""
    allot_doses(tile)
    round_doses(tile, person, offset)


@kernel
def end_day(table: ModelTable, block: Block, tile: Tile, day: int) -> None:
    close_day(table, block, tile, day)
    store_runs(block, tile)
