"""Panels of each policy's total cost in money, and of how the best policy changes with the value of a life."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from epinomics.aggregate.costs import TOTAL
from epinomics.results.figures import style
from epinomics.results.figures.sheet import Panel, Sheet
from epinomics.results.findings.base import number
from epinomics.results.findings.total_cost import PARTS, has_ranges, lines_of
from epinomics.results.run_view import RunView
from epinomics.results.total_cost import unit_of, value_in

SHADES = dict(zip(PARTS, ("#4D4D4D", "#A6A6A6", style.FAINT), strict=True))
BEYOND = 5.0  # how far the axis goes past the values at which the best policy changes
USUAL_VALUES = {"life-year": 50_000.0, "death": 1_000_000.0}  # only to place an axis that has nothing else to go by


def cost_panels(view: RunView) -> list[Panel]:
    return [*[_draw_totals] * (TOTAL in view.main), *[_draw_excess] * has_ranges(view)]


def _draw_totals(sheet: Sheet, axes: Axes) -> None:
    view, policies = sheet.view, list(sheet.colours)
    places, ends = np.arange(len(policies)), np.zeros(len(policies))
    for part, shade in SHADES.items():
        costs = np.array([view.main[part][policy].mean for policy in policies])
        if costs.any():
            axes.barh(places, costs, 0.6, left=ends, color=shade)
            sheet.keys[PARTS[part]] = Patch(color=shade)
        ends += costs
    if view.varies or view.draws:
        totals = [(view.main if view.varies else view.drawn)[TOTAL][policy] for policy in policies]
        axes.hlines(places, [total.q05 for total in totals], [total.q95 for total in totals], color=style.INK)
        sheet.say(
            f"Bars are means, and the lines at their ends hold 90% of {'runs' if view.varies else 'parameter sets'}."
        )
    axes.set_yticks(places, [style.label(policy, 18) for policy in policies])
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    style.number_axis(axes.xaxis)
    title = f"At {number(value_in(view.scenario))} EUR a {unit_of(view.scenario)}"
    style.name_axes(axes, title, x="Total cost, EUR")
    sheet.say(f"From {view.period}.")


def _draw_excess(sheet: Sheet, axes: Axes) -> None:
    view, unit, own = sheet.view, unit_of(sheet.view.scenario), value_in(sheet.view.scenario)
    ranges, lines = view.results.break_even, lines_of(view)
    marks = [*ranges["value_from"][1:], *([own] if own else [])] or [USUAL_VALUES[unit]]
    low, high = min(marks) / BEYOND, max(marks) * BEYOND
    values = np.union1d(np.geomspace(low, high, 200), marks)
    costs = {policy: line.money.mean() + values * line.lives.mean() for policy, line in lines.items()}
    least = np.min(list(costs.values()), axis=0)
    for policy, colour in sheet.colours.items():
        axes.plot(values, costs[policy] - least, color=colour, linewidth=1.8)
    for policy, start, end in zip(ranges["policy"], ranges["value_from"], ranges["value_to"], strict=True):
        axes.axvspan(max(start, low), min(end, high), color=sheet.colours.get(policy, style.PALE), alpha=0.13, lw=0)
    sheet.explain_policies()
    if own:
        axes.axvline(own, color=style.INK, linewidth=1, linestyle="-.")
        sheet.keys["The scenario's value"] = Line2D([], [], color=style.INK, linewidth=1, linestyle="-.")
    axes.set_xscale("log")
    axes.set_xlim(low, high)
    tallest = max(float((cost - least)[values <= max(marks)].max()) for cost in costs.values())
    axes.set_ylim(-0.03 * tallest or -1, 1.15 * tallest or 1)
    style.number_axis(axes.xaxis)
    style.number_axis(axes.yaxis)
    style.name_axes(
        axes, "Which policy is the best", x=f"Value of a {unit}, EUR", y="Cost above the best policy's, EUR"
    )
    sheet.say("A policy is the best where its line is at zero, and the background there has its colour.")
