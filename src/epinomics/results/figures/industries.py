"""Output by industry, and its loss by cause."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.dates import date2num
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from epinomics.results.figures import style
from epinomics.results.findings.industries import METHOD, losses_by_cause, losses_by_industry, output_by_industry
from epinomics.results.run_view import RunView

MOST_PANELS, MOST_BARS = 6, 12
CAUSE_COLOURS = ("#332288", "#cc6677", "#ddcc77", "#44aa99", "#999999")  # none is a policy's


def industry_figures(view: RunView) -> dict[str, Callable[[], Figure]]:
    drawings: dict[str, Callable[[], Figure]] = {}
    if not losses_by_cause(view).empty:
        drawings["causes"] = partial(_draw_causes, view)
    economy = view.scenario.economy
    if economy and economy.industry_names and "industries" in view.results.tables:
        drawings["industries"] = partial(_draw_industries, view)
    return drawings


def _draw_causes(view: RunView) -> Figure:
    losses = losses_by_cause(view).loc[view.featured(MOST_BARS)]
    caption = f"From {view.period}. {METHOD}"
    figure, (axes,) = style.new_figure("Why output is lost", caption=caption, height=2.2 + 0.4 * len(losses))
    places, colours = np.arange(len(losses)), dict(zip(losses.columns, CAUSE_COLOURS, strict=True))
    ends = np.where(losses >= 0, losses.clip(lower=0).cumsum(axis=1), losses.clip(upper=0).cumsum(axis=1))
    for (cause, colour), end in zip(colours.items(), ends.T, strict=True):
        axes.barh(places, losses[cause], 0.65, left=end - losses[cause], color=colour)
    axes.set_yticks(places, [style.label(policy) for policy in losses.index])
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    style.percent_axis(axes.xaxis)
    style.name_axes(axes, x="Output lost, as a share of normal")
    style.add_legend(figure, {cause: Patch(color=colour) for cause, colour in colours.items()})
    return figure


def _draw_industries(view: RunView) -> Figure:
    output, policies = output_by_industry(view), view.featured(MOST_PANELS)
    names, count = losses_by_industry(view, output).index, len(output[policies[0]].columns)
    columns = len(policies) if len(policies) < 3 else 2 if len(policies) == 4 else 3
    rows = -(-len(policies) // columns)
    caption = "Each row is an industry, the hardest hit first." + " Means of the kept runs." * view.varies
    caption += f" {len(names)} of {count} are shown." * (len(names) < count)
    height = 1.2 + rows * (0.9 + 0.17 * len(names))
    figure, grid = style.new_figure("Output lost by industry", rows, columns, caption=caption, height=height)
    losses, days = {policy: 1 - output[policy][names].T for policy in policies}, date2num(view.scenario.dates)
    deepest = max(0.01, *(loss.max(axis=None) for loss in losses.values()))
    for index, ((policy, loss), axes) in enumerate(zip(losses.items(), grid, strict=False)):
        extent = (days[0] - 0.5, days[-1] + 0.5, len(names) - 0.5, -0.5)
        image = axes.imshow(
            loss, "magma_r", vmin=0, vmax=deepest, extent=extent, aspect="auto", interpolation="nearest"
        )
        labels = [] if index % columns else [style.label(name) for name in names]
        axes.set_yticks(range(len(labels)), labels)
        axes.grid(False)
        style.date_axis(axes, 6 if columns > 1 else 9)
        style.name_axes(axes, policy)
    for axes in grid[len(policies) :]:
        axes.remove()
    scale = figure.colorbar(image, ax=grid[: len(policies)], label="Output lost, as a share of normal", aspect=30)
    style.percent_axis(scale.ax.yaxis)
    return figure
