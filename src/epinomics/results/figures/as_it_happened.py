"""The policy that was really followed against the reported deaths, and the other policies as departures from it."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from epinomics.aggregate.settings.dated import DAYS_IN_A_YEAR
from epinomics.inputs.periods import WEEK, day_numbers
from epinomics.results.figures import style
from epinomics.results.figures.sheet import Panel, Sheet
from epinomics.results.run_view import RunView

# For each series: the panel's title and unit, and what turns a day's difference into that unit.
DEPARTURES = {
    "new_deaths": ("Deaths so far, against {actual}", "More deaths", 1.0),
    "output": ("Output so far, against {actual}", "More output, of a normal year's", 1 / DAYS_IN_A_YEAR),
}


def reality_panels(view: RunView) -> list[Panel]:
    """None unless the reference policy is the real one, in a daily model."""
    if view.actual != view.reference or "new_deaths" not in view.paths or view.scenario.step_days > 1:
        return []
    others = [partial(_draw_departures, name=name) for name in DEPARTURES if name in view.paths]
    return [_draw_actual, *others * (len(view.policies) > 1)]


def weekly_means(days: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The middle of each week, counting back from the last day, and the series' mean in it."""
    weeks = days.groupby((day_numbers(days.index[-1:]) - day_numbers(days.index)) // WEEK)
    return weeks.apply(lambda week: date2num(week.index).mean()), weeks.mean()


def _draw_actual(sheet: Sheet, axes: Axes) -> None:
    view, actual = sheet.view, sheet.view.reference
    days, colour = slice(view.scenario.policy_day, None), sheet.colours[actual]
    x = date2num(view.scenario.dates[days])
    axes.plot(x, view.paths["new_deaths"][actual]["mean"][days], color=colour, linewidth=1.4)
    if drawn := view.drawn_paths.get("new_deaths"):
        style.draw_band(axes, x, drawn[actual]["q05"][days], drawn[actual]["q95"][days], colour, 0.25)
        sheet.keys["90% of parameter sets"] = Patch(color=style.GREY, alpha=0.25, linewidth=0)
    if len(reported := view.reported_deaths):
        axes.plot(*weekly_means(reported), ".", color=style.INK, markersize=5)
        sheet.keys["Reported"] = Line2D([], [], color=style.INK, marker=".", linestyle="")
        sheet.say("Dots are each week's reported deaths, as a daily mean.")
    sheet.explain_policies()
    axes.set_ylim(bottom=0)
    style.number_axis(axes.yaxis)
    style.date_axis(axes, 6)
    style.name_axes(axes, f"Deaths under {actual}, and as reported", y="Deaths a day")


def _draw_departures(sheet: Sheet, axes: Axes, name: str) -> None:
    view, (title, unit, scale) = sheet.view, DEPARTURES[name]
    days, paths = slice(view.scenario.policy_day, None), view.paths[name]
    for policy, colour in sheet.colours.items():
        difference = paths[policy]["mean"][days] - paths[view.reference]["mean"][days]
        axes.plot(date2num(view.scenario.dates[days]), scale * np.cumsum(difference), color=colour, linewidth=1.6)
    (style.percent_axis if name == "output" else style.number_axis)(axes.yaxis)
    style.date_axis(axes, 6)
    style.name_axes(axes, title.format(actual=view.reference), y=unit)
    sheet.say("Each other policy is drawn as its running total less that of the real one.")
