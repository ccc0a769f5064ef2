"""The figures of a sweep: deaths and cost against each setting, over two together, and Sobol' indices."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from epinomics.results.figures import style
from epinomics.results.figures.trade_offs import measure_axis
from epinomics.results.findings.sweep import measures_of, setting_text
from epinomics.results.findings.trade_offs import format_of, name_of
from epinomics.results.tables import ResultTables

MOST_SETTINGS, MOST_POLICIES, MOST_MAPS = 8, 9, 6
MOST_DOTS, MOST_MARKERS, MOST_TICKS = 2_000, 30, 8


def figures(results: ResultTables) -> dict[str, Callable[[], Figure]]:
    keys, design = results.manifest["varied"], results.manifest["design"]
    drawn: dict[str, Callable[[], Figure]] = {}
    if design == "sobol" and len(results.sensitivity):
        drawn["sensitivity"] = partial(_sensitivity, results)
    for key in keys[:MOST_SETTINGS]:
        name = "against_" + re.sub(r"\W+", "_", key, flags=re.ASCII)[-60:]
        drawn[name + f"_{len(drawn)}" * (name in drawn)] = partial(_against, results, key)
    if design == "grid" and len(keys) == 2:
        drawn["map"] = partial(_map, results)
    return drawn


def _by_policy(results: ResultTables, table: pd.DataFrame, most: int) -> dict[str, pd.DataFrame]:
    return {name: table[table["policy"] == name] for name in results.manifest["policies"][:most]}


def _only_some(results: ResultTables, most: int) -> str:
    return f" Only the first {most} policies are drawn." * (len(results.manifest["policies"]) > most)


def _against(results: ResultTables, key: str) -> Figure:
    means, measures, facts = results.means, measures_of(results), results.manifest
    on_grid, alone = facts["design"] == "grid", len(facts["varied"]) == 1
    banded = on_grid and alone and "deaths_q05" in means
    caption = (
        "Lines are means, and bands hold nine runs in ten."
        if banded
        else "Each value is averaged over those of the other settings." * (not alone)
        if on_grid
        else f"Each dot is one point, up to the first {MOST_DOTS:,}. Other settings vary too, if any were asked to."
    )
    title = f"{'Deaths and cost' if len(measures) > 1 else 'Deaths'} against {key}"
    figure, panels = style.new_figure(title, 1, len(measures), caption=caption + _only_some(results, MOST_POLICIES))
    colours = style.policy_colours(results, facts["policies"])
    ordered = means[key].dtype.kind in "ifM"
    names = {value: place for place, value in enumerate(means[key].unique())}
    means = means.assign(place=means[key] if ordered else means[key].map(names))
    policies = _by_policy(results, means, MOST_POLICIES)
    for axes, measure in zip(panels, measures, strict=True):
        for policy, points in policies.items():
            if on_grid:
                _draw_line(axes, points, measure, colours[policy], joined=ordered, banded=banded)
            else:
                shown = points[:MOST_DOTS]
                axes.plot(shown["place"], shown[measure], ".", color=colours[policy], markersize=4, alpha=0.5)
        style.name_axes(axes, x=key, y=name_of(measure))
        measure_axis(axes.yaxis, measure)
        if not ordered:
            _name_ticks(axes, list(names))
        elif means[key].dtype.kind == "M":
            style.date_axis(axes, 5)
        else:
            style.number_axis(axes.xaxis)
    style.add_legend(figure, {policy: colours[policy] for policy in policies})
    return figure


def _draw_line(axes: Axes, points: pd.DataFrame, measure: str, colour: str, *, joined: bool, banded: bool) -> None:
    line = points.groupby("place")[[measure, *([f"{measure}_q05", f"{measure}_q95"] if banded else [])]].mean()
    marker = "o" if len(line) <= MOST_MARKERS or not joined else ""
    axes.plot(line[measure], color=colour, marker=marker, markersize=4, linestyle="-" if joined else "")
    if banded and joined:
        style.draw_band(axes, line.index, line.iloc[:, 1], line.iloc[:, 2], colour)
    elif banded:
        axes.vlines(line.index, line.iloc[:, 1], line.iloc[:, 2], color=colour, linewidth=6, alpha=0.2)


def _name_ticks(axes: Axes, values: list[object]) -> None:
    places = _spaced(len(values))
    axes.set_xticks(places, [style.label(setting_text(values[place]), 44 // len(places), 4) for place in places])
    axes.set_xlim(-0.5, len(values) - 0.5)


def _spaced(count: int, most: int = MOST_TICKS) -> range:
    return range(0, count, -(-count // most))


def _map(results: ResultTables) -> Figure:
    (across, up), means = results.manifest["varied"], results.means
    policies = _by_policy(results, means, MOST_MAPS)
    columns = min(len(policies), 3)
    title, caption = f"Deaths over {across} and {up}", "One scale serves every panel." + _only_some(results, MOST_MAPS)
    figure, panels = style.new_figure(title, -(-len(policies) // columns), columns, caption=caption, sharey=True)
    limits = {"vmin": means["deaths"].min(), "vmax": means["deaths"].max()}
    for index, (axes, (policy, points)) in enumerate(zip(panels, policies.items(), strict=False)):
        deaths = points.pivot_table("deaths", up, across)
        image = axes.imshow(deaths, style.SEQUENTIAL, origin="lower", aspect="auto", **limits)
        for axis, values, most in ((axes.xaxis, deaths.columns, 4), (axes.yaxis, deaths.index, MOST_TICKS)):
            places = _spaced(len(values), most)
            axis.set_ticks(places, [style.label(setting_text(values[place]), 12, 2) for place in places])
        axes.grid(False)
        style.name_axes(axes, policy, x=across, y="" if index % columns else up)
    for axes in panels[len(policies) :]:
        axes.set_visible(False)
    show = format_of("deaths")
    figure.colorbar(image, ax=panels, label="Deaths", format=FuncFormatter(lambda value, _: show(value)))
    return figure


def _sensitivity(results: ResultTables) -> Figure:
    indices, keys = results.sensitivity, results.manifest["varied"]
    measures = list(indices["measure"].unique()[:2])
    policies = _by_policy(results, indices, MOST_POLICIES)
    figure, panels = style.new_figure(
        "Which settings matter: their shares of the variance",
        1,
        len(measures),
        caption="Dark bars are a setting's effect alone, and light bars add its interactions with the others, with a "
        "95% interval (first-order and total Sobol' indices)." + _only_some(results, MOST_POLICIES),
        height=min(2.2 + len(keys) * (0.3 + 0.12 * len(policies)), 16),
        sharey=True,
    )
    colours, height = style.policy_colours(results, policies), 0.8 / len(policies)
    for axes, measure in zip(panels, measures, strict=True):
        for index, (policy, rows) in enumerate(policies.items()):
            rows = rows[rows["measure"] == measure]
            places = np.array([keys.index(key) for key in rows["setting"]]) - 0.4 + (index + 0.5) * height
            axes.barh(places, rows["total"], height, color=colours[policy], alpha=0.35)
            axes.barh(places, rows["first"], height, color=colours[policy])
            axes.hlines(places, rows["total_low"], rows["total_high"], color=style.INK, linewidth=0.8)
        axes.set_yticks(range(len(keys)), [style.label(key, 32, 2) for key in keys])
        axes.set_ylim(len(keys) - 0.5, -0.5)
        axes.grid(False, axis="y")
        axes.grid(axis="x", color=style.FAINT, linewidth=0.6)
        style.name_axes(axes, name_of(measure), x="Share of variance")
        style.percent_axis(axes.xaxis)
    style.add_legend(figure, {policy: colours[policy] for policy in policies})
    return figure
