"""The figure of a back-test."""

from collections.abc import Callable
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from epinomics.inputs.periods import WEEK, by_day
from epinomics.results.figures import style
from epinomics.results.findings.calibrate import series_name
from epinomics.results.tables import ResultTables

MID_WEEK = 3  # days from the middle of a forecast week to its end


def figures(results: ResultTables) -> dict[str, Callable[[], Figure]]:
    return {"forecasts": partial(_forecasts, results.forecasts, results.observed.set_index("date"))}


def _forecasts(forecasts: pd.DataFrame, observed: pd.DataFrame) -> Figure:
    groups = forecasts.groupby("series", sort=False)
    caption = (
        "Each forecast starts from the last week it saw. Bars are 90% intervals. The scale is logarithmic above 1."
    )
    figure, panels = style.new_figure("Forecasts against what happened", len(groups), caption=caption, sharex=True)
    colours = style.colours_for(f"{horizon} days ahead" for horizon in sorted(set(forecasts["horizon"])))
    for axes, (name, rows) in zip(panels, groups, strict=True):
        means = by_day(observed, name).rolling(WEEK, center=True, min_periods=1).mean()
        axes.plot(means, color=style.INK, linewidth=1.2)
        for row in rows.itertuples():
            made, due = (row.origin + pd.Timedelta(days=days - MID_WEEK) for days in (0, row.horizon))
            if "period_end" in rows:  # a count over several days may end before the week does
                shift = row.period_start + (row.period_end - row.period_start) / 2 - due
                made, due = made + shift, due + shift
            colour = colours[f"{row.horizon} days ahead"]
            axes.plot([made, due], [row.no_change, row.forecast], ":", color=colour, marker="o", markevery=[1])
            axes.vlines(due, row.low, row.high, color=colour, linewidth=2)
        axes.set_yscale("symlog", linthresh=1, linscale=0.4)
        axes.set_ylim(bottom=0)
        style.number_axis(axes.yaxis)
        style.date_axis(axes)
        style.name_axes(axes, series_name(name), y="People, a week's daily mean")
    style.add_legend(figure, {"Observed": style.INK, **colours})
    return figure
