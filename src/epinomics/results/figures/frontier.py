"""The figures of a frontier: deaths against cost, immunity against deaths, and the efficient policies' settings."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epinomics.results.figures import style
from epinomics.results.figures.closures import draw_closures
from epinomics.results.figures.trade_offs import measure_axis
from epinomics.results.findings.frontier import statistic
from epinomics.results.findings.trade_offs import format_of, name_of
from epinomics.results.tables import ResultTables

MOST_NAMED = 12
LOG_RATIO = 50  # deaths that span more than this are drawn on a logarithmic scale
UNREMARKABLE = "#B8B8B8"


def figures(results: ResultTables) -> dict[str, Callable[[], Figure]]:
    drawn = {"frontier": _frontier, "immunity": _immunity}
    if results.manifest["search"] == "closures":
        drawn |= {"settings": draw_closures} if results.frontier["efficient"].any() else {}
    elif results.frontier["efficient"].sum() > 1:
        drawn["settings"] = _thresholds if results.manifest["search"] == "thresholds" else _activity
    return {name: partial(draw, results) for name, draw in drawn.items()}


def _frontier(results: ResultTables) -> Figure:
    facts, table = results.manifest, results.frontier
    (cost, deaths), banded = facts["objectives"], "deaths_q05" in table
    caption = f"No candidate has both a lower cost and fewer deaths than an efficient one. {statistic(results)}"
    caption += " The band holds nine in ten of the efficient policies' runs." * banded
    figure, (axes,) = style.new_figure(
        "The frontier between lives and livelihoods", caption=caption.strip(), height=5.6
    )
    best = table[table["efficient"]].sort_values(cost)
    axes.plot(best[cost], best[deaths], color=style.INK, linewidth=1)
    if banded:
        style.draw_band(axes, best[cost], best["deaths_q05"], best["deaths_q95"], style.GREY)
    _draw_policies(figure, axes, results, cost, deaths)
    if _needs_logarithm(results):
        axes.set_yscale("log")
    style.name_axes(axes, x=name_of(facts["cost"]), y="Deaths")
    measure_axis(axes.xaxis, facts["cost"])
    style.number_axis(axes.yaxis)
    return figure


def _immunity(results: ResultTables) -> Figure:
    caption = "Immunity is the share of the living who are recovered or immune at the end."
    caption += " Figures are means of the runs." * (results.manifest["runs"] > 1)
    figure, (axes,) = style.new_figure("Immunity at the end, against deaths", caption=caption, height=5.6)
    _draw_policies(figure, axes, results, "deaths", "immunity")
    style.name_axes(axes, x="Deaths", y="Immune, as a share of the living")
    style.number_axis(axes.xaxis)
    style.percent_axis(axes.yaxis)
    return figure


def _needs_logarithm(results: ResultTables) -> bool:
    column = results.manifest["objectives"][1]
    deaths = np.concatenate([results.frontier[column], results.policies[column]])
    return bool(deaths.min() > 0 and deaths.max() > LOG_RATIO * deaths.min())


def _draw_policies(figure: Figure, axes: Axes, results: ResultTables, x: str, y: str) -> None:
    table, named = results.frontier, results.policies[:MOST_NAMED]
    allowed = table.get("within_cap", True)
    alike = table.get("alike", False) & ~table["efficient"] & allowed
    kinds = {
        "Over the ICU cap": (~table["efficient"] & np.logical_not(allowed), "x", UNREMARKABLE, 3),
        "Other candidates": (~table["efficient"] & allowed & ~alike, "o", UNREMARKABLE, 3),
        "All industries closed alike": (alike, "s", style.GREY, 3),
        "Efficient": (table["efficient"], "o", style.INK, 4),
    }
    legend: dict[str, str | Artist] = {}
    for name, (rows, marker, colour, size) in kinds.items():
        if rows.any():
            (legend[name],) = axes.plot(table[x][rows], table[y][rows], marker, color=colour, markersize=size)
    colours = style.policy_colours(results, named["policy"])
    for _, row in named.iterrows():
        colour, place = colours[row["policy"]], (row[x], row[y])
        (diamond,) = axes.plot(*place, "D", color=colour, markersize=9, markeredgecolor="white")
        legend.setdefault(row["policy"], diamond)
        backing = {"facecolor": "white", "alpha": 0.95, "linewidth": 0, "pad": 1}
        text = style.label(row["policy"], 20)
        axes.annotate(text, place, (7, 7), textcoords="offset points", color=colour, weight="bold", bbox=backing)
    axes.margins(0.07)
    style.add_legend(figure, legend)


def _activity(results: ResultTables) -> Figure:
    facts, cost = results.manifest, results.manifest["objectives"][0]
    best = results.frontier.query("efficient").sort_values(cost)
    caption = "Each column is one efficient policy, from the cheapest to the one with fewest deaths."
    figure, (axes,) = style.new_figure("Who works under the efficient policies", caption=caption, height=4.8)
    low, high = facts["range"]
    image = axes.imshow(best[list(facts["settings"])].T, style.SEQUENTIAL, aspect="auto", vmin=low, vmax=high)
    groups = (name.removeprefix("activity").strip("_").replace("_", "-") for name in facts["settings"])
    axes.set_yticks(range(len(facts["settings"])), [name.replace("risk-", "risk ") for name in groups])
    places = np.unique(np.linspace(0, len(best) - 1, 8).round().astype(int))
    axes.set_xticks(places, map(format_of(facts["cost"]), best[cost].iloc[places]))
    axes.grid(False)
    style.name_axes(axes, x=name_of(facts["cost"]), y="Workers, by sector and age")
    style.percent_axis(figure.colorbar(image, ax=axes, label="Share who may work").ax.yaxis)
    return figure


def _thresholds(results: ResultTables) -> Figure:
    facts, cost = results.manifest, results.manifest["objectives"][0]
    best = results.frontier.query("efficient").sort_values(cost)
    caption = "The signal above which each level is imposed, and below which all are lifted. A lift at 0 is left out."
    figure, (axes,) = style.new_figure("The thresholds of the efficient policies", caption=caption, height=4.8)
    colours = style.colours_for(facts["settings"])
    for column, colour in colours.items():
        axes.plot(best[cost], best[column].where(best[column] > 0), "o", color=colour, markersize=4, alpha=0.7)
    axes.set_yscale("log")
    signal = getattr(results.scenario.policies[facts["like"]], "signal", "") if results.scenario else ""
    style.name_axes(axes, x=name_of(facts["cost"]), y=f"Signal: {signal}")
    measure_axis(axes.xaxis, facts["cost"])
    style.add_legend(figure, colours)
    return figure
