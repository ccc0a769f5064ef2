"""The day's labour: L = Σ (workers who are free to work) × (the share of them who may), over the groups."""

from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inner_kernel
from epinomics.aggregate.kernels.lanes import ALL, Lanes, as_rows, maximum
from epinomics.aggregate.kernels.layout import ModelTable, Tile


@inner_kernel
def set_workforce(table: ModelTable, tile: Tile) -> None:
    """Set both factors from the compartments and `activity`. Agents, who may stay home, set their own."""
    for group, works in enumerate(table.works):
        if not works:
            continue
        able: Lanes = 0.0
        for compartment in table.able_ones:
            able += tile.state[compartment, group, ALL]
        tile.free_to_work[group, ALL] = able
        tile.working[group, ALL] = tile.group_measures[at.ACTIVITY, group, ALL]


@inner_kernel
def count_labour(table: ModelTable, tile: Tile) -> None:
    """Add up the labour, the living workers and, if the economy reads them, each sector's."""
    counts = as_rows(tile.by_sector)
    for count in range(len(counts)):
        counts[count, ALL] = 0.0
    for group, works in enumerate(table.works):
        if not works:
            continue
        free = tile.free_to_work[group, ALL]
        labour = free * tile.working[group, ALL]
        tile.events[at.LABOUR, ALL] += labour
        tile.events[at.WORKERS, ALL] += maximum(tile.sizes[group, ALL] - tile.state[table.dead, group, ALL], 0.0)
        if len(counts):
            tile.by_sector[at.AT_WORK, table.sector[group], ALL] += labour
            tile.by_sector[at.FREE_TO_WORK, table.sector[group], ALL] += free
