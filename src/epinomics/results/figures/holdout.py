"""The figures of a joint fit's predictions for hidden regions."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from epinomics.results.figures import style
from epinomics.results.figures.by_region import draw_regions
from epinomics.results.tables import ResultTables

LINES = {"Predicted": "predicted", "The others' deaths per head": "others_per_head"}
TITLE = "Deaths in regions that were hidden from the fit"


def figures(results: ResultTables) -> dict[str, Callable[[], Figure]]:
    weeks = partial(draw_regions, results.predictions, TITLE, "Deaths a week", LINES, "90% interval")
    return {"totals": partial(_totals, results.totals), "weeks": weeks}


def _totals(totals: pd.DataFrame) -> Figure:
    rates = totals.set_index("region").drop(columns="fold")
    rates = (rates.div(rates["people"], axis=0) * 1e5).sort_values("observed")
    figure, (axes,) = style.new_figure(TITLE, height=min(2 + 0.24 * len(rates), 20))
    rows, (model, rival) = np.arange(len(rates)), style.PALETTE[:2]
    axes.hlines(rows, rates["low"], rates["high"], color=model, alpha=0.3, linewidth=6)
    marks = {"Reported": ("observed", style.INK, "o")} | {
        label: (column, colour, mark)
        for (label, column), colour, mark in zip(LINES.items(), (model, rival), "Dx", strict=True)
    }
    for column, colour, mark in reversed(marks.values()):
        axes.plot(rates[column], rows, mark, color=colour, markersize=5)
    axes.set_yticks(rows, [style.label(name) for name in rates.index])
    axes.set_xlim(left=0)
    style.number_axis(axes.xaxis)
    style.name_axes(axes, x="Deaths per 100,000 over the hidden period, with the prediction's 90% interval")
    keys = {
        label: Line2D([], [], color=colour, marker=mark, linestyle="") for label, (_, colour, mark) in marks.items()
    }
    style.add_legend(figure, keys)
    return figure
