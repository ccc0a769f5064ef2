"""The day of the mean-field and stochastic engines. They differ only in whether flows are drawn."""

from collections.abc import Sequence

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.binomial import binomial
from epinomics.aggregate.kernels.compiling import inner_kernel, kernel
from epinomics.aggregate.kernels.keyed import Purpose, lane_subkey, lane_uniform
from epinomics.aggregate.kernels.labour import set_workforce
from epinomics.aggregate.kernels.lanes import ALL, LANES, Lanes, any_lane, maximum
from epinomics.aggregate.kernels.layout import ModelTable, Parameters, Region, Tile
from epinomics.aggregate.kernels.occupancy import note_occupied
from epinomics.aggregate.kernels.rationing import (
    allot_doses,
    refill_beds,
    round_doses,
    set_free_beds,
    turn_away_by_lot,
    turn_away_evenly,
)
from epinomics.aggregate.kernels.sampling import draw_flows
from epinomics.aggregate.kernels.shares import expected_flow, move, set_rates
from epinomics.aggregate.kernels.sums import over_rows
from epinomics.aggregate.kernels.tiles import close_day, load_dosing, load_runs, open_day, store_runs
from epinomics.aggregate.kernels.transfers import share_beds
from epinomics.aggregate.kernels.travel import restrict_trips


@inner_kernel
def _carry_out_flows(table: ModelTable, tile: Tile, group: int) -> None:
    """Move a group's people, count infections and deaths, and note the `applicants` for intensive care."""
    move(table, tile, group)
    groups, detail = len(tile.sources), len(tile.events) > at.R_EFFECTIVE
    for copy in range(len(table.icus)):
        tile.applicants[copy * groups + group, ALL] = 0.0
    for transition in tile.counted[: tile.lengths[at.COUNTED]]:
        target, people = table.target[transition], tile.flows[transition, ALL]
        if table.infects[transition]:
            tile.events[at.NEW_INFECTIONS, ALL] += people
            tile.infected[group, ALL] += people
            if detail and table.strain[target]:
                tile.events[len(tile.events) - len(tile.force) + table.strain[target], ALL] += people
        elif target == table.dead:
            tile.events[at.NEW_DEATHS, ALL] += people
        else:
            tile.applicants[table.icu_copy[target] * groups + group, ALL] += people


@inner_kernel
def _transfer(tile: Tile, moving: Floats, source: int, target: int) -> Lanes:
    """Move so many people of each group, and return how many they are."""
    people: Lanes = 0.0
    for group in range(len(moving)):
        tile.state[source, group, ALL] = maximum(tile.state[source, group, ALL] - moving[group, ALL], 0.0)
        tile.state[target, group, ALL] += moving[group, ALL]
        people += moving[group, ALL]
    return people


@inner_kernel
def _move_everybody(table: ModelTable, tile: Tile, tick: int, drawn: bool | None) -> None:
    keys = lane_subkey(lane_subkey(tile.keys[ALL], Purpose.ILLNESS.value), tick)
    for group in range(len(tile.sources)):
        if drawn is None:
            for transition in tile.live[: tile.lengths[at.LIVE]]:
                tile.flows[transition, ALL] = expected_flow(table, tile, transition, group)
        else:
            draw_flows(table, tile, group, keys)
        _carry_out_flows(table, tile, group)


@inner_kernel
def _turn_away(table: ModelTable, tile: Tile, day: int, drawn: bool | None) -> None:
    """Those who entered the ICU beyond its free beds die."""
    if drawn is None:
        turn_away_evenly(tile)
    else:
        turn_away_by_lot(tile, day, 1.0)
    groups = len(tile.sources)
    for copy, icu in enumerate(table.icus):
        refused = tile.applicants[copy * groups : (copy + 1) * groups]
        tile.events[at.TURNED_AWAY, ALL] += _transfer(tile, refused, icu, table.dead)
    tile.events[at.NEW_DEATHS, ALL] += tile.events[at.TURNED_AWAY, ALL]


