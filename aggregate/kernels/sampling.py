"""The stochastic engine's flows: one multinomial draw for each compartment and group."""

from epinomics.aggregate.kernels.binomial import binomial
from epinomics.aggregate.kernels.compiling import inner_kernel
from epinomics.aggregate.kernels.keyed import lane_subkey
from epinomics.aggregate.kernels.lanes import ALL, Lanes, where
from epinomics.aggregate.kernels.layout import ModelTable, Tile
from epinomics.aggregate.kernels.shares import chance_of

EXITS_OF_A_CELL = 1024  # more than any table has, so that no two draws share a label


@inner_kernel
def draw_flows(table: ModelTable, tile: Tile, group: int, keys: Lanes) -> None:
    """Draw how many of a group leave each compartment, then share them among its exits."""
    for compartment in range(len(tile.state)):
        if not tile.occupied[compartment]:
            continue
        first, stop = table.first_exit[compartment], table.first_exit[compartment + 1]
        label = (compartment * len(tile.sources) + group) * EXITS_OF_A_CELL - first
        this_or_later: Lanes = 0.0
        for transition in range(stop - 1, first - 1, -1):
            this_or_later += chance_of(table, tile, transition, group)
            tile.onward[transition, ALL] = this_or_later
        # The first draw is of all who leave. Each later one is of those among them who take a later exit.
        people = tile.state[compartment, group, ALL]
        for transition in range(first, stop):
            chance = tile.onward[transition, ALL]
            if transition > first:
                chance = where(chance > 0.0, chance / tile.onward[transition - 1, ALL], 0.0)
            going_on = binomial(lane_subkey(keys, label + transition), people, chance)
            if transition > first:
                tile.flows[transition - 1, ALL] = people - going_on
            tile.flows[transition, ALL] = people = going_on
