"""Drawing a tile map: a square for each region, with its code and a number if there is room."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array
from numpy.typing import ArrayLike

from epinomics.results.figures import style
from epinomics.results.tiles import Tile

SMALLEST_WITH_TEXT = 0.3  # inches
CORNERS = 0.47 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])


def extent_of(tiles: Mapping[str, Tile]) -> tuple[int, int]:
    """The map's columns and rows."""
    return 1 + max(tile.column for tile in tiles.values()), 1 + max(tile.row for tile in tiles.values())


def frame_map(axes: Axes, extent: tuple[int, int]) -> None:
    axes.set(xlim=(-0.5, extent[0] - 0.5), ylim=(extent[1] - 0.5, -0.5), aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set_visible(False)


def draw_tiles(axes: Axes, tiles: Mapping[str, Tile], colours: ArrayLike, texts: Sequence[str], side: float) -> None:
    """`side` is about how many inches a tile has."""
    centres, fills = np.array([tile[1:] for tile in tiles.values()]), to_rgba_array(colours)
    squares = PolyCollection(list(centres[:, None] + CORNERS), facecolors=fills, edgecolors=style.PALE, linewidths=0.4)
    axes.add_collection(squares, autolim=False)
    size = min(21 * side, 11, 100 * side / max(1, *map(len, texts)))
    for tile, fill, text in zip(tiles.values(), fills, texts, strict=True) if side >= SMALLEST_WITH_TEXT else ():
        ink = style.INK if fill[:3] @ (0.3, 0.59, 0.11) > 0.55 else "white"
        words = f"{style.label(tile.code)}\n{text}"
        axes.text(tile.column, tile.row, words, ha="center", va="center", size=size, color=ink, linespacing=1.1)
