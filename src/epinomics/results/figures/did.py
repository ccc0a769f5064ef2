"""The picture of a difference-in-differences study: both groups over time, beside the estimates."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

MOST_OUTCOMES = 24
GROUP_STYLES = {"control": ("#666666", "s"), "treated": ("#000000", "o")}
PERIOD_COLOURS = ("#0072B2", "#E69F00", "#CC79A7", "#009E73", "#D55E00", "#56B4E9")  # Okabe and Ito's


def plot_did(means: pd.DataFrame, effects: pd.DataFrame, checks: pd.DataFrame, *, adjusted: bool) -> Figure:
    """A row for each outcome: the groups' means, then the effects and placebos with 95% intervals."""
    every_outcome = list(dict.fromkeys(effects["outcome"]))
    outcomes = every_outcome[:MOST_OUTCOMES]
    periods = dict.fromkeys(effects["period"])
    colours = {name: PERIOD_COLOURS[number % len(PERIOD_COLOURS)] for number, name in enumerate(periods)}
    figure = Figure(figsize=(11, 0.6 + 2.8 * len(outcomes)), layout="constrained")
    shown = f" (first {len(outcomes)} of {len(every_outcome)} outcomes)" if outcomes != every_outcome else ""
    figure.suptitle(f"How the treated group moved against the control{shown}")
    panels = figure.subplots(len(outcomes), 2, squeeze=False, width_ratios=(3, 2))
    placebos = checks[checks["check"] == "placebo"]
    for outcome, (left, right) in zip(outcomes, panels, strict=True):
        _draw_groups(left, means[means["outcome"] == outcome], colours)
        left.set_title(_short(outcome, 60), loc="left", parse_math=False)
        left.set_ylabel("Mean, seasonally adjusted" if adjusted else "Mean")
        _draw_estimates(
            right, effects[effects["outcome"] == outcome], placebos[placebos["outcome"] == outcome], colours
        )
        for axes in (left, right):
            axes.spines[["top", "right"]].set_visible(False)
    return figure


def _short(text: str, width: int) -> str:
    return textwrap.fill(text, width, max_lines=2, placeholder="…")


def _draw_groups(axes: Axes, means: pd.DataFrame, colours: dict[str, str]) -> None:
    if "time" not in means:
        names = list(dict.fromkeys(means["period"]))
        position = means["period"].map(names.index)
        axes.set_xticks(range(len(names)), [_short(name, 16) or "baseline" for name in names], parse_math=False)
        axes.set_xlabel("Period")
    elif means["time"].dtype.kind == "M":
        position = pd.Series(dates.date2num(means["time"]), means.index)
        locator = dates.AutoDateLocator()
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
        axes.set_xlabel("Date")
    else:
        position = means["time"]
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_xlabel("Time")

    for group, (colour, marker) in GROUP_STYLES.items():
        rows = means["group"] == group
        axes.plot(position[rows], means["mean"][rows], color=colour, marker=marker, markersize=3, label=group)
    half = np.diff(np.unique(position)).min() / 2 if position.nunique() > 1 else 0.5
    for period, colour in colours.items():
        spans = [(centre - half, 2 * half) for centre in np.unique(position[means["period"] == period])]
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), color=colour, alpha=0.3, lw=0)
    margin = 0.08 * np.ptp(means["mean"]) or 1.0
    axes.set_ylim(means["mean"].min() - margin, means["mean"].max() + margin)
    axes.legend(frameon=False)


def _draw_estimates(axes: Axes, effects: pd.DataFrame, placebos: pd.DataFrame, colours: dict[str, str]) -> None:
    rows = [(row.period, row, colours[row.period]) for row in effects.itertuples()]
    rows += [(f"placebo: {row.term}", row, "#888888") for row in placebos.itertuples()]
    for height, (_, row, colour) in enumerate(rows):
        axes.errorbar(row.estimate, height, xerr=row.upper_95 - row.estimate, fmt="o", color=colour, capsize=3)
    axes.locator_params(axis="x", nbins=5)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(range(len(rows)), [_short(label, 24) for label, _, _ in rows], parse_math=False)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.set_xlabel("Effect in the outcome's unit, with 95% interval")
