"""Skipping the compartments that nobody has entered yet: most of a table, before its strains and doses arrive."""

from epinomics.aggregate.kernels.compiling import inner_kernel
from epinomics.aggregate.kernels.lanes import any_lane
from epinomics.aggregate.kernels.layout import ModelTable, Tile
from epinomics.aggregate.kernels.sums import over_groups


@inner_kernel
def note_occupied(table: ModelTable, tile: Tile, afresh: bool) -> None:
    """Mark the compartments that have people. Within a differential equation's day, any may come to."""
    changed = afresh
    for compartment in range(len(tile.state)):
        if afresh or not tile.occupied[compartment]:
            tile.occupied[compartment] = table.substeps > 0 or any_lane(over_groups(tile.state, compartment) > 0.0)
            changed |= tile.occupied[compartment]
    if changed:
        count = 0
        for transition, source in enumerate(table.source):
            if tile.occupied[source]:
                tile.live[count] = transition
                count += 1
        tile.live_count[0] = count
