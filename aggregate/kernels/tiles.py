"""Copying runs between a block and its working tile, and writing each day's row."""

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import kernel
from epinomics.aggregate.kernels.layout import Block, Parameters, Table, Tile
from epinomics.aggregate.kernels.reproduction import set_reproduction_number
from epinomics.aggregate.kernels.shares import set_shares
from epinomics.aggregate.kernels.transmission import set_matrix
from epinomics.aggregate.kernels.vectors import add_groups, add_product, add_scaled, blend, fill


@kernel
def _gather(target: Floats, source: Floats, columns: Ints) -> None:
    """Copy the given entries of the last axis into the first lanes."""
    targets, sources = target.flat, source.flat
    lanes, width = target.shape[-1], source.shape[-1]
    for row in range(target.size // lanes):
        for lane in range(len(columns)):
            targets[row * lanes + lane] = sources[row * width + columns[lane]]


@kernel
def _exchange(tiled: Floats, whole: Floats, first: int, storing: bool) -> None:
    """Copy between a tile and the runs from `first` on."""
    lanes, runs = tiled.shape[-1], whole.shape[-1]
    count = min(lanes, runs - first)
    tiled_cells, whole_cells = tiled.reshape(tiled.size), whole.reshape(whole.size)
    for row in range(tiled.size // lanes):
        near, far = tiled_cells[row * lanes :], whole_cells[row * runs + first :]
        target, source = (far, near) if storing else (near, far)
        for lane in range(count):
            target[lane] = source[lane]


@kernel
def load_parameters(parameters: Parameters, variants: Ints, tile: Tile) -> None:
    own = tile.parameters
    _gather(own.share, parameters.share, variants)
    _gather(own.slope, parameters.slope, variants)
    _gather(own.bend, parameters.bend, variants)
    _gather(own.together, parameters.together, variants)
    _gather(own.apart, parameters.apart, variants)
    _gather(own.constants, parameters.constants, variants)
    blend(tile.shares, 0.0, own.share, 1.0)


@kernel
def load_runs(table: Table, block: Block, first: int, tile: Tile) -> None:
    """Bring the state and the measures of the runs from `first` on into the tile."""
    _exchange(tile.state, block.state, first, False)
    _exchange(tile.infected, block.infected, first, False)
    _exchange(tile.eigenvector, block.eigenvector, first, False)
    _exchange(tile.measures, block.measures, first, False)
    _exchange(tile.group_measures, block.group_measures, first, False)
    set_matrix(table, tile)


@kernel
def store_runs(block: Block, first: int, tile: Tile) -> None:
    _exchange(tile.state, block.state, first, True)
    _exchange(tile.infected, block.infected, first, True)
    _exchange(tile.eigenvector, block.eigenvector, first, True)


@kernel
def open_day(parameters: Parameters, block: Block, first: int, tile: Tile, row: int) -> None:
    """Read the row's dated values and yesterday's deaths, and clear the day's events."""
    variants = block.variant[first : first + tile.today.shape[1]]
    _gather(tile.today[at.CONTACT_RATE :], parameters.dated[row], variants)
    for lane in range(len(variants)):
        tile.today[at.FEARED_DEATHS, lane] = block.series[row - 1, at.NEW_DEATHS, first + lane] if row else 0.0
    for event in range(len(tile.events)):
        fill(tile.events[event], 0.0)


@kernel
def close_day(table: Table, block: Block, first: int, tile: Tile, row: int) -> None:
    """Write the row: the day's events, and totals of the state at its end."""
    totals = tile.events
    groups = tile.state.shape[1]
    if table.icu != at.ABSENT:
        add_groups(totals[at.IN_ICU], tile.state[table.icu])
    for compartment in range(len(tile.state)):
        if table.infectiousness[compartment] > 0:
            add_groups(totals[at.PREVALENT], tile.state[compartment])
        for group in range(groups):
            if table.works[group] and compartment != table.dead:
                people = tile.state[compartment, group]
                add_scaled(totals[at.WORKERS], people, 1.0)
                if table.able[compartment]:
                    add_product(totals[at.LABOUR], people, tile.group_measures[at.ACTIVITY, group])
    if len(totals) > at.SHARE_ACTIVE:
        if row == 0:
            set_shares(table, tile)
        for compartment in range(len(tile.state)):
            add_groups(totals[at.FIRST_COMPARTMENT + table.column[compartment]], tile.state[compartment])
        add_scaled(totals[at.SHARE_ACTIVE], tile.today[at.ACTIVE], 1.0)
        set_reproduction_number(table, tile, totals[at.R_EFFECTIVE])
    _exchange(totals, block.series[row], first, True)
