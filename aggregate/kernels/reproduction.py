"""The effective reproduction number: the spectral radius of the next-generation matrix."""

from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inner_kernel
from epinomics.aggregate.kernels.lanes import ALL, Lanes, any_lane, maximum, where
from epinomics.aggregate.kernels.layout import ModelTable, Tile
from epinomics.aggregate.kernels.sums import over_groups
from epinomics.aggregate.kernels.transmission import met_by, set_sources

TOLERANCE = 1e-7  # on the squared residual, which is the order of the eigenvalue's relative error if M is symmetric
MOST_ITERATIONS = 300
TINY = 1e-200
INCUBATING = 1e-100  # the weight of those who do not infect yet, which counts only while nobody does
SLOWEST_EXIT = 1e-9  # keeps the number finite if the infectious never recover


@inner_kernel
def _potential(table: ModelTable, tile: Tile, strain: int, group: int) -> Lanes:
    """A group's susceptibles, times the infectious steps that each would go through if infected by a strain."""
    remaining = tile.saved_state
    for compartment in table.carriers:
        remaining[compartment, group, ALL] = 0.0
    for compartment in table.carriers:
        if table.strain[compartment] != strain:
            continue
        ahead: Lanes = table.infectiousness[compartment]
        exits: Lanes = 0.0
        for transition in range(table.first_exit[compartment], table.first_exit[compartment + 1]):
            share, target = tile.shares[transition, group, ALL], table.target[transition]
            exits += share
            if table.carries[target]:
                ahead += share * remaining[target, group, ALL]
        remaining[compartment, group, ALL] = ahead / maximum(exits, SLOWEST_EXIT)
    potential: Lanes = 0.0
    for transition in tile.counted[: tile.lengths[at.COUNTED]]:
        target = table.target[transition]
        if table.driver[transition] == at.INFECTION and table.carries[target] and table.strain[target] == strain:
            people = tile.state[table.source[transition], group, ALL] * tile.parameters.share[transition, group, ALL]
            potential += people * remaining[target, group, ALL]
    return potential * tile.source_weight[group, ALL] if table.mixing == at.LIVING_BY_GROUP else potential


@inner_kernel
def reproduction_number(table: ModelTable, tile: Tile) -> Lanes:
    """The mean of the strains' own numbers, each weighted by its infectious people; the first's if there are none."""
    weighted: Lanes = 0.0
    weights: Lanes = 0.0
    for strain in range(len(tile.force)):
        weight: Lanes = 1.0
        if len(tile.force) > 1:
            set_sources(table, tile, strain)
            weight = 0.0 if strain else TINY
            for group in range(len(tile.sources)):
                weight += tile.sources[group, ALL]
            for compartment, carries in enumerate(table.carries):
                if carries and table.strain[compartment] == strain and tile.occupied[compartment]:
                    weight += INCUBATING * over_groups(tile.state, compartment)
        present = weight > 0.0
        if any_lane(present):
            weighted += weight * _spectral_radius(table, tile, strain, present)
            weights += weight
    return weighted / weights * tile.today[at.EXPOSURE, ALL]


@inner_kernel
def _spectral_radius(table: ModelTable, tile: Tile, strain: int, searching: Lanes) -> Lanes:
    """The largest eigenvalue of M × potential: Rayleigh's quotient, by power iteration from yesterday's eigenvector.

    A lane stops changing once it has converged, so that its result does not depend on its neighbours.
    """
    weights, image, vector = tile.potential, tile.image, tile.eigenvector[strain]
    for group in range(len(vector)):
        weights[group, ALL] = _potential(table, tile, strain, group)
    eigenvalue: Lanes = 0.0
    tolerance = TOLERANCE if table.symmetric else TOLERANCE**2
    for _ in range(MOST_ITERATIONS):
        length: Lanes = TINY
        overlap: Lanes = 0.0
        image_length: Lanes = 0.0
        largest: Lanes = TINY
        for group in range(len(vector)):
            tile.sources[group, ALL] = weights[group, ALL] * vector[group, ALL]
        for group in range(len(vector)):
            image[group, ALL] = met = met_by(tile, group)
            length += tile.sources[group, ALL] * vector[group, ALL]
            overlap += tile.sources[group, ALL] * met
            image_length += weights[group, ALL] * met * met
            largest = maximum(largest, met)
        eigenvalue, scale = where(searching, overlap / length, eigenvalue), 1.0 / largest
        for group in range(len(vector)):
            # A group that meets nobody stays in the search, should later measures make it the dominant one.
            improved = where(image[group, ALL] > 0.0, image[group, ALL] * scale, 0.01)
            vector[group, ALL] = where(searching, improved, vector[group, ALL])
        searching &= image_length / length > eigenvalue * eigenvalue * (1.0 + tolerance)
        if not any_lane(searching):
            break
    return eigenvalue
