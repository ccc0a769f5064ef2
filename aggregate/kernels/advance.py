"""The day of the mean-field and stochastic engines. They differ only in whether flows are drawn."""

from epinomics.aggregate.arrays import Ints
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import kernel
from epinomics.aggregate.kernels.keyed import Purpose, subkey, uniform
from epinomics.aggregate.kernels.layout import Block, Parameters, Table, Tile
from epinomics.aggregate.kernels.rationing import (
    allot_doses,
    set_icu_demand,
    turn_away_by_lot,
    turn_away_evenly,
)
from epinomics.aggregate.kernels.sampling import draw_flows
from epinomics.aggregate.kernels.shares import move, set_chances, set_expected_flows
from epinomics.aggregate.kernels.tiles import close_day, load_parameters, load_runs, open_day, store_runs
from epinomics.aggregate.kernels.vectors import add_groups, add_scaled


@kernel
def _transfer(tile: Tile, source: int, target: int, event: int) -> None:
    """Move the people in `moved`, and count them as an event."""
    groups, lanes = tile.moved.shape
    for group in range(groups):
        for lane in range(lanes):
            tile.state[source, group, lane] = max(tile.state[source, group, lane] - tile.moved[group, lane], 0.0)
            tile.state[target, group, lane] += tile.moved[group, lane]
    add_groups(tile.events[event], tile.moved)


@kernel
def _carry_out_flows(table: Table, tile: Tile) -> None:
    """Count infections and deaths, and move everybody. Those in `moved` found no ICU bed, and die."""
    for transition in range(len(tile.flows)):
        if table.infects[transition]:
            add_groups(tile.events[at.NEW_INFECTIONS], tile.flows[transition])
            for group in range(len(tile.infected)):
                add_scaled(tile.infected[group], tile.flows[transition, group], 1.0)
        if table.target[transition] == table.dead:
            add_groups(tile.events[at.NEW_DEATHS], tile.flows[transition])
    move(table, tile.state, tile.flows, 1.0)
    if table.icu != at.ABSENT:
        _transfer(tile, table.icu, table.dead, at.TURNED_AWAY)
        add_groups(tile.events[at.NEW_DEATHS], tile.moved)


@kernel
def expected_day(table: Table, tile: Tile, keys: Ints, row: int) -> None:
    """One day of the mean-field."""
    for _ in range(max(table.substeps, 1)):
        set_expected_flows(table, tile)
        if table.icu != at.ABSENT:
            set_icu_demand(table, tile)
            turn_away_evenly(tile)
        _carry_out_flows(table, tile)
    if table.protected != at.ABSENT:
        for lane in range(len(keys)):
            allot_doses(tile, lane, 0.0, 0.0)
        _transfer(tile, 0, table.protected, at.NEW_VACCINATIONS)


@kernel
def drawn_day(table: Table, tile: Tile, keys: Ints, row: int) -> None:
    """One day of the stochastic engine."""
    substeps = max(table.substeps, 1)
    for substep in range(substeps):
        set_chances(table, tile)
        for lane in range(len(keys)):
            draw_flows(table, tile, lane, subkey(subkey(keys[lane], Purpose.ILLNESS.value), row * substeps + substep))
        if table.icu != at.ABSENT:
            set_icu_demand(table, tile)
            for lane in range(len(keys)):
                turn_away_by_lot(tile, lane, subkey(subkey(keys[lane], Purpose.ICU_BED.value), row))
        _carry_out_flows(table, tile)
    if table.protected != at.ABSENT:
        for lane in range(len(keys)):
            allot_doses(tile, lane, 1.0, uniform(subkey(keys[lane], Purpose.VACCINATION.value), row))
        _transfer(tile, 0, table.protected, at.NEW_VACCINATIONS)


@kernel
def advance(
    table: Table, parameters: Parameters, block: Block, tile: Tile, rows: tuple[int, int], drawn: bool | None
) -> None:
    """Compute a range of rows for every run. With `drawn` None the draws are not even compiled."""
    lanes = tile.today.shape[1]
    for first in range(0, len(block.keys), lanes):
        keys = block.keys[first : first + lanes]
        if parameters.share.shape[-1] > 1:
            load_parameters(parameters, block.variant[first : first + lanes], tile)
        load_runs(table, block, first, tile)
        for row in range(rows[0], rows[1]):
            open_day(parameters, block, first, tile, row)
            if row > 0:
                if drawn is None:
                    expected_day(table, tile, keys, row)
                else:
                    drawn_day(table, tile, keys, row)
            close_day(table, block, first, tile, row)
        store_runs(block, first, tile)
