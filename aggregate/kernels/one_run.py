"""The shared kernels, for an engine that moves individuals itself. Its one run is in lane 0 of each region's tile."""

from collections.abc import Sequence

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import kernel
from epinomics.aggregate.kernels.lanes import ALL
from epinomics.aggregate.kernels.layout import Region
from epinomics.aggregate.kernels.rationing import allot_doses, refill_beds, round_doses, set_free_beds, turn_away_by_lot
from epinomics.aggregate.kernels.shares import chance_of, set_rates
from epinomics.aggregate.kernels.tiles import close_day, load_runs, open_day, store_runs
from epinomics.aggregate.kernels.transfers import share_beds
from epinomics.aggregate.kernels.travel import restrict_trips


@kernel
def begin_day(region: Region, day: int, reloads: bool) -> None:
    """Load the day's dated values and, if the tile no longer has them, the state, the measures and their matrix."""
    if reloads:
        load_runs(region.table, region.parameters, region.block, region.tile, 0)
    open_day(region.parameters, region.block, region.tile, day)


@kernel
def set_all_rates(regions: Sequence[Region]) -> None:
    """Work out the step's rates in every region."""
    restrict_trips(regions)
    # A differential equation then goes back to the force of infection at the sub-step's start.
    for rounds_left in range(1 if regions[0].table.substeps else 0, -1, -1):
        set_rates(regions, rounds_left > 0)


@kernel
def read_chances(region: Region, chances: Floats) -> float:
    """Fill `chances`, of shape (transitions, groups), and return the deaths that the mean-field would expect.

    Those who would die for want of a bed are left out: their number is `APPLYING` less `FREE_BEDS`.
    """
    table, tile = region.table, region.tile
    deaths = applicants = leavers = 0.0
    for transition, target in enumerate(table.target):
        for group in range(chances.shape[1]):
            tile.flows[transition, ALL] = chance_of(table, tile, transition, group)
            chances[transition, group] = tile.flows[transition, 0]
            flow = chances[transition, group] * tile.state[table.source[transition], group, 0]
            deaths += flow * (target == table.dead)
            applicants += flow * (table.icu_copy[target] != at.ABSENT)
            leavers += flow * (table.icu_copy[table.source[transition]] != at.ABSENT)
    if table.icu != at.ABSENT:
        set_free_beds(table, tile)
        refill_beds(table, tile, leavers)
    tile.today[at.APPLYING, ALL] = applicants
    return deaths


@kernel
def vacate_beds(region: Region, leavers: float) -> None:
    """Count the free beds again, now that it is known how many people leave the ICU today."""
    refill_beds(region.table, region.tile, leavers)


@kernel
def transfer_patients(regions: Sequence[Region]) -> None:
    share_beds(regions)


@kernel
def ration_beds(region: Region, day: int, person: float) -> None:
    """Leave in `tile.applicants` the individuals of each group who find no bed."""
    turn_away_by_lot(region.tile, day, person)


@kernel
def allot_whole_doses(region: Region, person: float, offset: float) -> None:
    """Set each group's `tile.doses`, in multiples of `person`."""
    allot_doses(region.tile)
    round_doses(region.tile, person, offset)


@kernel
def end_day(region: Region, day: int) -> None:
    close_day(region.table, region.block, region.tile, day)
    store_runs(region.block, region.tile)
