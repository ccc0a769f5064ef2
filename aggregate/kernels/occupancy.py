"""Skipping the compartments that nobody has entered yet: most of a table, before its strains and doses arrive."""

from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inner_kernel
from epinomics.aggregate.kernels.lanes import any_lane
from epinomics.aggregate.kernels.layout import ModelTable, Tile
from epinomics.aggregate.kernels.sums import over_groups


@inner_kernel
def note_occupied(table: ModelTable, tile: Tile, afresh: bool) -> None:
    """Mark the compartments that have people. Within a differential equation's day, any may come to."""
    changed = False
    for compartment in range(len(tile.state)):
        if afresh or not tile.occupied[compartment]:
            occupied = table.substeps > 0 or any_lane(over_groups(tile.state, compartment) > 0.0)
            changed |= occupied != tile.occupied[compartment]
            tile.occupied[compartment] = occupied
    if changed:
        live = counted = 0
        for transition, target in enumerate(table.target):
            if tile.occupied[table.source[transition]]:
                tile.live[live] = tile.counted[counted] = transition
                live += 1
                counted += table.infects[transition] or target == table.dead or table.icu_copy[target] != at.ABSENT
        tile.lengths[at.LIVE], tile.lengths[at.COUNTED] = live, counted
        entries = 0
        for compartment in range(len(tile.state)):
            for transition in tile.live[:live]:
                if table.target[transition] == compartment:
                    tile.entering[entries] = transition
                    entries += 1
            tile.first_entering[compartment + 1] = entries
