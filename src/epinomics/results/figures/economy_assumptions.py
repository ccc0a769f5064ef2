"""Each policy's cost under other assumptions about the economy. Where two lines cross, the ranking changes."""

from functools import partial

from matplotlib.axes import Axes

from epinomics.results.figures import style
from epinomics.results.figures.sheet import Panel, Sheet
from epinomics.results.figures.trade_offs import measure_axis
from epinomics.results.findings.economy_assumptions import MEASURES, means_of, ranked_by, sample_note
from epinomics.results.run_view import RunView


def assumption_panels(view: RunView) -> list[Panel]:
    return [partial(_draw, measure=measure, named=not index) for index, measure in enumerate(ranked_by(view))]


def _draw(sheet: Sheet, axes: Axes, measure: str, named: bool) -> None:
    means = means_of(sheet.view, measure)
    for policy, colour in sheet.colours.items():
        axes.plot(means[policy].to_numpy(), range(len(means)), "o-", color=colour, linewidth=1, markersize=5)
    axes.set_yticks(range(len(means)), [name[0].upper() + name[1:] if named else "" for name in means.index])
    axes.invert_yaxis()
    measure_axis(axes.xaxis, measure)
    unit = "Share of normal" if measure == "output_loss" else "EUR"
    style.name_axes(axes, MEASURES[measure][0].capitalize(), x=unit)
    sheet.explain_policies()
    sheet.say(f"From {sheet.view.period}. Where two lines cross, the order of those policies changes.")
    sheet.say(sample_note(sheet.view))
