"""Copying runs between a block and its working tile, and writing each day's row."""

import math

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inner_kernel, kernel
from epinomics.aggregate.kernels.fear import update_mood
from epinomics.aggregate.kernels.labour import count_labour
from epinomics.aggregate.kernels.lanes import ALL, LANES, as_rows, minimum
from epinomics.aggregate.kernels.layout import Block, ModelTable, Parameters, Tile
from epinomics.aggregate.kernels.reproduction import reproduction_number
from epinomics.aggregate.kernels.sums import copy_if_alike, over_groups, over_rows
from epinomics.aggregate.kernels.transmission import set_matrix

ADJACENT, ALIKE, SCATTERED = range(3)  # how a tile's columns lie. It follows them, as their last entry


@inner_kernel
def _note_order(columns: Ints) -> None:
    adjacent = alike = True
    for lane in range(LANES):
        adjacent &= columns[lane] == columns[0] + lane
        alike &= columns[lane] == columns[0]
    columns[LANES] = ADJACENT if adjacent else ALIKE if alike else SCATTERED


@kernel
def _load(tiled: Floats, whole: Floats, columns: Ints) -> None:
    """Fill each lane from its own column."""
    first, order = columns[0], columns[LANES]
    for row in range(len(tiled)):
        if order == ADJACENT:
            tiled[row, ALL] = whole[row, first:][ALL]
        elif order == ALIKE:
            tiled[row, ALL] = whole[row, first]
        else:
            for lane in range(LANES):
                tiled[row, lane] = whole[row, columns[lane]]


@kernel
def _store(tiled: Floats, whole: Floats, runs: Ints) -> None:
    first, count = runs[0], runs[LANES - 1] - runs[0] + 1
    for row in range(len(tiled)):
        if count == LANES:
            whole[row, first:][ALL] = tiled[row, ALL]
        else:
            for lane in range(count):
                whole[row, first + lane] = tiled[row, lane]


@inner_kernel
def load_runs(table: ModelTable, parameters: Parameters, block: Block, tile: Tile, first: int) -> None:
    """Bring the runs from `first` on into the tile, and work out their reproduction matrices."""
    for lane in range(LANES):
        run = tile.runs[lane] = min(first + lane, len(block.keys) - 1)
        tile.variants[lane], tile.keys[lane] = block.variant[run], block.keys[run]
    _note_order(tile.runs)
    _note_order(tile.variants)
    own = tile.parameters
    for tiled, whole in (
        (as_rows(tile.shares), as_rows(parameters.share)),
        (as_rows(own.share), as_rows(parameters.share)),
        (as_rows(own.slope), as_rows(parameters.slope)),
        (as_rows(own.bend), as_rows(parameters.bend)),
        (as_rows(own.meetings), as_rows(parameters.meetings)),
        (own.away, parameters.away),
    ):
        if whole.shape[1] > 1:  # a new tile already holds what all runs share
            _load(tiled, whole, tile.variants)
    _load(own.constants, parameters.constants, tile.variants)
    tile.today[at.PER_PERSON, ALL] = 1.0 / own.constants[at.POPULATION, ALL]
    _load(tile.borrowed, block.borrowed, tile.runs)
    _load(as_rows(tile.state), as_rows(block.state), tile.runs)
    _load(as_rows(tile.group_measures), as_rows(block.group_measures), tile.runs)
    _load(tile.sizes, block.sizes, tile.runs)
    _load(tile.infected, block.infected, tile.runs)
    _load(as_rows(tile.eigenvector), as_rows(block.eigenvector), tile.runs)
    _load(tile.mood, block.mood, tile.runs)
    _load(tile.measures, block.measures, tile.runs)
    for transition, driver in enumerate(table.driver):
        tile.driven_by[transition, ALL] = math.nan
        if driver == at.CONSTANT and parameters.share.shape[2] > 1:
            tile.shares_alike[transition] = copy_if_alike(tile.shares[transition], tile.common_shares[transition])
    set_matrix(table, tile)


@inner_kernel
def store_runs(block: Block, tile: Tile) -> None:
    _store(as_rows(tile.state), as_rows(block.state), tile.runs)
    _store(tile.mood, block.mood, tile.runs)
    _store(tile.borrowed, block.borrowed, tile.runs)
    _store(as_rows(tile.force), as_rows(block.force), tile.runs)
    _store(tile.infected, block.infected, tile.runs)
    _store(as_rows(tile.eigenvector), as_rows(block.eigenvector), tile.runs)


@inner_kernel
def open_day(parameters: Parameters, block: Block, tile: Tile, day: int) -> None:
    """Read the day's dated values and yesterday's deaths, and clear the day's events."""
    _load(tile.today[at.CONTACT_RATE :], parameters.dated[day], tile.variants)
    yesterday = block.series[max(day - 1, 0), at.NEW_DEATHS :]
    _load(tile.today[at.FEARED_DEATHS : at.FEARED_DEATHS + 1], yesterday, tile.runs)
    for event in range(len(tile.events)):
        tile.events[event, ALL] = 0.0


@inner_kernel
def load_dosing(parameters: Parameters, tile: Tile, day: int, dose: int) -> None:
    """Put in `doses` each group's chance that a dose takes effect today."""
    chances = parameters.dosing[day, dose]
    if chances.shape[1] > 1:
        _load(tile.doses, chances, tile.variants)
    else:
        for group in range(len(chances)):
            tile.doses[group, ALL] = chances[group, 0]


@inner_kernel
def close_day(table: ModelTable, block: Block, tile: Tile, day: int) -> None:
    """Write the day's row: the day's events, and totals of the state at its end."""
    totals, detail = tile.events, len(tile.events) > at.R_EFFECTIVE
    for compartment, weight in enumerate(table.infectiousness):
        if tile.occupied[compartment] and (detail or weight > 0 or table.icu_copy[compartment] != at.ABSENT):
            people = over_groups(tile.state, compartment)
            if weight > 0:
                totals[at.PREVALENT, ALL] += people
            if table.icu_copy[compartment] != at.ABSENT:
                totals[at.IN_ICU, ALL] += people
            if detail:
                totals[at.FIRST_COMPARTMENT + table.column[compartment], ALL] += people
    count_labour(table, tile)
    totals[at.SHARE_ACTIVE, ALL] = tile.today[at.ACTIVE, ALL]
    if day > 0:
        update_mood(tile)
    if detail and table.finds_r:
        totals[at.R_EFFECTIVE, ALL] = reproduction_number(table, tile)
    _store(totals, block.series[day], tile.runs)
    if tile.by_sector.size:
        _store(as_rows(tile.by_sector), as_rows(block.by_sector[day]), tile.runs)
    if table.transfers:  # a bed that was freed today goes back tomorrow, and has no patient
        tile.today[at.TRANSFERRED, ALL] = minimum(over_rows(tile.borrowed), totals[at.IN_ICU, ALL])
        _store(tile.today[at.TRANSFERRED : at.TRANSFERRED + 1], block.transferred[day : day + 1], tile.runs)
