"""The regions today, on tile maps: each one's level, infections and deaths."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.patches import Rectangle

from epinomics.app.canvas import picture, place, round_up
from epinomics.app.curves import Panel
from epinomics.app.snapshot import Snapshot
from epinomics.results.figures import style
from epinomics.results.figures.run_outcomes import level_shades
from epinomics.results.figures.tile_map import draw_tiles, extent_of, frame_map
from epinomics.results.findings.base import count, number
from epinomics.results.tiles import Tile, codes_of

WIDTH, TALLEST, LARGEST_TILE = 3.5, 3.6, 0.8  # inches


def region_panels(shot: Snapshot, tiles: dict[str, Tile], levels: Sequence[str]) -> list[Panel]:
    """Regions that have no place on a map stand in rows, in the scenario's order."""
    today = shot.regions
    if today is None:
        return []
    tiles = tiles or _in_rows(list(today.index))
    extent = extent_of(tiles)
    side = min(WIDTH / extent[0], TALLEST / extent[1], LARGEST_TILE)

    def panel(title: str, legend: dict[str, str], colours: Sequence[str], texts: Sequence[str]) -> Panel:
        def paint(axes: Axes) -> None:
            draw_tiles(axes, tiles, colours, texts, side)
            if shot.region is not None:
                corner = (tiles[shot.region].column - 0.47, tiles[shot.region].row - 0.47)
                axes.add_patch(Rectangle(corner, 0.94, 0.94, fill=False, edgecolor=style.INK, linewidth=2, zorder=2))

        return Panel(title, legend, picture(paint, _prepare, extent, side))

    def rates(title: str, values: pd.Series, shades: str) -> Panel:
        top = round_up(max(values.max(), 1))
        legend = {number(top * share): to_hex(colormaps[shades](share)) for share in (0.0, 0.5, 1.0)}
        colours = [to_hex(colour) for colour in colormaps[shades](values.to_numpy() / top)]
        return panel(title, legend, colours, [count(value) for value in values])

    panels = []
    if "level" in today:
        shades = dict(zip(levels, level_shades(levels), strict=True))
        names = [style.label(level, 9) for level in today["level"]]
        panels.append(panel("Level", shades, [shades[level] for level in today["level"]], names))
    return [
        *panels,
        rates("Infections a week per 100,000", today["infections"], "Oranges"),
        rates("Deaths so far per 100,000", today["deaths"], "Purples"),
    ]


def _in_rows(names: list[str]) -> dict[str, Tile]:
    across = math.ceil(np.sqrt(len(names)))
    places = enumerate(zip(names, codes_of(names), strict=True))
    return {name: Tile(code, at % across, at // across) for at, (name, code) in places}


def _prepare(axes: Axes, extent: tuple[int, int], side: float) -> None:
    place(axes, (WIDTH, side * extent[1] + 0.1), left=0.02, bottom=0.05, right=0.02, top=0.05)
    frame_map(axes, extent)
