"""Patients who find no ICU bed at home take a neighbour's free one. They stay in their own region's counts."""

from collections.abc import Sequence

from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inner_kernel
from epinomics.aggregate.kernels.lanes import ALL, Lanes, any_lane, maximum, minimum
from epinomics.aggregate.kernels.layout import Region, Tile
from epinomics.aggregate.kernels.sums import over_rows


@inner_kernel
def share_beds(regions: Sequence[Region]) -> None:
    """Set each region's free beds, from those that its patients hold and the number who are applying today.

    Patients go home as soon as there is room. A region serves its own applicants first, and nobody loses a bed. Regions
    then ask in their order, each its closest neighbours first.
    """
    for index in range(len(regions)):
        tile = regions[index].tile
        tile.today[at.FREE_BEDS, ALL] = tile.today[at.ICU_BEDS, ALL] - tile.today[at.HELD_BEDS, ALL]
    for index in range(len(regions)):
        for link, neighbour in enumerate(regions[index].table.neighbours):
            _lend(regions[neighbour].tile, regions[index].tile, regions[index].tile.borrowed[link, ALL])
    for index in range(len(regions)):
        tile, neighbours = regions[index].tile, regions[index].table.neighbours
        unused = over_rows(tile.borrowed) - tile.today[at.HELD_BEDS, ALL]  # where it has lent more than it now has
        for link in range(len(neighbours) - 1, -1, -1):
            returned = minimum(tile.borrowed[link, ALL], maximum(maximum(tile.today[at.FREE_BEDS, ALL], unused), 0.0))
            unused -= returned
            tile.borrowed[link, ALL] -= returned
            _lend(regions[neighbours[link]].tile, tile, -returned)
    for index in range(len(regions)):
        tile = regions[index].tile
        tile.today[at.FREE_BEDS, ALL] = maximum(tile.today[at.FREE_BEDS, ALL], 0.0)
    for index in range(len(regions)):
        tile = regions[index].tile
        for link, neighbour in enumerate(regions[index].table.neighbours):
            if not any_lane(_spare(tile) < 0.0):
                break
            taken = maximum(minimum(-_spare(tile), _spare(regions[neighbour].tile)), 0.0)
            tile.borrowed[link, ALL] += taken
            _lend(regions[neighbour].tile, tile, taken)


@inner_kernel
def _spare(tile: Tile) -> Lanes:
    return tile.today[at.FREE_BEDS, ALL] - tile.today[at.APPLYING, ALL]


@inner_kernel
def _lend(lender: Tile, borrower: Tile, beds: Lanes) -> None:
    lender.today[at.FREE_BEDS, ALL] -= beds
    borrower.today[at.FREE_BEDS, ALL] += beds
