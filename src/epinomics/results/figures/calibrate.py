"""The figures of a calibration."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from epinomics.results.figures import style
from epinomics.results.findings.calibrate import series_name
from epinomics.results.tables import ResultTables

MODEL, CAUTION = style.PALETTE[:2]
OBSERVED = Line2D([], [], color=style.INK, marker=".", linestyle="")
UNITS = dict.fromkeys(("hospital", "icu", "infectious", "cumulative_deaths"), "People")
UNITS |= {"deaths": "Deaths a day", "weekly_deaths": "Deaths a week", "seroprevalence": "Share of the population"}
UNITS["cases"] = "Cases a day"
UNITS["consumption_gap"] = "Share above trend; observed is electricity"
DATED = r"^(.+?)(?:\.linear)?\.(\d{4}-\d\d-\d\d)$"
MOST_PANELS = 8


def figures(results: ResultTables) -> dict[str, Callable[[], Figure]]:
    found: dict[str, Callable[[], Figure]] = {"fit": partial(_fit, results.fit)}
    found |= parameter_figures(results.parameters)
    return found | ({"mobility": partial(_mobility, results.mobility)} if "mobility" in results.tables else {})


def parameter_figures(parameters: pd.DataFrame) -> dict[str, Callable[[], Figure]]:
    dated = parameters["parameter"].str.extract(DATED).set_axis(["setting", "date"], axis="columns")
    through_time = dated["setting"].duplicated(keep=False) & dated["setting"].notna()
    found: dict[str, Callable[[], Figure]] = {}
    if "low" in parameters and (~through_time).any():
        found["parameters"] = partial(_parameters, parameters[~through_time])
    if through_time.any():
        found["through_time"] = partial(_through_time, parameters.join(dated)[through_time])
    return found


def _grid(title: str, panels: int, caption: str) -> tuple[Figure, list[Axes]]:
    figure, axes = style.new_figure(title, -(-panels // 2), min(panels, 2), caption=caption)
    for spare in axes[panels:]:
        spare.remove()
    return figure, axes[:panels]


def _draw_model(axes: Axes, dates: pd.Series, rows: pd.DataFrame, column: str) -> None:
    if "low" in rows:
        style.draw_band(axes, dates, rows["low"], rows["high"], MODEL, 0.25)
    axes.plot(dates, rows[column], color=MODEL)
    style.date_axis(axes, 5)


def _legend(rows: pd.DataFrame) -> dict[str, str | Patch]:
    banded = "low" in rows and (rows["low"] < rows["high"]).any()
    return {"Best fit": MODEL} | ({"90% of plausible fits": Patch(color=MODEL, alpha=0.25)} if banded else {})


def _fit(fit: pd.DataFrame) -> Figure:
    groups = fit.groupby("series", sort=False)
    caption = "A band holds the model's expected values. Single days' reports scatter more widely."
    caption *= "low" in fit
    longer = fit.get("period_end", fit["date"]) > fit.get("period_start", fit["date"])
    if longer.any():
        caption += " A bar is a count over several days, drawn as their daily mean."
    figure, panels = _grid("The fitted model against the data", len(groups), caption)
    for axes, (name, rows) in zip(panels, groups, strict=True):
        _draw_model(axes, rows["date"], rows, "fitted")
        share = name == "seroprevalence"
        days = rows[~longer[rows.index]]
        axes.plot(days["date"], days["observed"], ".", color=style.INK, markersize=10 if share else 2.5)
        if longer[rows.index].any():
            periods = rows[longer[rows.index]].drop_duplicates("period_end")
            half = pd.Timedelta(hours=12)
            axes.hlines(periods["observed"], periods["period_start"] - half, periods["period_end"] + half, style.INK)
        (style.percent_axis if share else style.number_axis)(axes.yaxis)
        style.name_axes(axes, series_name(name), y=UNITS.get(name, ""))
    style.add_legend(
        figure, {"Observed": style.INK if 2 * longer.sum() > fit["observed"].count() else OBSERVED, **_legend(fit)}
    )
    return figure


def _parameters(table: pd.DataFrame) -> Figure:
    caption = "Each bar is a 90% interval, divided by the larger of its ends so that all share one scale."
    title = "How well the data pin down each parameter"
    figure, (axes,) = style.new_figure(title, caption=caption, height=min(1.9 + 0.28 * len(table), 20))
    scale = table[["low", "high", "best"]].abs().max(axis="columns").replace(0, 1)
    rows, colours = np.arange(len(table)), np.where(table.get("identified", True), MODEL, CAUTION)
    axes.hlines(rows, table["low"] / scale, table["high"] / scale, colors=colours.tolist(), linewidth=5)
    axes.plot(table["best"] / scale, rows, "o", color=style.INK, markersize=5)
    names = [f"{row.parameter} = {row.best:.4g}" for row in table.itertuples()]
    axes.set_yticks(rows, [style.label(name, 60) for name in names])
    axes.set_ylim(len(table) - 0.5, -0.5)
    axes.set_xlim(left=min(axes.get_xlim()[0], 0))
    style.percent_axis(axes.xaxis)
    style.name_axes(axes, x="Share of the highest plausible value")
    style.add_legend(figure, {"Best fit": OBSERVED, "Identified": MODEL, "Mostly the prior": CAUTION})
    return figure


def _through_time(table: pd.DataFrame) -> Figure:
    groups = list(table.groupby("setting", sort=False))[:MOST_PANELS]
    figure, panels = _grid("Fitted settings that change over time", len(groups), "Lines join the fitted dates.")
    for axes, (name, rows) in zip(panels, groups, strict=True):
        _draw_model(axes, pd.to_datetime(rows["date"]), rows, "best")
        axes.set_ylim(bottom=0)
        style.number_axis(axes.yaxis)
        style.name_axes(axes, name, y="Value")
    style.add_legend(figure, _legend(table))
    return figure


def _mobility(days: pd.DataFrame) -> Figure:
    caption = "Working days. Each phase of measures has a curve of its own, and all share one value of fear."
    figure, (axes,) = style.new_figure("How mobility varies with deaths", caption=caption)
    risk, label = "deaths_per_100k", "Deaths the day before, per 100,000"
    if "felt_per_100k" in days:
        risk, label = "felt_per_100k", "Daily deaths per 100,000, as felt after memory and fatigue"
    axes.plot(days[risk], days["observed"], ".", color=style.INK, markersize=4)
    for _, phase in days.sort_values(risk).groupby("phase"):
        axes.plot(phase[risk], phase["fitted"], color=MODEL)
    style.percent_axis(axes.yaxis)
    style.name_axes(axes, x=label, y="Mobility, against early 2020")
    style.add_legend(figure, {"Observed": OBSERVED, "Fitted": MODEL})
    return figure
