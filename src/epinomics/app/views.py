"""The panels that show today alone: the sample of people, the matrix, the industries, and who has lost what."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import PowerNorm

from epinomics.aggregate.mixing import matrix_unit, setting_matrices
from epinomics.aggregate.settings.households import QUINTILES
from epinomics.app.canvas import picture, place, round_up
from epinomics.app.curves import AXIS_NAME, BLUE, GREEN, INDIGO, MARGINS, ORANGE, PINK, RED, SKY, SMALL, Panel
from epinomics.app.neighbourhood import ACROSS, DOWN, HOME_RADIUS
from epinomics.app.snapshot import STATES, Snapshot
from epinomics.results.figures import style

LARGE = (5.3, 3.95)  # inches
MOST_LABELS = 20
CONTRAST = 0.6  # spreads the matrix's colours over its low values
CAUSES = {"closure": BLUE, "layoffs": SKY, "illness": RED, "quarantine": ORANGE, "death": style.INK}
NET = "#F0E442"
STATE_COLOURS = np.array(["#A9BCCB", ORANGE, RED, PINK, INDIGO, GREEN, style.INK, BLUE])


def network_panel(shot: Snapshot) -> Panel:
    sample = shot.neighbourhood

    def paint(axes: Axes) -> None:
        size = 2 * HOME_RADIUS
        where = {"offsets": sample.homes, "offset_transform": axes.transData}
        axes.add_collection(EllipseCollection(size, size, 0, units="xy", color="#F0F0F0", linewidth=0, **where))
        axes.add_collection(LineCollection(list(sample.commutes), color="#B5B5B5", linewidth=0.7, zorder=2))
        axes.scatter(
            sample.workplaces[:, 0],
            sample.workplaces[:, 1],
            90,
            marker="s",
            color="white",
            edgecolor=style.GREY,
            zorder=3,
        )
        axes.scatter(
            sample.people[:, 0], sample.people[:, 1], 36, color=STATE_COLOURS[shot.states], linewidth=0, zorder=4
        )

    legend = {STATES[state]: str(STATE_COLOURS[state]) for state in shot.possible_states}
    title = f"{len(sample.homes)} households (discs)"
    if len(sample.workplaces):
        title += f" and {len(sample.workplaces)} of their workplaces (squares)"
    title += f" in {sample.region}" if sample.region else ""
    return Panel(title, legend, picture(paint, _prepare_network))


def matrix_panel(shot: Snapshot) -> Panel:
    """The colours keep one scale, so that the matrix fades when measures and fear cut contacts."""
    highest = float(np.ceil(max(np.max(sum(setting_matrices(shot.scenario).values())), shot.matrix.max())))

    def paint(axes: Axes) -> None:
        axes.pcolormesh(shot.matrix, cmap=style.SEQUENTIAL, norm=PowerNorm(CONTRAST, 0, highest))

    return Panel(
        "Who infects whom today" + ", on average over the regions" * (shot.regions is not None),
        {},
        picture(paint, _prepare_matrix, shot.scenario.groups.names, highest, matrix_unit(shot.scenario)),
    )


def quintile_panel(households: pd.DataFrame) -> Panel:
    """Bars of the income that has been lost, by cause, and a mark for what is left of that loss after transfers."""
    lost = {cause: households[f"lost_to_{cause}"].to_numpy() for cause in CAUSES if f"lost_to_{cause}" in households}
    lost = {cause: shares for cause, shares in lost.items() if cause != "quarantine" or shares.any()}
    highest = round_up(max(np.sum(list(lost.values()), axis=0).max(), 0.01))

    def paint(axes: Axes) -> None:
        below = np.zeros(len(households))
        for cause, shares in lost.items():
            axes.bar(households["quintile"], shares, 0.62, below, color=CAUSES[cause])
            below = below + shares
        axes.scatter(households["quintile"], households["income_loss"], 30, color=NET, edgecolor=style.INK, zorder=3)

    legend = {cause.capitalize(): CAUSES[cause] for cause in lost} | {"After aid": NET}
    return Panel("Income lost", legend, picture(paint, _prepare_quintiles, highest))


def industry_panel(industries: pd.DataFrame) -> Panel:
    """Bars of today's output, with a mark at the share that is open. Of many industries, the worst hit are shown."""
    shown = industries[industries["output"].rank(method="first") <= MOST_LABELS]
    places, highest = np.arange(len(shown)), float(max(np.ceil(shown["output"].max() * 10 - 1e-6) / 10, 1.1))
    shut = shown["closed"].to_numpy() > 0

    def paint(axes: Axes) -> None:
        axes.barh(places, shown["output"], 0.66, color=BLUE)
        axes.axvline(1, color=style.GREY, linewidth=0.8)
        open_ = 1 - shown["closed"][shut]
        axes.scatter(open_, places[shut], 40, color=NET, edgecolor=style.INK, zorder=3, clip_on=False)

    title = "Output by industry today" + f": the {len(shown)} worst hit" * (len(shown) < len(industries))
    image = picture(paint, _prepare_industries, tuple(shown.index), highest)
    return Panel(title, {"Output": BLUE, "Share not closed": NET}, image)


