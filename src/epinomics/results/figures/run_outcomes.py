"""Panels of what a run's policies came to over the whole period."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from epinomics.aggregate.arrays import Floats
from epinomics.results.comparison import NORMAL_95
from epinomics.results.figures import style
from epinomics.results.figures.sheet import Panel, Sheet
from epinomics.results.findings.base import count
from epinomics.results.run_view import RunView
from epinomics.results.text import one_line

WIDE_RANGE = 100  # outcomes that differ more than this call for a logarithmic scale
BINS, STEPS = 40, 500
# Levels that are called by colours are drawn in them, each darker than the one before.
NAMED_SHADES = {"none": "#c9ced6", "white": "#f3f0e4", "yellow": "#f0d63c", "orange": "#e68a1e", "red": "#a81c1c"}
MOST_BARS, MOST_UNITS = 12, 4
AXIS_NAMES = {"deaths": "Deaths", "output_loss": "Output lost, as a share of normal"}

Point = tuple[float, float]


def draw_trade_off(sheet: Sheet, axes: Axes, *, paired: bool = False) -> None:
    """Deaths against output. If `paired`, both are differences from the reference, so shared doubt cancels."""
    view = sheet.view
    cost, lives = ("output_given_up", "deaths_averted") if paired else ("output_loss", "deaths")
    points = {policy: (view.main[cost][policy].mean, view.main[lives][policy].mean) for policy in view.policies}
    if sheet.others:
        axes.plot(*np.transpose([points.pop(policy) for policy in sheet.others]), "o", color=style.PALE, markersize=4)
    sheet.explain_policies(others=True)
    sheet.say(f"Each large dot is a policy, from {view.period}.")
    # Thick bars for the runs, and thin ones for the parameters.
    ranges = [(view.main, "runs", 2.6)] * view.varies + [(view.drawn, "parameter sets", 1.0)] * bool(view.draws)
    bars = []
    for estimates, sample, width in ranges:
        for policy, (x, y) in points.items():
            across, up, colour = estimates[cost][policy], estimates[lives][policy], sheet.colours[policy]
            axes.plot([across.q05, across.q95, np.nan, x, x], [y, y, np.nan, up.q05, up.q95], color=colour, lw=width)
            bars += [((across.q05, y), (across.q95, y)), ((x, up.q05), (x, up.q95))]
        sheet.say(f"{'Thick' if width > 1 else 'Thin'} bars hold 90% of {sample}.")
    for policy, point in points.items():
        axes.plot(*point, "o", color=sheet.colours[policy], markersize=9, markeredgecolor="white")
    axes.margins(0.14)
    style.percent_axis(axes.xaxis)
    style.number_axis(axes.yaxis)
    if paired:
        sheet.say("Deaths averted compare policies under the same luck and parameters, so they show the order best.")
        title = f'Compared with "{one_line(view.reference, 12)}"'
        style.name_axes(axes, title, x="Output given up, as a share of normal", y="Deaths averted")
    else:
        axes.set_ylim(bottom=max(axes.get_ylim()[0], -0.02 * axes.get_ylim()[1]))
        title = view.period if len(axes.figure.axes) == 1 else "Lives against output"
        style.name_axes(axes, title, x=AXIS_NAMES[cost], y="Deaths under the policy")
    _name_points(axes, points, bars, sheet.colours)


def _name_points(
    axes: Axes, points: Mapping[str, Point], bars: Iterable[tuple[Point, Point]], colours: Mapping[str, str]
) -> None:
    """Write each name at a corner of its point, clear of the bars. One that finds no room is left to the legend."""
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()])
    size = np.array(axes.bbox.size) * 72 / style.DOTS_AN_INCH  # in points, about as the layout will leave it
    places = {name: (np.array(point) - low) / (high - low) * size for name, point in points.items()}
    taken = [(place - 4, place + 4) for place in places.values()]
    taken += [(ends[0] - 1, ends[1] + 1) for ends in ((np.array(bar) - low) / (high - low) * size for bar in bars)]
    for name, place in places.items():
        text = style.label(name, 20)
        extent = np.array([5.5 * style.breadth(text), 10])
        for corner in np.array([(1, 1), (-1, -1), (1, -1), (-1, 1)]):
            start = place + 5 * corner - extent * (corner < 0)
            end = start + extent
            if all(start > 0) and all(end < size) and not any(all(start < b) and all(a < end) for a, b in taken):
                taken.append((start, end))
                align: dict[str, Any] = {
                    "ha": "left" if corner[0] > 0 else "right",
                    "va": "bottom" if corner[1] > 0 else "top",
                }
                offset = tuple(4 * corner)
                axes.annotate(text, points[name], offset, textcoords="offset points", size=9, c=colours[name], **align)
                break


def draw_deaths(sheet: Sheet, axes: Axes) -> None:
    deaths = [sheet.view.main["deaths"][policy].mean for policy in sheet.colours]
    axes.barh(range(len(deaths)), deaths, 0.6, color=list(sheet.colours.values()))
    name_rows(axes, sheet.colours)
    style.name_axes(axes, sheet.view.period, x="Deaths")
    sheet.say(f"Deaths under each policy from {sheet.view.period}.")


def draw_risk(sheet: Sheet, axes: Axes) -> None:
    """The share of runs with more than each number of deaths."""
    view = sheet.view
    for policy, colour in sheet.colours.items():
        ordered = np.sort(view.by_run[policy]["deaths"])
        steps = np.unique(np.quantile(ordered, np.linspace(0, 1, STEPS), method="inverted_cdf"))
        above = 1 - np.searchsorted(ordered, steps, side="right") / len(ordered)
        axes.step(np.maximum([steps[0], *steps], 1), [1, *above], where="post", color=colour, linewidth=1.6)
    sheet.explain_policies()
    low, high = _extent(sheet, "deaths")
    if view.scenario.death_threshold or low <= view.threshold <= high:
        line = axes.axvline(view.threshold, color=style.INK, linewidth=1, linestyle="-.")
        sheet.keys[f"{count(view.threshold)} deaths"] = line
    axes.set_ylim(0, 1.03)
    style.percent_axis(axes.yaxis)
    x = _scale_outcome(axes, "deaths", low, high)
    style.name_axes(axes, "The chance of more deaths than this", x=x, y="Share of runs")
    sheet.say(f"Chances are shares of {view.runs:,} runs, from {view.period}.")


def varying_measures(view: RunView) -> list[str]:
    return [name for name in AXIS_NAMES if any(row.q95 > row.q05 for row in view.main.get(name, {}).values())]


def draw_histogram(sheet: Sheet, axes: Axes, measure: str) -> None:
    low, high = _extent(sheet, measure)
    x = _scale_outcome(axes, measure, low, high)
    edges = (
        np.geomspace(max(low, 1), high, BINS + 1) if axes.get_xscale() == "log" else np.linspace(low, high, BINS + 1)
    )
    for policy, colour in sheet.colours.items():
        values = np.clip(sheet.view.by_run[policy][measure], edges[0], edges[-1])
        shares = np.histogram(values, edges)[0] / len(values)
        axes.stairs(shares, edges, facecolor=(colour, 0.2), edgecolor=colour, linewidth=1.3, fill=True)
    sheet.explain_policies()
    style.percent_axis(axes.yaxis)
    style.name_axes(axes, "Deaths" if measure == "deaths" else "Output lost", x=x, y="Share of runs")


def _extent(sheet: Sheet, measure: str) -> tuple[float, float]:
    values = [sheet.view.by_run[policy][measure] for policy in sheet.colours]
    return float(np.min(values)), float(np.max(values))


def _scale_outcome(axes: Axes, measure: str, low: float, high: float) -> str:
    """Set up the x axis, and return its name."""
    logarithmic = measure == "deaths" and high > WIDE_RANGE * max(low, 1)
    if logarithmic:
        axes.set_xscale("log")
    (style.number_axis if measure == "deaths" else style.percent_axis)(axes.xaxis)
    return AXIS_NAMES[measure] + " (log scale)" * logarithmic


def level_shades(levels: Sequence[str]) -> list[str]:
    """Italy's colours or else shades of one, darker for later levels, which cannot be taken for a policy's."""
    if all(level.casefold() in NAMED_SHADES for level in levels):
        return [NAMED_SHADES[level.casefold()] for level in levels]
    return [to_hex(shade) for shade in colormaps["Purples"](np.linspace(0.2, 0.95, len(levels)))]


def draw_levels(sheet: Sheet, axes: Axes) -> None:
    view = sheet.view
    policies = view.with_levels[:MOST_BARS]
    shades = level_shades(view.levels)
    start: Floats = np.zeros(len(policies))
    for level, shade in zip(view.levels, shades, strict=True):
        days = np.array([view.main[f"days_{level}"][policy].mean for policy in policies])
        axes.barh(range(len(policies)), days, 0.6, left=start, color=shade, edgecolor="white", linewidth=0.5)
        if days.any():
            sheet.keys[f"Level: {level}"] = Patch(color=shade)
        start = start + days
    name_rows(axes, policies)
    style.name_axes(axes, "Time at each level" if len(axes.figure.axes) > 1 else view.period, x="Days")
    sheet.say(f"Bars are the {'mean ' * view.varies}days that each policy spends at each level.")
    if view.regions:
        sheet.say("The regions count by their people.")


def sector_panels(view: RunView) -> list[Panel]:
    """A panel for each unit, since effects in different units cannot share an axis."""
    units = dict.fromkeys(effect.unit for effect in view.sector_effects(view.policies[:1]))
    return [partial(_draw_sectors, unit=unit) for unit in list(units)[:MOST_UNITS]]


def _draw_sectors(sheet: Sheet, axes: Axes, unit: str) -> None:
    policies = list(sheet.colours)
    effects = [effect for effect in sheet.view.sector_effects(policies) if effect.unit == unit]
    names = list(dict.fromkeys(effect.name for effect in effects))[:MOST_BARS]
    for offset, policy in zip(_offsets(len(policies)), policies, strict=True):
        own = [effect for effect in effects if effect.policy == policy][: len(names)]
        totals, margins = [effect.total for effect in own], [NORMAL_95 * effect.standard_error for effect in own]
        rows, errors = np.arange(len(own)) + offset, {"ecolor": style.INK, "elinewidth": 1}
        axes.barh(rows, totals, 0.8 / len(policies), xerr=margins, color=sheet.colours[policy], error_kw=errors)
    axes.axvline(0, color=style.GREY, linewidth=0.8)
    axes.use_sticky_edges = False
    name_rows(axes, (name.replace("_", " ") for name in names))
    style.name_axes(axes, x=f"Change, in {unit.replace('_', ' ')}")
    sheet.explain_policies()
    sheet.keys["95% interval"] = Line2D([], [], color=style.INK, linewidth=1)
    sheet.say(
        f"The mean change from {sheet.view.period}. Intervals show how well each level's effect was estimated, "
        "not how much runs differ. Different units cannot be added."
    )


def draw_ages(sheet: Sheet, axes: Axes) -> None:
    view = sheet.view
    groups = view.scenario.groups
    means = view.results.groups.groupby(["policy", "group"])["deaths"].mean()
    for offset, (policy, colour) in zip(_offsets(len(sheet.colours)), sheet.colours.items(), strict=True):
        deaths = np.bincount(groups.band, means[policy][list(groups.names)], len(groups.bands))
        axes.bar(np.arange(len(deaths)) + offset, deaths, 0.8 / len(sheet.colours), color=colour)
    style.category_axis(axes, groups.band_names)
    style.number_axis(axes.yaxis)
    style.name_axes(axes, view.period, x="Age", y="Deaths")
    sheet.explain_policies()
    sheet.say(f"{'Mean deaths' if view.varies else 'Deaths'} under each policy, by age.")


def _offsets(bars: int) -> Floats:
    return (np.arange(bars) - (bars - 1) / 2) * 0.8 / bars


def name_rows(axes: Axes, names: Iterable[str]) -> None:
    """For horizontal bars: their names, from the top, and a grid that runs the other way."""
    labels = [style.label(name, 22) for name in names]
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.grid(False, axis="y")
    axes.grid(axis="x", color=style.FAINT, linewidth=0.6)
    style.number_axis(axes.xaxis)
