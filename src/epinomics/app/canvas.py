"""Quick pictures: axes are drawn once and kept, and each frame paints only the data over them."""

import io
import threading
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.image import imsave

from epinomics.results.figures import style

DOTS_AN_INCH = 160
KEPT_BACKGROUNDS = 20
ROUND_FIGURES = np.array([1, 1.5, 2, 4, 6, 10])

_painting = threading.Lock()  # matplotlib is not safe in threads, and visitors share the backgrounds


def picture(paint: Callable[[Axes], object], prepare: Callable[..., None], *arguments: Hashable) -> bytes:
    """A PNG of what `paint` adds to axes that were set up, once, by `prepare(axes, *arguments)`."""
    with _painting:
        canvas, axes, background = _background(prepare, arguments)
        fixed = set(axes.get_children())
        canvas.restore_region(background)
        try:
            paint(axes)
        finally:
            for artist in sorted(axes.get_children(), key=lambda artist: artist.get_zorder()):
                if artist not in fixed:
                    axes.draw_artist(artist)
                    artist.remove()
            axes.containers.clear()
        image = io.BytesIO()
        imsave(image, canvas.buffer_rgba(), format="png", pil_kwargs={"compress_level": 1})
        return image.getvalue()


def place(axes: Axes, size: tuple[float, float], *, left: float, bottom: float, right: float, top: float) -> None:
    """Size the figure and set the margins around its axes, in inches."""
    figure: Any = axes.figure
    figure.set_size_inches(size)
    width, height = size
    axes.set_position((left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height))


def round_up(value: float) -> float:
    """A round end for an axis, so that it seldom has to be drawn again."""
    if not 1e-9 < value < np.inf:
        return 1.0
    power = 10.0 ** np.floor(np.log10(value))
    return float(power * ROUND_FIGURES[value / power - 1e-9 <= ROUND_FIGURES][0])


@lru_cache(maxsize=KEPT_BACKGROUNDS)
def _background(prepare: Callable[..., None], arguments: tuple[Hashable, ...]) -> tuple[FigureCanvasAgg, Axes, Any]:
    figure, [axes] = style.new_figure("")
    figure.set_layout_engine("none")
    figure.set_dpi(DOTS_AN_INCH)
    prepare(axes, *arguments)
    axes.set_autoscale_on(False)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return canvas, axes, canvas.copy_from_bbox(figure.bbox)
