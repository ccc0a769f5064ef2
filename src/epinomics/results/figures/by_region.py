"""Small multiples: a panel for each region."""

from collections.abc import Callable, Mapping
from functools import partial

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from epinomics.results.figures import style
from epinomics.results.figures.layout import lay_out

MOST_PANELS, COLUMNS = 40, 4
MODEL = style.PALETTE[0]


def small_multiples(
    title: str, unit: str, panels: Mapping[str, Callable[[Axes], None]], legend: Mapping[str, str | Artist]
) -> style.Picture:
    """`panels` has a way to draw each region's series over time, by its name."""
    caption = "Each panel has its own scale."
    if len(panels) > MOST_PANELS:
        caption += f" Only the first {MOST_PANELS} of {len(panels):,} regions are drawn."
    names = list(panels)[:MOST_PANELS]
    columns = min(COLUMNS, len(names))
    rows = -(-len(names) // columns)
    figure, grid = style.new_figure(title, rows, columns, caption=caption, height=1.3 + max(1.9 * rows, 2.6))
    for spare in grid[len(names) :]:
        spare.remove()
    for index, (axes, name) in enumerate(zip(grid, names, strict=False)):
        panels[name](axes)
        axes.set_ylim(bottom=0)
        style.date_axis(axes, 5)
        style.number_axis(axes.yaxis)
        axes.yaxis.set_major_locator(MaxNLocator(3))
        style.name_axes(axes, name, y="" if index % columns else unit)
    style.add_legend(figure, legend)
    lay_out(figure, grid[: len(names)], rows, columns)
    return figure


def draw_regions(weeks: pd.DataFrame, title: str, unit: str, lines: dict[str, str], band: str) -> Figure:
    """`weeks` has region, date, observed, low and high. `lines` names further columns, the model's first."""
    colours = dict(zip(lines, style.PALETTE, strict=False))

    def draw(own: pd.DataFrame, axes: Axes) -> None:
        style.draw_band(axes, own["date"], own["low"], own["high"], MODEL, 0.25)
        for label, column in reversed(lines.items()):
            axes.plot(own["date"], own[column], color=colours[label], linewidth=1.2)
        axes.plot(own["date"], own["observed"], ".", color=style.INK, markersize=2.5)

    panels = {str(name): partial(draw, own) for name, own in weeks.groupby("region", sort=False)}
    reported = Line2D([], [], color=style.INK, marker=".", linestyle="")
    return small_multiples(title, unit, panels, {"Reported": reported, **colours, band: Patch(color=MODEL, alpha=0.25)})
