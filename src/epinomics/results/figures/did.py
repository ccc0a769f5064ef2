"""The picture of a difference-in-differences study: both groups over time, beside the estimates."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from epinomics.results.figures import style
from epinomics.results.tables import ResultTables

MOST_OUTCOMES = 24
GROUP_STYLES = {"control": (style.GREY, "s"), "treated": (style.INK, "o")}
SHADE = 0.3


def figures(results: ResultTables) -> dict[str, Callable[[], Figure]]:
    return {"effects": partial(_effects, results)}


def _effects(results: ResultTables) -> Figure:
    """A row for each outcome: the groups' means, then the effects and placebos with 95% intervals."""
    means, effects, checks = results.means, results.effects, results.checks
    every_outcome = list(dict.fromkeys(effects["outcome"]))
    outcomes = every_outcome[:MOST_OUTCOMES]
    colours = style.colours_for(effects["period"])
    shown = f" (first {len(outcomes)} of {len(every_outcome)} outcomes)" if outcomes != every_outcome else ""
    caption = (
        "Left: each group's mean, with the periods shaded. Right: each period's effect on the treated group, and "
        "the placebos, which should be near 0."
    )
    title = f"How the treated group moved against the control{shown}"
    figure, panels = style.new_figure(title, len(outcomes), 2, caption=caption, width_ratios=(3, 2))
    placebos = checks[checks["check"] == "placebo"]
    mean = "Mean, seasonally adjusted" if results.manifest["season_length"] else "Mean"
    for outcome, left, right in zip(outcomes, panels[::2], panels[1::2], strict=True):
        style.name_axes(left, outcome, x=_draw_groups(left, means[means["outcome"] == outcome], colours), y=mean)
        _draw_estimates(
            right, effects[effects["outcome"] == outcome], placebos[placebos["outcome"] == outcome], colours
        )
    groups = {f"{name} group": Line2D([], [], color=c, marker=m, markersize=3) for name, (c, m) in GROUP_STYLES.items()}
    style.add_legend(figure, {**groups, **{name: Patch(color=c, alpha=SHADE, lw=0) for name, c in colours.items()}})
    return figure


def _draw_groups(axes: Axes, means: pd.DataFrame, colours: dict[str, str]) -> str:
    """Returns what the x axis shows."""
    if "time" not in means:
        names = list(dict.fromkeys(means["period"]))
        position, along = means["period"].map(names.index), "Period"
        axes.set_xticks(range(len(names)), [style.label(name, 14, 2) or "baseline" for name in names])
    elif means["time"].dtype.kind == "M":
        position, along = pd.Series(dates.date2num(means["time"]), means.index), ""
        style.date_axis(axes)
    else:
        position, along = means["time"], "Time"
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))

    for group, (colour, marker) in GROUP_STYLES.items():
        rows = means["group"] == group
        axes.plot(position[rows], means["mean"][rows], color=colour, marker=marker, markersize=3)
    half = np.diff(np.unique(position)).min() / 2 if position.nunique() > 1 else 0.5
    for period, colour in colours.items():
        spans = [(centre - half, 2 * half) for centre in np.unique(position[means["period"] == period])]
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), color=colour, alpha=SHADE, lw=0)
    margin = 0.08 * np.ptp(means["mean"]) or 1.0
    axes.set_ylim(means["mean"].min() - margin, means["mean"].max() + margin)
    style.number_axis(axes.yaxis)
    return along


def _draw_estimates(axes: Axes, effects: pd.DataFrame, placebos: pd.DataFrame, colours: dict[str, str]) -> None:
    rows = [(row.period, row, colours[row.period]) for row in effects.itertuples()]
    rows += [(f"placebo: {row.term}", row, style.GREY) for row in placebos.itertuples()]
    for height, (_, row, colour) in enumerate(rows):
        axes.errorbar(row.estimate, height, xerr=row.upper_95 - row.estimate, fmt="o", color=colour, capsize=3)
    style.number_axis(axes.xaxis)
    axes.axvline(0, color=style.INK, linewidth=0.8)
    axes.set_yticks(range(len(rows)), [style.label(label, 22, 2) for label, _, _ in rows])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    style.name_axes(axes, x="Effect in the outcome's unit, with 95% interval")
