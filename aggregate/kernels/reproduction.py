"""The effective reproduction number: the spectral radius of the next-generation matrix."""

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import kernel
from epinomics.aggregate.kernels.layout import Table, Tile
from epinomics.aggregate.kernels.vectors import add_product, add_scaled, fill

TOLERANCE = 1e-7  # on the squared residual, which is the order of the eigenvalue's relative error
MOST_ITERATIONS = 300
TINY = 1e-200


@kernel
def _set_weights(table: Table, tile: Tile, weights: Floats) -> None:
    """Each group's susceptibles, times the infectious steps that each would go through if infected."""
    remaining, exits = tile.saved_state, tile.today[at.SCRATCH]
    for group in range(len(weights)):
        for compartment in table.carriers:
            fill(remaining[compartment, group], 0.0)
        for compartment in table.carriers:
            ahead = weights[group]
            fill(ahead, table.infectiousness[compartment])
            fill(exits, 0.0)
            for transition in range(table.first_exit[compartment], table.first_exit[compartment + 1]):
                add_scaled(exits, tile.shares[transition, group], 1.0)
                if _carries(table, table.target[transition]):
                    add_product(ahead, tile.shares[transition, group], remaining[table.target[transition], group])
            for lane in range(len(exits)):
                remaining[compartment, group, lane] = ahead[lane] / max(exits[lane], 1e-9)
        fill(weights[group], 0.0)
        for transition in range(len(table.driver)):
            source, target = table.source[transition], table.target[transition]
            if table.driver[transition] == at.INFECTION and _carries(table, target):
                for lane in range(len(exits)):
                    people = tile.state[source, group, lane] * tile.parameters.share[transition, group, lane]
                    weights[group, lane] += people * remaining[target, group, lane]


@kernel
def _carries(table: Table, compartment: int) -> bool:
    found = False
    for carrier in table.carriers:
        found |= carrier == compartment
    return found


@kernel
def set_reproduction_number(table: Table, tile: Tile, number: Floats) -> None:
    """Power iteration from yesterday's eigenvector. The matrix is symmetric, so Rayleigh's quotient applies.

    A lane stops changing once it has converged, so that its result does not depend on its neighbours.
    """
    weights, weighted, image, vector = tile.moved, tile.sources, tile.force, tile.eigenvector
    groups, lanes = vector.shape
    searching = tile.today[at.SCRATCH_TOO]
    _set_weights(table, tile, weights)
    fill(searching, 1.0)
    for _ in range(MOST_ITERATIONS):
        for b in range(groups):
            fill(weighted[b], 0.0)
            add_product(weighted[b], weights[b], vector[b])
        for a in range(groups):
            fill(image[a], 0.0)
            for b in range(groups):
                add_product(image[a], tile.matrix[a, b], weighted[b])
        unfinished = False
        for lane in range(lanes):
            if searching[lane]:
                searching[lane] = _improve(tile, lane, number)
                unfinished |= searching[lane] > 0
        if not unfinished:
            break


@kernel
def _improve(tile: Tile, lane: int, number: Floats) -> bool:
    """One lane's estimate and next vector; whether it needs another round."""
    weights, image, vector = tile.moved, tile.force, tile.eigenvector
    length = overlap = image_length = largest = TINY
    for group in range(len(vector)):
        length += weights[group, lane] * vector[group, lane] ** 2
        overlap += weights[group, lane] * vector[group, lane] * image[group, lane]
        image_length += weights[group, lane] * image[group, lane] ** 2
        largest = max(largest, image[group, lane])
    eigenvalue = overlap / length if overlap > TINY else 0.0
    number[lane] = eigenvalue * tile.today[at.EXPOSURE, lane]
    for group in range(len(vector)):
        # The floor keeps every group in the search, should measures later make it the dominant one.
        vector[group, lane] = max(image[group, lane] * (1.0 / largest), 1e-2 * (image[group, lane] == 0.0))
    return eigenvalue > 0 and image_length / length > eigenvalue**2 * (1.0 + TOLERANCE)
