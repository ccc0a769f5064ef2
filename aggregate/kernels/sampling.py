"""The stochastic engine's flows: one multinomial draw for each compartment and group."""

from epinomics.aggregate.kernels.binomial import binomial
from epinomics.aggregate.kernels.compiling import kernel
from epinomics.aggregate.kernels.keyed import subkey
from epinomics.aggregate.kernels.layout import Table, Tile


@kernel
def draw_flows(table: Table, tile: Tile, lane: int, key: int) -> None:
    """Draw how many leave, then share them among the exits. The chances are in `mean_flows`."""
    chances, flows = tile.mean_flows, tile.flows
    compartments, groups, _ = tile.state.shape
    for compartment in range(compartments):
        first, stop = table.first_exit[compartment], table.first_exit[compartment + 1]
        if first == stop:
            continue
        for group in range(groups):
            leaving = tile.state[compartment, group, lane]
            cell = subkey(key, compartment * groups + group)
            chance = 0.0
            if leaving > 0:
                for transition in range(first, stop):
                    chance += chances[transition, group, lane]
                leaving = binomial(cell, leaving, chance)
            for transition in range(first, stop - 1):
                taking = 0.0
                if leaving > 0:
                    own = chances[transition, group, lane]
                    label = first - transition - 2  # labels from 0 up belong to the draw of those leaving
                    taking = binomial(subkey(cell, label), leaving, own / chance if own < chance else 1.0)
                    chance -= own
                flows[transition, group, lane] = taking
                leaving -= taking
            flows[stop - 1, group, lane] = leaving
