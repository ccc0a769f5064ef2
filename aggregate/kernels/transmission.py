"""Who goes out, who meets whom, and the force of infection (Favero et al., B-2 to B-12)."""

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inner_kernel
from epinomics.aggregate.kernels.fear import perceive_risk
from epinomics.aggregate.kernels.lanes import ALL, Lanes, as_rows, maximum, where
from epinomics.aggregate.kernels.layout import ModelTable, Tile
from epinomics.aggregate.kernels.sums import copy_if_alike, over_groups

ALMOST_NOBODY = 1e-9  # stands in for the living if all have died


@inner_kernel
def share_active(penalty: Lanes, perceived_risk: Lanes) -> Lanes:
    """Share of people whose value of going out beats the threshold: (1 − penalty) / (1 + risk) (B-12)."""
    return maximum((1.0 - penalty) / (1.0 + perceived_risk), 0.0)


@inner_kernel
def set_matrix(table: ModelTable, tile: Tile) -> None:
    """Set M(a, b) = community × venues + school × open + work × p(a)p(b), with p the share at work in person (B-3).

    The home's matrix is kept apart, since staying in does not cut it. Shielding scales a group's row and column.
    """
    measures, attendance, groups = tile.group_measures, tile.attendance, len(tile.attendance)
    for group in range(groups):
        in_person = (1.0 - measures[at.REMOTE_WORK, group, ALL]) * measures[at.ON_SITE, group, ALL]
        attendance[group, ALL] = measures[at.ACTIVITY, group, ALL] * in_person
    entries = as_rows(tile.matrix)
    for entry in range(len(entries)):
        entries[entry, ALL] = 0.0
    for index, setting in enumerate(table.settings):
        part = at.AT_HOME if setting == at.HOME else at.OUTSIDE
        for a in range(groups):
            of_a = _presence(tile, setting, a)
            if setting == at.SCHOOL:
                of_a *= tile.measures[at.SCHOOLS_OPEN, ALL]
            elif setting == at.COMMUNITY:
                of_a *= tile.measures[at.VENUES_OPEN, ALL]
            for b in range(groups):
                meetings = tile.parameters.meetings[index, a, b, ALL]
                tile.matrix[part, a, b, ALL] += meetings * (of_a * _presence(tile, setting, b))
    alike = True
    for part in range(len(tile.matrix)):
        for a in range(groups):
            alike = alike and copy_if_alike(tile.matrix[part, a], tile.common_matrix[part, a])
    tile.matrix_alike[0] = alike


@inner_kernel
def _presence(tile: Tile, setting: int, group: int) -> Lanes:
    unshielded = 1.0 - tile.group_measures[at.SHIELDING, group, ALL]
    return unshielded * tile.attendance[group, ALL] if setting == at.WORK else unshielded


@inner_kernel
def set_exposure(table: ModelTable, tile: Tile, infectious: Lanes) -> None:
    """Set the share who go out, and the exposure: rate × transmission / N."""
    today, constants = tile.today, tile.parameters.constants
    population, transmission = constants[at.POPULATION, ALL], tile.measures[at.TRANSMISSION, ALL]
    per_living = 1.0 / maximum(population - over_groups(tile.state, table.dead), ALMOST_NOBODY)
    signal: Lanes = 0.0
    if table.signal == at.PREVALENCE_SIGNAL:
        signal = infectious * per_living * transmission  # B-8
    elif table.signal == at.DEATHS_SIGNAL:
        signal = today[at.FEARED_DEATHS, ALL] * per_living * 1e5
    if table.signal == at.NO_SIGNAL:
        today[at.ACTIVE, ALL] = share_active(tile.measures[at.PENALTY, ALL], 0.0)
    else:
        today[at.ACTIVE, ALL] = share_active(tile.measures[at.PENALTY, ALL], perceive_risk(tile, signal))
    per_person = per_living if table.mixing == at.LIVING else today[at.PER_PERSON, ALL]
    today[at.EXPOSURE, ALL] = today[at.CONTACT_RATE, ALL] * transmission * per_person
    if table.mixing == at.LIVING_BY_GROUP:
        _weigh_survivors(table, tile)


@inner_kernel
def set_force(table: ModelTable, tile: Tile, force: Floats, circulates: bool) -> None:
    """Set each group's chance of infection in this step by one strain, whose I(b) are in `sources` (B-2):

    force(a) = exposure × Σ (active² M(a, b) + home(a, b)) I(b), over the groups b.
    """
    for group in range(len(force) if table.mixing == at.LIVING_BY_GROUP else 0):
        tile.sources[group, ALL] *= tile.source_weight[group, ALL]
    exposure = tile.today[at.EXPOSURE, ALL]
    for group in range(len(force)):
        force[group, ALL] = exposure * met_by(tile, group) if circulates else 0.0


@inner_kernel
def _weigh_survivors(table: ModelTable, tile: Tile) -> None:
    """A group's meetings go on among its living: each has (living + dead) / living times as many."""
    for group in range(len(tile.sources)):
        living = tile.sizes[group, ALL] - tile.state[table.dead, group, ALL]
        tile.source_weight[group, ALL] = where(living > ALMOST_NOBODY, tile.sizes[group, ALL] / living, 1.0)


@inner_kernel
def set_sources(table: ModelTable, tile: Tile, strain: int) -> bool:
    """Put in `sources` each group's people who spread a strain, weighted by their infectiousness. False if none can."""
    circulates = False
    for compartment in table.spreaders:
        if table.strain[compartment] == strain and tile.occupied[compartment]:
            weight = table.infectiousness[compartment]
            for group in range(len(tile.sources)):
                earlier: Lanes = tile.sources[group, ALL] if circulates else 0.0
                tile.sources[group, ALL] = earlier + weight * tile.state[compartment, group, ALL]
            circulates = True
    for group in range(0 if circulates else len(tile.sources)):
        tile.sources[group, ALL] = 0.0
    return circulates


@inner_kernel
def met_by(tile: Tile, group: int) -> Lanes:
    """One row of the day's whole matrix, active² M + home, times `sources`."""
    met: Lanes = 0.0
    scale = tile.today[at.ACTIVE, ALL] * tile.today[at.ACTIVE, ALL]
    for part in range(len(tile.matrix)):
        in_part: Lanes = 0.0
        if tile.matrix_alike[0]:
            row = tile.common_matrix[part, group]
            for other in range(len(row)):
                in_part += row[other] * tile.sources[other, ALL]
        else:
            by_lane = tile.matrix[part, group]
            in_part = by_lane[0, ALL] * tile.sources[0, ALL]
            for other in range(1, len(by_lane)):
                in_part += by_lane[other, ALL] * tile.sources[other, ALL]
        met += in_part * scale if part == at.OUTSIDE else in_part
    return met
