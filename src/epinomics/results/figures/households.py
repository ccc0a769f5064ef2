"""Who pays and who dies, by income quintile, age, sector and industry."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epinomics.results.figures import style
from epinomics.results.figures.sheet import Sheet
from epinomics.results.findings.households import (
    MEASURES,
    QUINTILE_NAMES,
    has_budgets,
    has_industries,
    outcomes_by,
    worst_hit_industries,
)
from epinomics.results.run_view import RunView

BAR_SPACE = 0.8
AXES = {"quintile": "Fifth of people, by household income", "age": "Age band, from", "sector": "Sector"}


def household_figures(view: RunView) -> dict[str, Callable[[], Figure]]:
    def sheet(title: str, panels: Sequence[tuple[str, str]]) -> Figure:
        return Sheet(view).draw(title, [partial(_draw_bars, by=by, measure=measure) for by, measure in panels], 2)

    if not has_budgets(view):
        return {}
    by_income = [("quintile", measure) for measure in MEASURES]
    by_trait = [(by, measure) for by in ("age", "sector") for measure in ("income_loss", "death_rate")]
    drawings: dict[str, Callable[[], Figure]] = {
        "who_pays": partial(sheet, "Who pays and who dies, by household income", by_income),
        "who_pays_by_age": partial(sheet, "Who pays and who dies, by age and by sector", by_trait),
    }
    if has_industries(view):
        drawings["who_pays_by_industry"] = partial(_draw_industries, view)
    return drawings


def _draw_industries(view: RunView) -> Figure:
    losses, colours = worst_hit_industries(view), Sheet(view).colours
    caption = f"Workers' own income, from {view.period}. The worst-hit industries come first."
    caption += " Dots are means of the runs." * view.varies
    figure, (axes,) = style.new_figure("Who pays, by industry", caption=caption, height=2 + 0.28 * len(losses))
    for policy, colour in colours.items():
        axes.plot(
            losses[policy].to_numpy(),
            range(len(losses)),
            "o",
            color=colour,
            markersize=7,
            markeredgecolor="white",
            clip_on=False,
        )
    axes.set_yticks(range(len(losses)), [style.label(name) for name in losses.index])
    axes.invert_yaxis()
    axes.set_xlim(left=0)
    style.percent_axis(axes.xaxis)
    style.name_axes(axes, x="Income lost after furlough, as a share of normal")
    style.add_legend(figure, colours)
    return figure


def _draw_bars(sheet: Sheet, axes: Axes, by: str, measure: str) -> None:
    view, width = sheet.view, BAR_SPACE / len(sheet.colours)
    outcomes = outcomes_by(view, by)[measure]
    labels = list(outcomes.index.unique(by))
    for index, (policy, colour) in enumerate(sheet.colours.items()):
        runs = outcomes.loc[policy].groupby(level=by, sort=False)
        places = np.arange(len(labels)) + (index + 0.5) * width - BAR_SPACE / 2
        axes.bar(places, runs.mean(), width, color=colour)
        if view.varies:
            axes.vlines(places, runs.quantile(0.05), runs.quantile(0.95), color=style.INK, linewidth=0.8)
    ticks = {"quintile": QUINTILE_NAMES, "age": [name.partition("-")[0] for name in view.scenario.groups.band_names]}
    style.category_axis(axes, ticks.get(by, labels), room=40)
    axes.set_ylim(bottom=0)
    is_share = measure.endswith("_loss")
    (style.percent_axis if is_share else style.number_axis)(axes.yaxis)
    what = MEASURES[measure][0]
    style.name_axes(axes, what, x=AXES[by], y="Share of normal" if is_share else what.partition(" ")[2].capitalize())
    sheet.explain_policies()
    sheet.say(f"From {view.period}. Incomes are assumed unless the table of people gives them.")
    if view.varies:
        sheet.say("Bars are means, and lines hold 90% of runs.")
    if by == "quintile":
        sheet.say(
            "Income has no effect on illness here: deaths differ by who lives in each fifth, pensioners above all."
        )
    else:
        sheet.say("Income is counted with the person who brings it home, so children lose none.")
