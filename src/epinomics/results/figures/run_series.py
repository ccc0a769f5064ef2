"""Panels that follow a run through time."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.columns import ECONOMY
from epinomics.inputs.periods import by_day
from epinomics.results.figures import style
from epinomics.results.figures.sheet import MOST_IN_GREY, Panel, Sheet
from epinomics.results.findings.base import day
from epinomics.results.run_view import RunView

# Each series' title, its unit, and the observed column that it can be held against.
SERIES = {
    "new_deaths": ("New deaths", "Deaths a {step}", "deaths"),
    "dead": ("Deaths since the start", "Deaths", "cumulative_deaths"),
    "icu": ("Intensive care", "Patients", "icu"),
    "in_wards": ("Wards", "Patients", "hospital"),
    "new_infections": ("New infections", "Infections a {step}", ""),
    "reported_cases": ("Reported cases", "Cases a {step}", "cases"),
    "r_effective": ("Reproduction number", "Infections for each case", ""),
}
WIDE_RANGE = 30  # peaks that differ more than this call for a logarithmic scale
MOST_FANS = 6

Path = dict[str, Floats]


def draw_series(sheet: Sheet, axes: Axes, name: str) -> None:
    """Every policy's line, over the band of its runs or of the parameters, whichever leaves deaths less certain."""
    view = sheet.view
    paths, x = view.paths[name], date2num(view.scenario.dates)
    lines = {policy: _line(path) for policy, path in paths.items()}
    runs_band = paths if _has_spread(view, name) else {}
    bands = view.drawn_paths.get(name, {}) if _parameters_matter_more(view) else runs_band
    fork = _fork(view, list(lines.values()))
    if sheet.others:
        health = np.array([lines[policy][fork:] for policy in sheet.others[:MOST_IN_GREY]])
        axes.plot(x[fork:], health.T, color=style.PALE, linewidth=0.6)
    sheet.explain_policies(others=True)
    for index, (policy, colour) in enumerate(sheet.colours.items()):
        parts = [(slice(fork, None), colour), *([(slice(fork + 1), style.GREY)] if fork and not index else [])]
        for rows, ink in parts:
            axes.plot(x[rows], lines[policy][rows], color=ink, linewidth=1.6)
            if bands:
                opacity = min(0.16, 0.33 / len(sheet.colours)) if ink == colour else 0.16  # the policies' overlap
                style.draw_band(axes, x[rows], bands[policy]["q05"][rows], bands[policy]["q95"][rows], ink, opacity)
    if fork:
        sheet.keys["Before the policies"] = style.GREY
    if runs_band:
        sheet.say(f"Lines are each date's median of {_kept(view):,} runs.")
    if bands is paths:
        sheet.keys["90% of runs"] = Patch(color=style.GREY, alpha=0.25, linewidth=0)
        sheet.say("Bands hold 90% of the runs.")
    elif bands:
        sheet.keys["90% of parameter sets"] = Patch(color=style.GREY, alpha=0.25, linewidth=0)
        sheet.say(f"Bands hold 90% of {view.draws:,} mean-field runs with parameters that fit about equally well.")
    elif view.runs == 1 and not view.draws:
        sheet.say("Each line is one run, which shows no spread.")
    elif view.varies and _kept(view) == 1:
        sheet.say("Each line is the first run, the only one whose daily rows were kept.")
    _finish(sheet, axes, name, [lines[policy] for policy in sheet.colours])


def fans(view: RunView) -> list[Panel]:
    """A panel of daily deaths for each policy, if its runs differ."""
    if not _has_spread(view, "new_deaths"):
        return []
    return [partial(_draw_fan, policy=policy) for policy in list(Sheet(view).colours)[:MOST_FANS]]


def _draw_fan(sheet: Sheet, axes: Axes, policy: str) -> None:
    view, colour, name = sheet.view, sheet.colours[policy], "new_deaths"
    path, x = view.paths[name][policy], date2num(view.scenario.dates)
    style.draw_band(axes, x, path["q05"], path["q95"], colour, 0.2)
    style.draw_band(axes, x, path["q25"], path["q75"], colour, 0.35)
    axes.plot(x, path["q50"], color=colour, linewidth=1.4)
    axes.plot(x, path["mean"], color=style.INK, linewidth=1, linestyle="--")
    sheet.keys |= {
        "Median": style.GREY,
        "Mean": Line2D([], [], color=style.INK, linewidth=1, linestyle="--"),
        "50% of runs": Patch(color=style.GREY, alpha=0.5, linewidth=0),
        "90% of runs": Patch(color=style.GREY, alpha=0.2, linewidth=0),
    }
    highest = [np.maximum(view.paths[name][each]["q95"], view.paths[name][each]["mean"]) for each in sheet.colours]
    if drawn := view.drawn_paths.get(name):
        dotted = axes.plot(x, drawn[policy]["q05"], x, drawn[policy]["q95"], color=style.INK, lw=0.8, linestyle=":")
        sheet.keys["90% of parameter sets"] = dotted[0]
        highest += [drawn[each]["q95"] for each in sheet.colours]
    sheet.say(f"Deaths on each date in {_kept(view):,} runs. Bands are taken date by date: no one run follows an edge.")
    _finish(sheet, axes, name, highest, title=policy)
    top = max(float(np.max(highest)), axes.dataLim.y1, 1)
    axes.set_ylim(top=top * (2 if axes.get_yscale() == "log" else 1.05))


