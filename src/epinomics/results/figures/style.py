"""The look that every figure shares. Nothing here touches pyplot or matplotlib's global settings.

`new_figure`, `name_axes` and `add_legend` take text as the user wrote it. Pass any other text that a user may
have written, such as tick labels and annotations, through `label`.
"""

import io
import itertools
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter
from numpy.typing import ArrayLike

from epinomics.results.findings.base import number
from epinomics.results.tables import ResultTables
from epinomics.results.text import one_line

# Okabe and Ito's colours without their yellow and black, then three of Paul Tol's.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255", "#999933")
INK, GREY, FAINT = "#222222", "#6B6B6B", "#DDDDDD"  # observations and text; guides; grids and the unremarkable
PALE = "#BDBDBD"  # data that stay in the background
SEQUENTIAL = "viridis"
WIDTH = 9.0  # inches
DOTS_AN_INCH = 120
TEXT_SIZE = 10


class Picture(Figure):
    """A Figure that carries its words for the report, and shows itself in a notebook with no set-up."""

    title = ""
    caption = ""

    def _repr_png_(self) -> bytes:
        return render(self, "png")


def new_figure(
    title: str,
    rows: int = 1,
    columns: int = 1,
    *,
    caption: str = "",
    height: float | None = None,
    **grid: Any,
) -> tuple[Picture, list[Axes]]:
    """A titled figure and its panels, row by row. The report prints `caption` under it; `grid` goes to `subplots`."""
    figure = Picture(figsize=(WIDTH, height or 1.6 + 2.8 * rows), dpi=DOTS_AN_INCH)
    figure.set_layout_engine("constrained", w_pad=0.1, h_pad=0.07)
    figure.title, figure.caption = title, caption
    figure.suptitle(label(title, 80, 2), x=0.012, ha="left", size=13, weight="bold", color=INK)
    panels = list(figure.subplots(rows, columns, squeeze=False, **grid).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(GREY)
        axes.tick_params(color=GREY, labelcolor=INK, labelsize=TEXT_SIZE - 1)
        axes.set_axisbelow(True)
        axes.grid(axis="y", color=FAINT, linewidth=0.6)
    return figure, panels


def label(text: object, width: int = 28, lines: int = 1) -> str:
    """Text that matplotlib shows as written: never as mathematics, and in a legend even if it starts with "_".

    It is wrapped and cut to `lines` lines of `width` ordinary letters.
    """
    line = one_line(text, width * lines)
    if breadth(line) > 1.15 * len(line):
        width = round(width * len(line) / breadth(line))
    line = one_line(text, width if lines == 1 else width * lines - width // 4)
    wrapped = "\n".join(textwrap.wrap(line, width)).replace("$", r"\$")
    return f"\u200b{wrapped}" if wrapped.startswith("_") else wrapped


def breadth(text: str) -> float:
    """About how wide the text's widest line is, in ordinary letters."""
    return max(
        sum(1.8 if letter in "MWmw@%" or letter > "\u2e7f" else 1.25 if letter.isupper() else 1 for letter in line)
        for line in text.split("\n")
    )


def name_axes(axes: Axes, title: str = "", *, x: str = "", y: str = "") -> None:
    """Give a panel its title and its axes their names, with units."""
    width = int(axes.get_position().width * WIDTH * 13)
    axes.set_title(label(title, width, 2), loc="left", y=1.0, size=TEXT_SIZE + 1, color=INK)
    axes.set_xlabel(label(x, width + 6, 2), size=TEXT_SIZE, color=INK)
    axes.set_ylabel(label(y, 36, 2), size=TEXT_SIZE, color=INK)


def colours_for(names: Iterable[str]) -> dict[str, str]:
    """A colour for each name, in order. They repeat after nine."""
    return dict(zip(dict.fromkeys(names), itertools.cycle(PALETTE)))


def policy_colours(results: ResultTables, others: Iterable[str] = ()) -> dict[str, str]:
    """A policy's colour follows its place in the scenario, so it is the same in every figure and study."""
    return colours_for([*(results.scenario.policies if results.scenario else ()), *others])


def add_legend(figure: Figure, entries: Mapping[str, str | Artist]) -> None:
    """One legend under all the panels. Each name has a colour, for a plain line, or an artist."""
    handles = [Line2D([], [], color=key, linewidth=2.5) if isinstance(key, str) else key for key in entries.values()]
    labels = [label(name, 44) for name in entries]
    fitting = max(int(122 / (max(map(breadth, labels), default=0) + 7)), 1)
    rows = -(-len(labels) // fitting)
    if labels:
        look = {"ncols": -(-len(labels) // rows), "frameon": False, "fontsize": TEXT_SIZE - 1, "columnspacing": 1.4}
        figure.legend(handles, labels, loc="outside lower center", **look)


def date_axis(axes: Axes, most_ticks: int = 7) -> None:
    """Readable dates along the x axis, which ends where the data do."""
    locator = dates.AutoDateLocator(minticks=3, maxticks=max(most_ticks, 4))
    # Steps for every span, and none shorter than a day.
    locator.intervald |= {dates.MONTHLY: [1, 2, 3, 4, 6, 12], dates.DAILY: [1, 2, 4, 7, 14, 31], dates.HOURLY: [24]}
    formats = ["%Y", "%b\n%Y", *["%d %b\n%Y"] * 4]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(
        dates.ConciseDateFormatter(locator, formats=formats, zero_formats=formats, show_offset=False)
    )
    axes.margins(x=0)


def category_axis(axes: Axes, names: Sequence[object], room: int = 90) -> None:
    """Name the places 0, 1, … along the bottom. Names that need more `room`, in letters, are slanted."""
    labels, every = [label(name, 18) for name in names], -(-len(names) // (room // 3))
    crowded = len(labels) * (max(map(len, labels)) + 1) > room
    slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axes.set_xticks(range(0, len(labels), every), labels[::every], **slant)


def number_axis(axis: Axis) -> None:
    """Ticks such as 0.25, 20,000 and 1.5M. For a logarithmic axis, set the scale first."""
    _format_ticks(axis, FuncFormatter(lambda value, _: number(round(value, 12), 6)))


def percent_axis(axis: Axis) -> None:
    """Ticks that show a share of 0.25 as 25%."""
    _format_ticks(axis, FuncFormatter(lambda share, _: f"{number(round(100 * share, 10), 6)}%"))


def draw_band(axes: Axes, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str, opacity: float = 0.18) -> None:
    axes.fill_between(x, low, high, color=colour, alpha=opacity, linewidth=0)


def render(figure: Figure, image_format: str) -> bytes:
    """The figure as the bytes of a "png" or "svg" file."""
    image = io.BytesIO()
    with boxes_for_missing_letters():
        figure.savefig(image, format=image_format, dpi="figure", facecolor="white")
    return image.getvalue()


@contextmanager
def boxes_for_missing_letters() -> Iterator[None]:
    """A letter that the font lacks is drawn as a box, with no warning. The tables still spell the name."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _format_ticks(axis: Axis, formatter: FuncFormatter) -> None:
    if axis.get_scale() == "linear":
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(formatter)
    axis.set_minor_formatter(NullFormatter())
