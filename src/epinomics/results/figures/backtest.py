"""The figures of a back-test."""

from collections.abc import Callable
from functools import partial

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from epinomics.inputs.periods import WEEK, by_day
from epinomics.results.figures import style
from epinomics.results.findings.backtest import weekly_deaths
from epinomics.results.findings.calibrate import series_name
from epinomics.results.tables import ResultTables

MID_WEEK = 3  # days from the middle of a forecast week to its end
WEEKS_BEFORE = 16  # that are drawn before the first forecast
MOST_FANS = 12
BANDS = {"95% interval": (0.025, 0.975, 0.18), "50% interval": (0.25, 0.75, 0.35)}  # the levels, and the opacity


def figures(results: ResultTables) -> dict[str, Callable[[], Figure]]:
    observed = results.observed.set_index("date")
    recent = observed[results.forecasts["origin"].min() - pd.Timedelta(weeks=WEEKS_BEFORE) :]
    weekly = {"weekly_deaths": partial(_weekly_deaths, results, recent)} if "quantiles" in results.tables else {}
    return weekly | {"forecasts": partial(_forecasts, results.forecasts, recent)}


def _weekly_deaths(results: ResultTables, observed: pd.DataFrame) -> Figure:
    fans = [weeks.droplevel(0) for _, weeks in weekly_deaths(results).groupby(level=0)]
    every = -(-len(fans) // MOST_FANS)
    caption = "Each forecast is of four weeks, drawn on the Saturdays that end them."
    caption += f" One date in {every} is shown." if every > 1 else ""
    figure, (axes,) = style.new_figure("Weekly deaths, forecast and reported", caption=caption)
    colour, daily = style.PALETTE[0], by_day(observed, "deaths")
    for weeks in fans[::-every]:
        for low, high, opacity in BANDS.values():
            style.draw_band(axes, weeks.index, weeks[low], weeks[high], colour, opacity)
        axes.plot(weeks[0.5], color=colour, marker="o", markersize=3)
    means = daily.rolling(WEEK, min_periods=WEEK - 2).mean()[daily.index.day_of_week == fans[0].index[0].day_of_week]
    reported = results.quantile_scores.groupby("target_end_date")["observed"].first().combine_first(WEEK * means)
    axes.plot(reported, color=style.INK, linewidth=1.2, marker="o", markersize=2.5)
    axes.set_ylim(bottom=0)
    style.number_axis(axes.yaxis)
    style.date_axis(axes)
    axes.margins(x=0.01)
    style.name_axes(axes, y="Deaths in a week")
    bands = {name: Patch(color=colour, alpha=opacity, linewidth=0) for name, (*_, opacity) in BANDS.items()}
    style.add_legend(figure, {"Reported": style.INK, "Forecast": colour, **bands})
    return figure


def _forecasts(forecasts: pd.DataFrame, observed: pd.DataFrame) -> Figure:
    groups = forecasts.groupby("series", sort=False)
    caption = (
        "Each forecast starts from the last week it saw. Bars are 90% intervals. The scale is logarithmic above 1."
    )
    title = "Forecasts against what happened" if forecasts["observed"].count() else "Forecasts"
    figure, panels = style.new_figure(title, len(groups), caption=caption, sharex=True)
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
        axes.margins(x=0.01)
        style.name_axes(axes, series_name(name), y="People, a week's daily mean")
    style.add_legend(figure, {"Observed": style.INK, **colours})
    return figure
