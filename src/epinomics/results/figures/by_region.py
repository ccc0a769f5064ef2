"""Small multiples: a panel for each region."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from epinomics.results.figures import style
from epinomics.results.figures.layout import lay_out

MOST_PANELS, COLUMNS = 40, 4
MODEL = style.PALETTE[0]


def draw_regions(weeks: pd.DataFrame, title: str, unit: str, lines: dict[str, str], band: str) -> Figure:
    """`weeks` has region, date, observed, low and high. `lines` names further columns, the model's first."""
    groups = list(weeks.groupby("region", sort=False))
    caption = "Each panel has its own scale."
    if len(groups) > MOST_PANELS:
        caption += f" Only the first {MOST_PANELS} of {len(groups):,} regions are drawn."
    groups = groups[:MOST_PANELS]
    columns = min(COLUMNS, len(groups))
    rows = -(-len(groups) // columns)
    figure, grid = style.new_figure(title, rows, columns, caption=caption, height=1.3 + 1.9 * rows)
    colours = dict(zip(lines, style.PALETTE, strict=False))
    for spare in grid[len(groups) :]:
        spare.remove()
    for index, (axes, (name, own)) in enumerate(zip(grid, groups, strict=False)):
        style.draw_band(axes, own["date"], own["low"], own["high"], MODEL, 0.25)
        for label, column in reversed(lines.items()):
            axes.plot(own["date"], own[column], color=colours[label], linewidth=1.2)
        axes.plot(own["date"], own["observed"], ".", color=style.INK, markersize=2.5)
        axes.set_ylim(bottom=0)
        style.date_axis(axes, 5)
        style.number_axis(axes.yaxis)
        axes.yaxis.set_major_locator(MaxNLocator(3))
        style.name_axes(axes, str(name), y="" if index % columns else unit)
    reported = Line2D([], [], color=style.INK, marker=".", linestyle="")
    style.add_legend(figure, {"Reported": reported, **colours, band: Patch(color=MODEL, alpha=0.25)})
    lay_out(figure, grid[: len(groups)], rows, columns)
    return figure
