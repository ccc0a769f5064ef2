"""The figures of a joint calibration."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from epinomics.results.figures import style
from epinomics.results.figures.by_region import draw_regions
from epinomics.results.figures.calibrate import CAUTION, MODEL, parameter_figures
from epinomics.results.findings.calibrate import series_name
from epinomics.results.findings.joint import is_compared
from epinomics.results.tables import ResultTables

UNITS = {"deaths": "Deaths a week", "cases": "Cases a week"}


def figures(results: ResultTables) -> dict[str, Callable[[], Figure]]:
    found: dict[str, Callable[[], Figure]] = {"levels": partial(_levels, results.levels)} if len(results.levels) else {}
    for name in results.statistics["series"].unique():
        weeks, title = results.fit[results.fit["series"] == name], f"{series_name(name)}: the fit against the data"
        unit = UNITS.get(name, "People")
        found[name] = partial(draw_regions, weeks, title, unit, {"Best fit": "fitted"}, "90% of plausible fits")
    return found | parameter_figures(results.parameters)


def _levels(levels: pd.DataFrame) -> Figure:
    caption = "Bars are 90% intervals. Below 1, the first level has less transmission than the second."
    figure, (axes,) = style.new_figure("What the levels did", caption=caption, height=min(2 + 0.3 * len(levels), 20))
    rows, colours = np.arange(len(levels)), np.where(is_compared(levels), MODEL, CAUTION)
    axes.axvline(1, color=style.GREY, linewidth=1)
    axes.hlines(rows, levels["low"], levels["high"], colors=colours.tolist(), linewidth=5)
    axes.plot(levels["ratio"], rows, "o", color=style.INK, markersize=5)
    axes.set_yticks(rows, [style.label(f"{row.level} against {row.against}", 50) for row in levels.itertuples()])
    axes.set_ylim(len(levels) - 0.5, -0.5)
    style.number_axis(axes.xaxis)
    style.name_axes(axes, x="Ratio of transmission")
    style.add_legend(figure, {"Seen side by side": MODEL, "Rests on timing and the priors": CAUTION})
    return figure
