"""Where each region stands on a tile map, on which all have the same size."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from epinomics.inputs.regions import known_region

MOST_TILES = 1500
CROWDING = 1.1  # the tiles' area over that of the places' outline. With less there are holes, and with more no shape
# Italy from north to south, under the Civil Protection's names: a code, a column and a row.
ITALY = {
    "P.A. Bolzano": ("BZ", 2, 0),
    "Valle d'Aosta": ("VDA", 0, 1),
    "Lombardia": ("LOM", 1, 1),
    "P.A. Trento": ("TN", 2, 1),
    "Veneto": ("VEN", 3, 1),
    "Friuli Venezia Giulia": ("FVG", 4, 1),
    "Piemonte": ("PIE", 0, 2),
    "Liguria": ("LIG", 1, 2),
    "Emilia-Romagna": ("EMR", 2, 2),
    "Toscana": ("TOS", 1, 3),
    "Umbria": ("UMB", 2, 3),
    "Marche": ("MAR", 3, 3),
    "Lazio": ("LAZ", 2, 4),
    "Abruzzo": ("ABR", 3, 4),
    "Molise": ("MOL", 4, 4),
    "Sardegna": ("SAR", 0, 5),
    "Campania": ("CAM", 3, 5),
    "Basilicata": ("BAS", 4, 5),
    "Puglia": ("PUG", 5, 5),
    "Calabria": ("CAL", 4, 6),
    "Sicilia": ("SIC", 3, 7),
}


class Tile(NamedTuple):
    code: str
    column: int  # from the west
    row: int  # from the north


def tiles_of(locations: Mapping[str, tuple[float, float] | None]) -> dict[str, Tile]:
    """A tile for every region, or for none: they must be Italian areas, or all have a latitude and a longitude."""
    areas = [None if name.strip().isdecimal() else known_region(name) for name in locations]
    if len(known := {area.name for area in areas if area}) == len(locations) and known <= ITALY.keys():
        codes, columns, rows = zip(*(ITALY[area.name] for area in areas if area), strict=True)
    elif None in locations.values() or len(locations) > MOST_TILES:
        return {}
    else:
        codes, (columns, rows) = codes_of(list(locations)), _nearest_cells(np.array(list(locations.values())))
    return {
        name: Tile(code, column - min(columns), row - min(rows))
        for name, code, column, row in zip(locations, codes, columns, rows, strict=True)
    }


def _nearest_cells(places: np.ndarray) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The cells of a grid, one each, that make the squared distances from the places least."""
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial import ConvexHull, QhullError

    latitude, longitude = places.T
    middle = np.degrees(np.angle(np.exp(1j * np.radians(longitude)).sum()))  # also across the 180th meridian
    points = np.column_stack([((longitude - middle + 180) % 360) * np.cos(np.radians(latitude.mean())), -latitude])
    points -= points.min(axis=0)
    try:
        area = ConvexHull(points).volume
    except QhullError:  # they are on a line
        area = 0.0
    longest = max(points.max(), 1e-9)
    points /= max(np.sqrt(area * CROWDING / len(places)), longest / min(len(places) - 1 or 1, 2 * np.sqrt(len(places))))
    size = np.round(points.max(axis=0)).astype(int) + 1
    while size.prod() < len(places):
        size[size.argmin()] += 1
    grid = np.indices(size).reshape(2, -1).T
    points += (size - 1 - points.max(axis=0)) / 2
    _, chosen = linear_sum_assignment(((points[:, None] - grid) ** 2).sum(axis=2))
    columns, rows = (tuple(np.unique(side, return_inverse=True)[1].tolist()) for side in grid[chosen].T)
    return columns, rows


def codes_of(names: list[str]) -> tuple[str, ...]:
    """The first letters of each name or, where those are shared, its initial and its end."""
    words = [re.sub(r"\W", "", name).upper() or "?" for name in names]
    starts = [word[:3] for word in words]
    return tuple(
        start if starts.count(start) == 1 else word[0] + (re.findall(r"\d{1,3}$", word[1:]) or [word[1:][-2:]])[0]
        for start, word in zip(starts, words, strict=True)
    )