@inner_kernel
def _vaccinate(table: ModelTable, tile: Tile, day: int, drawn: bool | None) -> None:
    allot_doses(tile)
    if drawn is not None:
        round_doses(tile, 1.0, lane_uniform(lane_subkey(tile.keys[ALL], Purpose.VACCINATION.value), day))
    tile.events[at.NEW_VACCINATIONS, ALL] = _transfer(tile, tile.doses, 0, table.protected)


@inner_kernel
def _share_of(people: Lanes, chance: Lanes, keys: Lanes, drawn: bool | None) -> Lanes:
    if drawn is None:
        return people * chance
    return binomial(keys, people, chance)


@inner_kernel
def _roll_out(table: ModelTable, parameters: Parameters, tile: Tile, day: int, drawn: bool | None) -> None:
    """Move those whose dose takes effect today, whatever their stage."""
    keys = lane_subkey(lane_subkey(tile.keys[ALL], Purpose.VACCINATION.value), day)
    doses, compartments = table.after_dose.shape
    for dose in range(doses):
        load_dosing(parameters, tile, day, dose)
        for group in range(len(tile.doses)):
            chance = tile.doses[group, ALL]
            for source in range(compartments if any_lane(chance > 0.0) else 0):
                target = table.after_dose[dose, source]
                if target != at.ABSENT:
                    own_keys = lane_subkey(keys, (dose * compartments + source) * len(tile.doses) + group)
                    people = _share_of(tile.state[source, group, ALL], chance, own_keys, drawn)
                    tile.state[source, group, ALL] -= people
                    tile.state[target, group, ALL] += people


@inner_kernel
def _finish_day(region: Region, day: int, drawn: bool | None) -> None:
    table, tile = region.table, region.tile
    if table.icu != at.ABSENT and day > 0:
        _turn_away(table, tile, day, drawn)
    if table.protected != at.ABSENT and day > 0:
        _vaccinate(table, tile, day, drawn)
    if len(table.after_dose):
        _roll_out(table, region.parameters, tile, day, drawn)
    note_occupied(table, tile, False)
    set_workforce(table, tile)
    close_day(table, region.block, tile, day)


@inner_kernel
def _advance_day(regions: Sequence[Region], day: int, drawn: bool | None) -> None:
    common = regions[0].table
    has_icu, substeps = common.icu != at.ABSENT, max(common.substeps, 1)
    for index in range(len(regions)):
        region = regions[index]
        open_day(region.parameters, region.block, region.tile, day)
        if has_icu:
            set_free_beds(region.table, region.tile)
    for tick in range(day * substeps, (day + 1) * substeps):
        set_rates(regions, common.substeps > 0)
        if day == 0:  # the initial state: there are rates to report, but nobody moves
            break
        for index in range(len(regions)):
            _move_everybody(regions[index].table, regions[index].tile, tick, drawn)
    for index in range(len(regions) if has_icu and day > 0 else 0):
        tile = regions[index].tile
        tile.today[at.APPLYING, ALL] = over_rows(tile.applicants)
        refill_beds(regions[index].table, tile, tile.today[at.APPLYING, ALL])
    if common.transfers and day > 0:
        share_beds(regions)
    for index in range(len(regions)):
        _finish_day(regions[index], day, drawn)


@kernel
def advance(regions: Sequence[Region], days: tuple[int, int], drawn: bool | None) -> None:
    """Compute a range of days for every run, in all regions together. With `drawn` None no draw is even compiled."""
    for first in range(0, len(regions[0].block.keys), LANES):
        for index in range(len(regions)):
            region = regions[index]
            load_runs(region.table, region.parameters, region.block, region.tile, first)
            note_occupied(region.table, region.tile, True)
        restrict_trips(regions)
        for day in range(days[0], days[1]):
            _advance_day(regions, day, drawn)
        for index in range(len(regions)):
            store_runs(regions[index].block, regions[index].tile)