def _prepare_industries(axes: Axes, names: tuple[str, ...], highest: float) -> None:
    place(axes, LARGE, left=1.75, bottom=0.45, right=0.25, top=0.04)
    axes.set(xlim=(0, highest), ylim=(len(names) - 0.4, -0.6))
    axes.set_yticks(range(len(names)), [style.label(name, 24) for name in names])
    axes.tick_params(axis="y", length=0)
    axes.grid(visible=False)
    axes.set_xlabel("Share of normal", fontdict=AXIS_NAME, labelpad=2)
    style.percent_axis(axes.xaxis)


def _prepare_quintiles(axes: Axes, highest: float) -> None:
    place(axes, SMALL, **MARGINS)
    axes.set(xlim=(0.5, QUINTILES + 0.5), ylim=(0, highest), xticks=range(1, QUINTILES + 1))
    axes.set_xlabel("Income quintile (1 is the poorest)", fontdict=AXIS_NAME, labelpad=2)
    axes.set_ylabel("Share of income", fontdict=AXIS_NAME)
    style.percent_axis(axes.yaxis)


def _prepare_network(axes: Axes) -> None:
    place(axes, LARGE, left=0.02, bottom=0, right=0.02, top=0)
    axes.set(xlim=(0, ACROSS), ylim=(0, DOWN))
    axes.set_axis_off()


def _prepare_matrix(axes: Axes, names: tuple[str, ...], highest: float, unit: str) -> None:
    place(axes, LARGE, left=1.3, bottom=1.22, right=0.85, top=0.04)
    every = -(-len(names) // MOST_LABELS)
    middles, labels = np.arange(0, len(names), every) + 0.5, [style.label(name, 17) for name in names[::every]]
    axes.set(xlim=(0, len(names)), ylim=(len(names), 0))
    axes.set_xticks(middles, labels, rotation=90)
    axes.set_yticks(middles, labels)
    axes.tick_params(length=0, labelsize=style.TEXT_SIZE - 2)
    axes.set_xlabel("Infectious group", fontdict=AXIS_NAME)
    axes.set_ylabel("Group infected", fontdict=AXIS_NAME)
    axes.spines[:].set_visible(False)
    axes.grid(visible=False)
    colours = ScalarMappable(PowerNorm(CONTRAST, 0, highest), colormaps[style.SEQUENTIAL])
    scale = axes.figure.colorbar(colours, cax=axes.inset_axes((1.04, 0, 0.04, 1)))
    scale.set_label(unit, fontdict=AXIS_NAME)
    scale.ax.tick_params(labelsize=style.TEXT_SIZE - 1)
