"""Which industries the efficient policies close, period by period."""

import numpy as np
from matplotlib.figure import Figure

from epinomics.results.figures import style
from epinomics.results.findings.closures import period_names, shares_closed
from epinomics.results.findings.trade_offs import format_of, name_of
from epinomics.results.tables import ResultTables

MOST_PERIODS, MOST_NAMES = 4, 60


def draw_closures(results: ResultTables) -> Figure:
    facts, cost = results.manifest, results.manifest["objectives"][0]
    best, names, starts = (
        results.frontier.query("efficient").sort_values(cost),
        facts["industries"],
        period_names(results),
    )
    shares = np.stack([shares_closed(results, row) for _, row in best.iterrows()], axis=-1)
    order = np.argsort(-shares.mean(axis=(1, 2)), kind="stable")[:MOST_NAMES]
    periods = np.unique(np.linspace(0, len(starts) - 1, MOST_PERIODS).round().astype(int))
    caption = "Each column is one efficient policy, from the cheapest to the one with fewest deaths. "
    caption += "The industries that close most come first."
    caption += f" Only {len(periods)} of the {len(starts)} periods are drawn." * (len(periods) < len(starts))
    title, height = "What the efficient policies close", 2.4 + 0.2 * len(order)
    figure, panels = style.new_figure(title, 1, len(periods), caption=caption, height=height, sharey=True)
    places = np.unique(np.linspace(0, len(best) - 1, 3).round().astype(int))
    for axes, period in zip(panels, periods, strict=True):
        image = axes.imshow(
            shares[order, period],
            style.SEQUENTIAL,
            aspect="auto",
            interpolation="nearest",
            vmin=0,
            vmax=facts["range"][1],
        )
        axes.set_xticks(places, map(format_of(facts["cost"]), best[cost].iloc[places]))
        axes.grid(False)
        style.name_axes(axes, f"From {starts[period]}", x=name_of(facts["cost"]))
    panels[0].set_yticks(range(len(order)), [style.label(names[index], 24) for index in order])
    style.percent_axis(figure.colorbar(image, ax=panels, label="Share closed").ax.yaxis)
    return figure
