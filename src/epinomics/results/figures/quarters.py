"""Quarterly growth in a run with a business cycle, beside the national accounts if they were at hand."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from epinomics.results.figures import style
from epinomics.results.figures.sheet import Sheet
from epinomics.results.findings.base import number
from epinomics.results.quarters import SERIES, observed_growth, quarterly_growth
from epinomics.results.run_view import RunView

LEAST_DAYS = 184  # which always hold a whole quarter
MOST_LABELS = 8


def has_quarters(view: RunView) -> bool:
    return "investment" in view.paths and len(view.scenario.dates) >= LEAST_DAYS


def draw_quarters(view: RunView) -> Figure:
    colours, results = Sheet(view).colours, view.results
    growth = {policy: _growth(view, policy) for policy in colours}
    quarters = next(iter(growth.values())).index
    observed = None
    if "accounts" in results.tables:
        observed = observed_growth(results.accounts.set_index("date")).reindex(quarters)
    caption = "Each quarter's mean over the previous one's, for the whole living population."
    figure, panels = style.new_figure("Quarterly growth", 2, 2)
    keys = dict[str, str](colours)
    places, every = np.arange(len(quarters)), -(-len(quarters) // MOST_LABELS)
    for name, axes in zip(SERIES, panels, strict=True):
        axes.axhline(0, color=style.GREY, linewidth=0.8)
        for policy, colour in colours.items():
            axes.plot(places, growth[policy][name], "o-", color=colour, linewidth=1.6, markersize=3.5)
        if observed is not None:
            axes.plot(places, observed[name], "o--", color=style.INK, linewidth=1, markersize=3.5)
        axes.set_xticks(places[::every], [f"Q{date.quarter}\n{date.year}" for date in quarters[::every]])
        style.percent_axis(axes.yaxis)
        style.name_axes(axes, name.capitalize(), y="Growth on the quarter before")
    if observed is not None and observed.notna().any().all():
        keys["National accounts"] = style.INK
        policy = view.reference if view.reference in growth else next(iter(growth))
        errors = 100 * ((growth[policy] - observed) ** 2).mean() ** 0.5
        sizes = ", ".join(f"{number(error, 2)} for {name}" for name, error in errors.items())
        caption += f" Under {policy}, the root mean squared error in percentage points is {sizes}."
    figure.caption = caption
    style.add_legend(figure, keys)
    return figure


def _growth(view: RunView, policy: str) -> pd.DataFrame:
    means = {name: view.paths[name][policy]["mean"] for name in (*SERIES, "dead")}
    daily = pd.DataFrame(means, index=view.scenario.dates.astype("datetime64[ns]"))
    return quarterly_growth(daily, view.people)
