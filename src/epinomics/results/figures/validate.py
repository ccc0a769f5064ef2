"""The papers' main figures, redrawn from the curves that a validation keeps."""

from collections.abc import Callable
from functools import partial

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.dates import date2num
from matplotlib.figure import Figure

from epinomics.results.figures import style
from epinomics.results.tables import ResultTables

OBSERVED = ("Observed", "Control")
FEW_POINTS = 12
# Each figure's title and caption.
FIGURES = {
    "favero_deaths": (
        "Favero et al.: deaths under five policies",
        "After Figures C-22 and C-23, with transmission at 0.7. The appendix omits most values, so a fit to Lombardia "
        "stands in for both regions: the order of the policies is the paper's, and the counts are not.",
    ),
    "giuli_maugeri_model_0": (
        "Giuli and Maugeri, Model 0: no lockdown",
        "After Figure 1 of the 2023 text: the first 200 days.",
    ),
    "giuli_maugeri_model_1": (
        "Giuli and Maugeri, Model 1: a lockdown of 100 days",
        "After Figure 2 of the 2023 text. α is how far the lockdown keeps people from work; the epidemic is the same.",
    ),
    "giuli_maugeri_model_2": (
        "Giuli and Maugeri, Model 2: Italy's real measures",
        "After Figure 3 of the 2023 text, with the authors' estimates and OxCGRT's legacy indices.",
    ),
    "giuli_maugeri_fit": (
        "Giuli and Maugeri, Model 2: against the bulletins",
        "After Figure 4 of the 2023 text, with the authors' estimates and the Civil Protection's counts.",
    ),
    "giuli_maugeri_quarters": (
        "Giuli and Maugeri, Model 2: quarterly growth",
        "After Figure 5 of the 2023 text. Each point stands on its quarter's first day. The authors fitted α to hours.",
    ),
    "de_corato_sales": (
        "De Corato and Hadjiandrea: retail sales against food",
        "After Figures 1 and 2, from the authors' workbook. Its food series is six months out of step.",
    ),
    "de_corato_furlough": (
        "De Corato and Hadjiandrea: hours of furlough",
        "After Figure 3: ordinary furlough (treated) against solidarity contracts (control).",
    ),
    "de_corato_paths": (
        "De Corato and Hadjiandrea: an active and a lazy policy maker",
        "After Figure 4, with the authors' own random numbers. It is one path of many; each panel has its own scale.",
    ),
    "carranza_fit": (
        "Carranza et al.: the fit to deaths and electricity demand",
        "After Figures 1 and 2, with our refit of their loss. Observed consumption is electricity demand.",
    ),
    "carranza_counterfactuals": (
        "Carranza et al.: the baseline and three counterfactuals",
        "After Figures 3 to 8, with the printed tax μ and with its square, which comes nearer to their Table 2.",
    ),
    "eichenbaum_tax": (
        "Eichenbaum, Rebelo and Trabandt: the optimal tax",
        "The first 150 weeks with no tax and with the one that maximises welfare. The dates only count the weeks.",
    ),
    "pichler_output": (
        "Pichler et al.'s industries: value added against Istat's",
        "Each point stands on its quarter's first day. Five numbers were fitted on 2020, and none on 2021.",
    ),
}


def figures(results: ResultTables) -> dict[str, Callable[[], Figure]]:
    drawings: dict[str, Callable[[], Figure]] = {}
    if "candidates" in results.tables:
        drawings["favero_frontier"] = partial(_draw_frontier, results.candidates)
    curves = results.curves if "curves" in results.tables else pd.DataFrame({"figure": []})
    for name, (title, caption) in FIGURES.items():
        if (chosen := curves["figure"] == name).any():
            drawings[name] = partial(_draw_curves, curves[chosen], title, caption)
    return drawings


def _draw_curves(curves: pd.DataFrame, title: str, caption: str) -> Figure:
    panels = list(curves.groupby(["panel", "unit"], sort=False))
    columns = 3 if len(panels) > 4 else min(len(panels), 2)
    rows = -(-len(panels) // columns)
    height = 1.2 + rows * (2.1 if columns == 3 else 2.7)
    figure, grid = style.new_figure(title, rows, columns, caption=caption, height=height)
    colours = style.colours_for(name for name in curves["series"].unique() if name not in OBSERVED)
    keys: dict[str, str | Artist] = {}
    for ((panel, unit), lines), axes in zip(panels, grid, strict=False):
        for name, line in lines.groupby("series", sort=False):
            look = {"color": colours[name], "linewidth": 1.6} if name in colours else {"color": style.INK, "ls": "--"}
            marker = "o" if len(line) < FEW_POINTS else ""
            keys[name] = axes.plot(date2num(line["date"]), line["value"], marker=marker, ms=3.5, clip_on=False, **look)[
                0
            ]
        style.date_axis(axes, 4 if columns == 3 else 6)
        style.number_axis(axes.yaxis)
        style.name_axes(axes, panel, y=unit)
    for axes in grid[len(panels) :]:
        axes.remove()
    style.add_legend(figure, keys if len(keys) > 1 else {})
    return figure


def _draw_frontier(candidates: pd.DataFrame) -> Figure:
    caption = (
        "After Figure C-20: all 1,024 ways of holding worker groups to 60% for a year, with transmission at 0.7, "
        "in the stand-in for Lombardia. Rings mark the policies that Table C-7 lists as efficient."
    )
    figure, (axes,) = style.new_figure("Favero et al.: the efficient frontier", caption=caption, height=5)
    best, listed = candidates[candidates["efficient"]].sort_values("output_loss"), candidates[candidates["listed"]]
    point = ("output_loss", "deaths")
    keys: dict[str, str | Artist] = {
        "Other policies": axes.plot(*point, ".", data=candidates, color=style.GREY, alpha=0.3, markersize=3)[0],
        "Efficient here": axes.plot(*point, ".-", data=best, color=style.PALETTE[0], linewidth=1.2)[0],
        "Efficient in the paper": axes.plot(*point, "o", data=listed, color=style.PALETTE[1], fillstyle="none")[0],
    }
    style.percent_axis(axes.xaxis)
    style.number_axis(axes.yaxis)
    style.name_axes(axes, x="Output lost", y="Deaths in the year")
    style.add_legend(figure, keys)
    return figure