def _line(path: Path) -> Floats:
    return path["mean"] if np.isnan(path["q50"][0]) else path["q50"]


def _has_spread(view: RunView, name: str) -> bool:
    return any((path["q95"] > path["q05"]).any() for path in view.paths.get(name, {}).values())


def _parameters_matter_more(view: RunView) -> bool:
    if not view.draws:
        return False
    runs, drawn = (sum(row.q95 - row.q05 for row in table["deaths"].values()) for table in (view.main, view.drawn))
    return drawn >= runs


def _kept(view: RunView) -> int:
    return min(view.runs, view.scenario.keep_runs or view.runs)


def _fork(view: RunView, lines: list[Floats]) -> int:
    """The last row of the history that all policies share. People who foresee a policy share none."""
    row = max(view.scenario.policy_day - 1, 0)
    return row if all(np.allclose(line[:row], lines[0][:row]) for line in lines) else 0


def _finish(sheet: Sheet, axes: Axes, name: str, lines: list[Floats], title: str | None = None) -> None:
    """Add what the lines are read against, and the axes."""
    scenario = sheet.view.scenario
    heading, unit, observed = SERIES.get(name, (name.replace("_", " ").capitalize(), "Share of normal", ""))
    if scenario.policy_day:
        start = scenario.dates[scenario.policy_day]
        axes.axvline(date2num(start), color=style.GREY, linewidth=0.8, linestyle=":")
        sheet.say(f"The policies begin at the dotted line, on {day(start.item())}.")
    _draw_observed(sheet, axes, observed)
    if name == "icu" and "icu_beds" in sheet.view.paths:
        _draw_beds(sheet, axes)
        if sheet.view.regions:
            sheet.say("These are all the regions' beds, so one region can be full while the nation is not.")
        elif not scenario.hospital.refill_same_day:
            sheet.say(
                "A bed freed on one day is filled on the next, so intensive care can be full below the line of beds."
            )

    peaks = [float(line.max()) for line in lines]
    if name in ECONOMY:
        axes.axhline(1, color=style.GREY, linewidth=0.8)
        style.percent_axis(axes.yaxis)
        sheet.say("100% is the economy with no epidemic.")
    else:
        if name == "r_effective":
            axes.axhline(1, color=style.GREY, linewidth=0.8)
            sheet.say("The epidemic grows while the reproduction number is above 1.")
        if name != "r_effective" and max(peaks) > WIDE_RANGE * max(min(peaks), 10):
            axes.set_yscale("log")
            axes.minorticks_off()
            axes.set_ylim(1, 2 * axes.dataLim.y1)
            unit += " (log scale)"
        else:
            axes.set_ylim(0, 1.05 * axes.dataLim.y1 or 1)
        style.number_axis(axes.yaxis)
    style.date_axis(axes, 9 if axes.get_position().width > 0.5 else 6 if sheet.roomy else 5)
    step = "week" if scenario.step_days == 7 else "day"
    style.name_axes(axes, heading if title is None else title, y=unit.format(step=step))


def _draw_beds(sheet: Sheet, axes: Axes) -> None:
    """One line, or one in each policy's colour if their `set` gives them different beds."""
    beds = {policy: _line(sheet.view.paths["icu_beds"][policy]) for policy in sheet.colours}
    x, first = date2num(sheet.view.scenario.dates), next(iter(beds.values()))
    if all(np.array_equal(line, first) for line in beds.values()):
        axes.plot(x, first, "--", color=style.INK, linewidth=1)
    else:
        for policy, line in beds.items():
            axes.plot(x, line, "--", color=sheet.colours[policy], linewidth=1)
    sheet.keys["ICU beds"] = Line2D([], [], color=style.INK, linewidth=1, linestyle="--")


def _draw_observed(sheet: Sheet, axes: Axes, column: str) -> None:
    results, scenario = sheet.view.results, sheet.view.scenario
    if "observed" not in results.tables or column not in results.observed:
        return
    values = by_day(results.observed.set_index("date"), column)
    if column in ("deaths", "cases") and scenario.step_days > 1:
        values = values.rolling(scenario.step_days).sum().reindex(scenario.dates)
    values = values.dropna()
    if len(values):
        axes.plot(date2num(values.index), values, ".", color=style.INK, markersize=2, alpha=0.55, zorder=1.5)
        sheet.keys["Observed"] = Line2D([], [], color=style.INK, marker=".", markersize=5, linestyle="")
        sheet.say("Dots are what was observed, under the measures that were really taken.")
