"""Margins for a plain grid of panels, estimated from its text.

matplotlib's constrained layout measures every tick several times over, which doubles the time to draw a figure.
"""

from collections.abc import Iterable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epinomics.results.figures import style

# In inches.
EDGE, GAP, LETTER, LINE, TITLE_LINE, UNDER_PANEL = 0.12, 0.22, 0.078, 0.19, 0.24, 0.55


def lay_out(
    figure: Figure, panels: Sequence[Axes], rows: int, columns: int, *, right: float = 0.3, apart: float | None = None
) -> None:
    """Place the finished panels of a `new_figure`. `apart` is the inches between panels with no labels between them."""
    figure.set_layout_engine(None)
    width, height = figure.get_size_inches()
    ticks = [0.12 + LETTER * _widest_tick(axes) for axes in panels]
    beside = [tick + LINE * _lines([axes.get_ylabel()]) for axes, tick in zip(panels, ticks, strict=True)]
    above = 0.08 + LINE * _lines(axes.get_title("left") for axes in panels)
    below = UNDER_PANEL + LINE * max(_lines(axes.get_xlabel() for axes in panels) - 1, 0)
    with style.boxes_for_missing_letters():
        legend = sum(legend.get_window_extent().height / figure.dpi + EDGE for legend in figure.legends)

    left, bottom = EDGE + max(beside[::columns]), below + (legend or EDGE)
    top = GAP + TITLE_LINE * _lines([figure.get_suptitle()]) + above
    across = apart or GAP + max((room for index, room in enumerate(beside) if index % columns), default=0)
    down = above + (apart or below + EDGE)
    panel_width = (width - left - right - across * (columns - 1)) / columns
    panel_height = (height - top - bottom - down * (rows - 1)) / rows
    figure.subplots_adjust(
        left / width, bottom / height, 1 - right / width, 1 - top / height, across / panel_width, down / panel_height
    )
    for axes, tick in zip(panels, ticks, strict=True):
        axes.yaxis.set_label_coords(-(tick + 0.03) / panel_width, 0.5)
        axes.xaxis.set_label_coords(0.5, -0.3 / panel_height)


def _widest_tick(axes: Axes) -> float:
    low, high = sorted(axes.get_ylim())
    shown = [place for place in axes.yaxis.get_majorticklocs() if low <= place <= high]
    return max(map(style.breadth, axes.yaxis.get_major_formatter().format_ticks(shown)), default=0)


def _lines(texts: Iterable[str]) -> int:
    return max(len(text.splitlines()) for text in texts)
