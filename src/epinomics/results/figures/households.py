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
AXES = {
    "quintile": "Fifth of people, by household income",
    "age": "Age band, from",
    "sector": "Sector",
    "industry": "The worst-hit industries",
}


def household_figures(view: RunView) -> dict[str, Callable[[], Figure]]:
    def sheet(title: str, panels: Sequence[tuple[str, str]], columns: int = 2) -> Figure:
        return Sheet(view).draw(title, [partial(_draw_bars, by=by, measure=measure) for by, measure in panels], columns)

    if not has_budgets(view):
        return {}
    by_income = [("quintile", measure) for measure in MEASURES]
    by_trait = [(by, measure) for by in ("age", "sector") for measure in ("income_loss", "death_rate")]
    drawings: dict[str, Callable[[], Figure]] = {
        "who_pays": partial(sheet, "Who pays and who dies, by household income", by_income),
        "who_pays_by_age": partial(sheet, "Who pays and who dies, by age and by sector", by_trait),
    }
    if has_industries(view):
        drawings["who_pays_by_industry"] = partial(sheet, "Who pays, by industry", [("industry", "income_loss")], 1)
    return drawings


def _draw_bars(sheet: Sheet, axes: Axes, by: str, measure: str) -> None:
    view, width = sheet.view, BAR_SPACE / len(sheet.colours)
    outcomes = outcomes_by(view, by)[measure]
    labels = list(worst_hit_industries(view).index if by == "industry" else outcomes.index.unique(by))
    for index, (policy, colour) in enumerate(sheet.colours.items()):
        runs = outcomes.loc[policy].groupby(level=by, sort=False)
        places = np.arange(len(labels)) + (index + 0.5) * width - BAR_SPACE / 2
        axes.bar(places, runs.mean().loc[labels], width, color=colour)
        if view.varies:
            axes.vlines(
                places, *(runs.quantile(share).loc[labels] for share in (0.05, 0.95)), color=style.INK, linewidth=0.8
            )
    ticks = {"quintile": QUINTILE_NAMES, "age": [name.partition("-")[0] for name in view.scenario.groups.band_names]}
    style.category_axis(axes, ticks.get(by, labels), room=90 if by == "industry" else 40)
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
