"""A run's figures by region: maps, a ranking, each region's deaths, and its levels."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, SymLogNorm
from matplotlib.dates import date2num
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from epinomics.results.figures import style
from epinomics.results.figures.as_it_happened import weekly_means
from epinomics.results.figures.by_region import small_multiples
from epinomics.results.figures.run_outcomes import level_shades, name_rows
from epinomics.results.figures.sheet import Sheet
from epinomics.results.figures.tile_map import SMALLEST_WITH_TEXT, draw_tiles, extent_of, frame_map
from epinomics.results.findings.base import count, number
from epinomics.results.region_view import RATE, RATE_AVERTED, RegionView

MOST_MAPS, MOST_ROWS, MOST_PANELS, MOST_TIMELINES, MOST_IN_KEY = 8, 30, 24, 3, 30
HEADROOM = 1.7  # times the reference's peak, beyond which another policy's line leaves a panel


def region_figures(regions: RegionView) -> dict[str, Callable[[], Figure]]:
    view = regions.view
    drawings = {"region_map": draw_maps} if regions.tiles else {}
    drawings["region_ranking"] = draw_ranking
    if regions.has_days:
        drawings["region_deaths"] = draw_deaths
        drawings |= {"region_levels": draw_timelines} if view.levels and view.with_levels else {}
    return {name: partial(draw, regions) for name, draw in drawings.items()}


def draw_maps(regions: RegionView) -> Figure:
    """The reference's deaths, and then each other policy's difference from them."""
    view, tiles = regions.view, regions.tiles
    others = [policy for policy in view.featured(MOST_MAPS) if policy != view.reference]
    rates = regions.spread(RATE, view.reference).mean
    more = {policy: -regions.spread(RATE_AVERTED, policy).mean for policy in others}
    extent, maps = extent_of(tiles), 1 + len(others)
    columns = min(maps, 4 if extent[0] <= 6 else 3 if maps > 4 else 2)
    rows = -(-maps // columns)
    side = min((style.WIDTH / columns - 0.25) / extent[0], 4.5 / extent[1], 0.75)
    figure, grid = style.new_figure(
        "Deaths for each 100,000 people, by region", rows, columns, height=1.5 + rows * (side * extent[1] + 0.5)
    )
    largest = max((float(np.abs(values).max()) for values in more.values()), default=0) or 1.0
    typical = max(float(np.median(np.abs(list(more.values())))) if more else 0, largest / 10)
    usual = ScalarMappable(Normalize(0, rates.max() or 1), colormaps["Purples"])
    signed = ScalarMappable(SymLogNorm(typical, vmin=-largest, vmax=largest), colormaps["RdBu_r"])
    for axes, (policy, values) in zip(grid, {view.reference: rates, **more}.items(), strict=False):
        is_change = policy in more
        texts = [("+" if is_change and value > 0 else "") + _short(value) for value in values]
        frame_map(axes, extent)
        draw_tiles(axes, tiles, (signed if is_change else usual).to_rgba(values), texts, side)
        axes.set_title(style.label(policy, 80 // columns), loc="left", size=style.TEXT_SIZE + 1, color=style.INK)
    for axes in grid[maps:]:
        axes.set_axis_off()
    bottom, half = grid[-columns:], columns // 2 or 1
    scales = {f"Under {view.reference}": (usual, bottom[:half])}
    scales |= {f"More than under {view.reference}": (signed, bottom[half:])} if more else {}
    for name, (colours, beneath) in scales.items():
        bar = figure.colorbar(
            colours, ax=beneath, location="bottom", shrink=0.85, pad=0.04, aspect=50 * len(beneath) / columns
        )
        bar.set_label(style.label(name, 44), size=style.TEXT_SIZE - 1)
        if colours is signed:
            sizes = [0.72 * largest, *[typical] * (typical < largest / 4)]
            ticks = [0.0, *(sign * float(f"{size:.1g}") for size in sizes for sign in (-1, 1))]
            bar.set_ticks(ticks, labels=[number(tick) for tick in ticks])
            bar.minorticks_off()
        else:
            style.number_axis(bar.ax.xaxis)
    if side < SMALLEST_WITH_TEXT:
        key = "There is no room for names: the next figure has those of the worst hit."
    elif len(tiles) <= MOST_IN_KEY:
        key = ", ".join(f"{tile.code} {name}" for name, tile in tiles.items()) + "."
    else:
        key = ""
    figure.caption = _caption(
        f"From {view.period}. Each square is a region, whatever its size.",
        "After the first map, each shows a policy's difference from it, on a scale that stretches small ones."
        * bool(more),
        _fewer_policies(maps, len(view.policies)),
        key,
    )
    return figure


def _short(value: float) -> str:
    return count(value) if abs(value) >= 10 else number(round(value, 2), 2 if abs(value) >= 1 else 1)


def draw_ranking(regions: RegionView) -> Figure:
    view, shown, sheet = regions.view, regions.worst_hit(MOST_ROWS), Sheet(regions.view)
    figure, [axes] = style.new_figure("The regions, from the worst hit", height=2.3 + 0.24 * max(len(shown), 4))
    offsets = np.linspace(-0.25, 0.25, len(sheet.colours)) if len(sheet.colours) > 1 else [0]
    for offset, (policy, colour) in zip(offsets, sheet.colours.items(), strict=True):
        mean, low, high = (values[shown] for values in regions.spread(RATE, policy))
        rows = np.arange(len(shown)) + offset
        axes.hlines(rows, low, high, color=colour, linewidth=1, alpha=0.6)
        is_reference = policy == view.reference
        axes.plot(mean, rows, "D" if is_reference else "o", color=colour, markersize=4.5, zorder=3 + is_reference)
        sheet.keys[policy] = Line2D([], [], color=colour, marker="D" if is_reference else "o", linestyle="")
    for row in range(0, len(shown), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="#F5F5F5", linewidth=0, zorder=0)
    name_rows(axes, (regions.names[at] for at in shown))
    axes.set_xlim(0, 1.04 * axes.dataLim.x1 or 1)
    style.name_axes(axes, view.period, x="Deaths for each 100,000 people")
    style.add_legend(figure, sheet.keys)
    figure.caption = _caption(
        f'The order is that under "{view.reference}".',
        regions.interval and f"Lines hold {regions.interval}.",
        _fewer_policies(len(sheet.colours), len(view.policies)),
        regions.left_out(MOST_ROWS),
    )
    return figure


def draw_deaths(regions: RegionView) -> Figure:
    view, shown, sheet = regions.view, regions.worst_hit(MOST_PANELS), Sheet(regions.view)
    days, policies = slice(view.scenario.policy_day, None), list(sheet.colours)
    x, means = date2num(view.scenario.dates[days]), regions.daily_means("new_deaths", policies)[:, :, days]
    reported = regions.reported_deaths if view.scenario.step_days == 1 else {}
    is_real = view.actual == view.reference and view.reference in policies
    cut: list[str] = []

    def draw(at: int, axes: Axes) -> None:
        for line, (policy, colour) in zip(means[:, at], sheet.colours.items(), strict=True):
            stands_out = policy == view.reference
            axes.plot(x, line, color=colour, linewidth=1.5 if stands_out else 0.9, zorder=2.5 if stands_out else 2)
        peak = means[policies.index(view.reference), at].max() if is_real else np.inf
        if (deaths := reported.get(regions.names[at])) is not None:
            middles, weeks = weekly_means(deaths)
            axes.plot(middles, weeks, ".", color=style.INK, markersize=2.5, zorder=3)
            peak = max(peak, weeks.max())
        if 0 < HEADROOM * peak < means[:, at].max():
            axes.set_ylim(top=HEADROOM * peak)
            cut.append(regions.names[at])

    keys = {"Reported": Line2D([], [], color=style.INK, marker=".", linestyle="")} if reported else {}
    unit = f"Deaths a {'week' if view.scenario.step_days == 7 else 'day'}"
    panels = {regions.names[at]: partial(draw, at) for at in shown}
    figure = small_multiples("Deaths in each region", unit, panels, {**sheet.colours, **keys})
    figure.caption = _caption(
        figure.caption,
        "Lines are means over the kept runs." * view.varies,
        "Dots are each week's reported deaths, as a daily mean." * bool(reported),
        f'A line that rises far above "{view.reference}" leaves its panel.' * bool(cut),
        _fewer_policies(len(sheet.colours), len(view.policies)),
        regions.left_out(MOST_PANELS),
    )
    return figure


def draw_timelines(regions: RegionView) -> Figure:
    """The reference comes first, and then the policies that decide by a rule."""
    view, shown = regions.view, regions.worst_hit(MOST_ROWS)
    ranked = sorted(
        view.with_levels, key=lambda name: (name != view.reference, view.scenario.policies[name].kind != "tiers")
    )
    policies, days = ranked[:MOST_TIMELINES], slice(view.scenario.policy_day, None)
    levels, shades = regions.levels_in_first_run(policies)[:, shown, days], level_shades(view.levels)
    height = 2.3 + 0.2 * max(len(shown), 4)
    figure, grid = style.new_figure("Each region's level", 1, len(policies), height=height, sharey=True)
    first, last = date2num(view.scenario.dates[days][[0, -1]])
    for axes, policy, own in zip(grid, policies, levels, strict=True):
        extent, scale = (first - 0.5, last + 0.5, len(shown) - 0.5, -0.5), Normalize(-0.5, len(shades) - 0.5)
        axes.imshow(own, ListedColormap(shades), scale, aspect="auto", interpolation="nearest", extent=extent)
        axes.hlines(np.arange(len(shown) + 1) - 0.5, *extent[:2], color="white", linewidth=1.2)
        axes.set_yticks(range(len(shown)), [style.label(regions.names[at], 22) for at in shown])
        axes.tick_params(axis="y", length=0)
        axes.grid(visible=False)
        style.date_axis(axes, 9 if len(policies) == 1 else 4)
        style.name_axes(axes, policy)
    style.add_legend(figure, {view.levels[level]: Patch(color=shades[level]) for level in np.unique(levels)})
    figure.caption = _caption(
        "The level in force on each day" + (", in the first run." if view.varies else "."),
        f"Only {len(policies)} of the {len(ranked):,} policies with levels are drawn." * (policies != ranked),
        regions.left_out(MOST_ROWS),
    )
    return figure


def _fewer_policies(drawn: int, policies: int) -> str:
    return f"Only {drawn} of the {policies:,} policies are drawn." * (drawn < policies)


def _caption(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
