"""Who goes out, who meets whom, and the force of infection (Favero et al., B-2 to B-12)."""

from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inner_kernel
from epinomics.aggregate.kernels.lanes import ALL, Lanes, maximum
from epinomics.aggregate.kernels.layout import Table, Tile
from epinomics.aggregate.kernels.sums import over_groups

ALMOST_NOBODY = 1e-9  # stands in for the living if all have died


@inner_kernel
def share_active(penalty: Lanes, perceived_risk: Lanes) -> Lanes:
    """Share of people whose value of going out beats the threshold (B-12)."""
    return maximum((1.0 - penalty) / (1.0 + perceived_risk), 0.0)


@inner_kernel
def set_matrix(table: Table, tile: Tile) -> None:
    """R(a, b) = together × p(a)p(b) + apart × (1 − p(a)p(b)), with p the share who attend (B-3).

    Shielding then scales a group's row and column.
    """
    measures, attendance = tile.group_measures, tile.attendance
    for group in range(len(attendance)):
        at_work = measures[at.ACTIVITY, group, ALL] * (1.0 - measures[at.REMOTE_WORK, group, ALL])
        attendance[group, ALL] = tile.measures[at.SCHOOLS_OPEN, ALL] if table.studies[group] else at_work
    for a in range(len(attendance)):
        for b in range(len(attendance)):
            together, apart = tile.parameters.together[a, b, ALL], tile.parameters.apart[a, b, ALL]
            unshielded = (1.0 - measures[at.SHIELDING, a, ALL]) * (1.0 - measures[at.SHIELDING, b, ALL])
            both = attendance[a, ALL] * attendance[b, ALL]
            tile.matrix[a, b, ALL] = (apart + both * (together - apart)) * unshielded


@inner_kernel
def set_force(table: Table, tile: Tile, infectious: Lanes) -> None:
    """Each group's chance of infection in this step (B-2)."""
    today, constants = tile.today, tile.parameters.constants
    population, transmission = constants[at.POPULATION, ALL], tile.measures[at.TRANSMISSION, ALL]
    per_living = 1.0 / maximum(population - over_groups(tile.state, table.dead), ALMOST_NOBODY)
    signal: Lanes = 0.0
    if table.signal == at.PREVALENCE_SIGNAL:
        signal = infectious * per_living * transmission  # B-8
    elif table.signal == at.DEATHS_SIGNAL:
        signal = today[at.FEARED_DEATHS, ALL] * per_living * 1e5
    active = share_active(tile.measures[at.PENALTY, ALL], constants[at.FEAR, ALL] * signal)
    per_person = per_living if table.mixes_with_living else 1.0 / population
    exposure = today[at.CONTACT_RATE, ALL] * transmission * active * active * per_person
    today[at.ACTIVE, ALL], today[at.EXPOSURE, ALL] = active, exposure

    for group in range(len(tile.force)):
        tile.sources[group, ALL] = 0.0
    for compartment, weight in enumerate(table.infectiousness):
        for group in range(len(tile.force) if weight > 0 else 0):
            tile.sources[group, ALL] += weight * tile.state[compartment, group, ALL]
    for group in range(len(tile.force)):
        tile.force[group, ALL] = exposure * met_by(tile, group)


@inner_kernel
def met_by(tile: Tile, group: int) -> Lanes:
    """One row of the matrix times `sources`."""
    met = tile.matrix[group, 0, ALL] * tile.sources[0, ALL]
    for other in range(1, len(tile.sources)):
        met += tile.matrix[group, other, ALL] * tile.sources[other, ALL]
    return met
