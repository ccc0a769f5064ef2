"""The force of infection where regions are linked.

Residents of r have the share P(r, d) of their contacts in region d, and the rest at home. In d, the infectious share of
group b is that of whoever is present: Σ P(r, d) I(r, b) / Σ P(r, d) N(r, b), over the regions r. That gives a force
F(d) under d's own matrix and measures, and residents of r face Σ P(r, d) F(d). The work grows with the links.
"""

from collections.abc import Sequence

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inner_kernel
from epinomics.aggregate.kernels.lanes import ALL, Lanes, any_lane, as_rows, maximum, minimum, where
from epinomics.aggregate.kernels.layout import ModelTable, Region, Tile
from epinomics.aggregate.kernels.sums import over_groups
from epinomics.aggregate.kernels.transmission import ALMOST_NOBODY, set_force, set_sources


@inner_kernel
def restrict_trips(regions: Sequence[Region]) -> None:
    """Set P(r, d) under the measures: its normal value times the lower of the two regions' `travel`."""
    for index in range(len(regions)):
        tile = regions[index].tile
        at_home: Lanes = 1.0
        for link, neighbour in enumerate(regions[index].table.neighbours):
            allowed = minimum(tile.measures[at.TRAVEL, ALL], regions[neighbour].tile.measures[at.TRAVEL, ALL])
            tile.away[link, ALL] = away = tile.parameters.away[link, ALL] * allowed
            at_home -= away
        tile.today[at.AT_HOME_SHARE, ALL] = maximum(at_home, 0.0)


@inner_kernel
def set_forces(regions: Sequence[Region]) -> None:
    """Set every region's force of infection, for each strain. One with no neighbours meets only itself."""
    linked = False
    for index in range(len(regions)):
        table, tile = regions[index].table, regions[index].tile
        for strain in range(len(tile.force)):
            circulates = set_sources(table, tile, strain)
            if len(table.neighbours):
                _scale(tile.spreading[strain], 1.0, tile.sources)
            else:
                set_force(table, tile, tile.force[strain], circulates)
        linked |= len(table.neighbours) > 0
    if linked:
        mix(regions)


@inner_kernel
def mix(regions: Sequence[Region]) -> None:
    """From the residents' infectiousness in `spreading` to the force that they face, at home and away."""
    for index in range(len(regions)):
        table, tile = regions[index].table, regions[index].tile
        _count_residents(table, tile)
        _scale(tile.present, tile.today[at.AT_HOME_SHARE, ALL], tile.residents)
        _scale(as_rows(tile.force_here), tile.today[at.AT_HOME_SHARE, ALL], as_rows(tile.spreading))
    for index in range(len(regions)):
        tile = regions[index].tile
        for link, neighbour in enumerate(regions[index].table.neighbours):
            if any_lane(tile.away[link, ALL] > 0.0):
                there = regions[neighbour].tile
                _add(there.present, tile.away[link, ALL], tile.residents)
                _add(as_rows(there.force_here), tile.away[link, ALL], as_rows(tile.spreading))
    for index in range(len(regions)):
        if len(regions[index].table.neighbours):
            _set_force_here(regions[index].table, regions[index].tile)
    for index in range(len(regions)):
        tile = regions[index].tile
        if len(tile.away):
            _scale(as_rows(tile.force), tile.today[at.AT_HOME_SHARE, ALL], as_rows(tile.force_here))
        for link, neighbour in enumerate(regions[index].table.neighbours):
            if any_lane(tile.away[link, ALL] > 0.0):
                _add(as_rows(tile.force), tile.away[link, ALL], as_rows(regions[neighbour].tile.force_here))


@inner_kernel
def residents_per_present(tile: Tile, group: int) -> Lanes:
    """What turns a group's infectious who are present into those that there would be among its residents."""
    present = tile.present[group, ALL]
    return where(present > 0.0, tile.residents[group, ALL] / present, 0.0)


@inner_kernel
def _count_residents(table: ModelTable, tile: Tile) -> None:
    """Count those among whom contacts are shared, as the region does by itself."""
    living: Lanes = 1.0
    if table.mixing == at.LIVING:
        living = 1.0 - over_groups(tile.state, table.dead) / tile.parameters.constants[at.POPULATION, ALL]
    for group in range(len(tile.residents)):
        people = tile.sizes[group, ALL] * living
        if table.mixing == at.LIVING_BY_GROUP:
            people -= tile.state[table.dead, group, ALL]
        tile.residents[group, ALL] = maximum(people, ALMOST_NOBODY)


@inner_kernel
def _set_force_here(table: ModelTable, tile: Tile) -> None:
    for strain in range(len(tile.force)):
        circulates = False
        for group in range(len(tile.sources)):
            tile.sources[group, ALL] = tile.force_here[strain, group, ALL] * residents_per_present(tile, group)
            circulates |= any_lane(tile.sources[group, ALL] > 0.0)
        set_force(table, tile, tile.force_here[strain], circulates)


@inner_kernel
def _scale(target: Floats, share: Lanes, source: Floats) -> None:
    for row in range(len(target)):
        target[row, ALL] = share * source[row, ALL]


@inner_kernel
def _add(target: Floats, share: Lanes, source: Floats) -> None:
    for row in range(len(target)):
        target[row, ALL] += share * source[row, ALL]
