"""The panels that run over time: the agents so far, and the mean-field's whole path beside them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import date2num

from epinomics.app.canvas import picture, place, round_up
from epinomics.app.snapshot import Snapshot
from epinomics.results.figures import style

BLUE, RED, GREEN, PINK, ORANGE, SKY, INDIGO = style.PALETTE[:7]
LOCKDOWN = "#EFE9DC"
AXIS_NAME = {"size": style.TEXT_SIZE - 1, "color": style.INK}
MARGINS = {"left": 0.85, "bottom": 0.41, "right": 0.17, "top": 0.08}
SMALL = (3.5, 1.95)  # inches


class Panel(NamedTuple):
    """Titles and legends are left to the page, where they stay text and cost nothing to draw."""

    title: str
    legend: Mapping[str, str]  # colours, by name
    image: bytes


def curve_panels(shot: Snapshot) -> list[Panel]:
    """Those that the scenario's disease and economy have the columns for."""
    period = "a week" if shot.scenario.step_days == 7 else "a day"
    columns = shot.mean_field.columns
    economy = {"output": ("Output", BLUE)} if "output" in columns else {"transmission": ("Contacts", ORANGE)}
    economy |= {"share_active": ("Going out", GREEN)}
    panels = [
        _panel(shot, "New infections", f"People {period}", {"new_infections": ("Infections", RED)}),
        _panel(shot, "Deaths", f"People {period}", {"new_deaths": ("Deaths", INDIGO)}),
    ]
    if "icu" in columns:
        lines = {"icu": ("Patients", PINK), "icu_beds": ("Beds", style.INK)}
        panels.append(_panel(shot, "Intensive care", "People", lines))
    title = "Output and going out" if "output" in columns else "Activity"
    panels.append(_panel(shot, title, "Share of normal", economy, shares=True))
    panels.append(_panel(shot, "Reproduction number", "Infections a case", {"r_effective": ("R", ORANGE)}, guide=1.0))
    return panels


def _panel(
    shot: Snapshot,
    title: str,
    unit: str,
    lines: Mapping[str, tuple[str, str]],
    *,
    shares: bool = False,
    guide: float | None = None,
) -> Panel:
    lines = {column: line for column, line in lines.items() if column in shot.mean_field}
    days = date2num(shot.mean_field["date"].to_numpy())
    values = np.concatenate(
        [table[column] for table in (shot.agents, shot.mean_field) for column in lines if column in table]
    )
    if shares:
        limits = min(np.floor(values.min() * 5 - 0.05) / 5, 0.8), max(np.ceil(values.max() * 10 - 1e-6) / 10, 1) + 0.02
    else:
        limits = 0.0, round_up(values.max() * 1.02)

    def paint(axes: Axes) -> None:
        _shade(axes, days, shot.locked_down)
        if guide is not None:
            axes.axhline(guide, color=style.GREY, linewidth=0.8)
        for column, (_, colour) in lines.items():
            if column == "icu_beds":
                axes.plot(days, shot.mean_field[column], color=colour, linewidth=1)
                continue
            axes.plot(days, shot.mean_field[column], color=colour, linewidth=1, linestyle=(0, (3, 2)), alpha=0.8)
            if column in shot.agents:
                _draw_so_far(axes, days, shot.agents[column], colour)

    image = picture(paint, _prepare, unit, (days[0], days[-1]), limits, shares)
    return Panel(title, dict(lines.values()) if len(lines) > 1 else {}, image)


def _draw_so_far(axes: Axes, days: np.ndarray, values: pd.Series, colour: str) -> None:
    today = {"marker": "o", "markersize": 4, "markevery": [-1], "clip_on": False}
    axes.plot(days[: len(values)], values.to_numpy(), color=colour, linewidth=1.5, **today)  # type: ignore[arg-type]


def _shade(axes: Axes, days: np.ndarray, locked_down: np.ndarray) -> None:
    """A date's measures govern the step that ends on it."""
    edges = np.flatnonzero(np.diff(locked_down[1:], prepend=False, append=False))
    for first, last in days[edges].reshape(-1, 2):
        axes.axvspan(first, last, color=LOCKDOWN, alpha=0.8, linewidth=0, zorder=0)


def _prepare(axes: Axes, unit: str, days: tuple[float, float], limits: tuple[float, float], shares: bool) -> None:
    place(axes, SMALL, **MARGINS)
    axes.set(xlim=days, ylim=limits)
    axes.set_ylabel(unit, fontdict=AXIS_NAME)
    style.date_axis(axes, most_ticks=5)
    (style.percent_axis if shares else style.number_axis)(axes.yaxis)
