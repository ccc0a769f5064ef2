"""The 19 × 19 reproduction matrix under each policy, from the same kernel that the engines use."""

import numpy as np
from matplotlib.figure import Figure

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.engines import reproduction_matrix
from epinomics.aggregate.plan import Plan, compile_plan
from epinomics.aggregate.policy.governing import history_rule, policy_rule
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.settings.policies import SchedulePolicy, TiersPolicy
from epinomics.results.figures import style
from epinomics.results.figures.layout import lay_out
from epinomics.results.findings.base import day
from epinomics.results.run_view import RunView

MOST_MATRICES = 6
# The blocks of groups, in order, and how many each has.
BLOCKS = {"0-19": 2, "Low-risk": 5, "High-risk": 5, "Inactive": 5, "70+": 2}


def matrix_under(plan: Plan, policy: SchedulePolicy) -> Floats:
    """R(a, b) on the policy's first date or, for a `tiers` policy, at its strictest level."""
    runs, first_row = Runs.at_start(plan, np.zeros(1, np.int64), detail=False), plan.scenario.policy_row
    history, row = history_rule(runs), 0
    while row <= first_row:
        history.decide(row)
        row = history.next_decision(row + 1)
    policy_rule(runs, policy, first_row).decide(first_row)
    if isinstance(policy, TiersPolicy):
        runs.measures.set(policy.levels[-1].measures())
    return reproduction_matrix(runs)


def draw_matrices(view: RunView) -> Figure:
    scenario = view.scenario
    plan = compile_plan(scenario)
    names = [name for name in view.featured(MOST_MATRICES) if name in scenario.policies]
    matrices = {name: matrix_under(plan, scenario.policies[name]) for name in names}
    columns = min(len(names), 3)
    rows = -(-len(names) // columns)
    caption = (
        "How strongly each of the 19 groups infects each other group under the rules on work, schools and shielding "
        f"of {day(scenario.dates[scenario.policy_row].item())}, before masks and people's own caution. Low-risk and "
        "high-risk workers and the inactive each run from ages 20-29 to 60-69."
    )
    if any(isinstance(scenario.policies[name], TiersPolicy) for name in names):
        caption += " A policy with levels is shown at its strictest."
    height = 1.3 + rows * (2.35 if columns == 3 else 3.4)
    figure, grid = style.new_figure("Who infects whom", rows, columns, caption=caption, height=height)
    ends = np.cumsum(list(BLOCKS.values())) - 0.5
    centres, top = ends - np.array(list(BLOCKS.values())) / 2, max(matrix.max() for matrix in matrices.values())
    for index, (axes, (name, matrix)) in enumerate(zip(grid, matrices.items(), strict=False)):
        edges = np.arange(len(matrix) + 1) - 0.5
        cells = axes.pcolormesh(edges, edges, matrix, cmap=style.SEQUENTIAL, vmin=0, vmax=top or 1)
        axes.hlines(ends[:-1], edges[0], edges[-1], color="white", linewidth=0.8)
        axes.vlines(ends[:-1], edges[0], edges[-1], color="white", linewidth=0.8)
        axes.set(xticks=[], yticks=[], ylim=(edges[-1], edges[0]))
        axes.spines[:].set_visible(False)
        if index % columns == 0:
            axes.set_yticks(centres, list(BLOCKS))
        if index + columns >= len(names):
            axes.set_xticks(centres, list(BLOCKS), rotation=35, ha="right", rotation_mode="anchor")
        style.name_axes(axes, name)
    for axes in grid[len(names) :]:
        axes.remove()
    lay_out(figure, grid[: len(names)], rows, columns, right=1.1 if columns > 1 else 4.3, apart=0.2)
    scale = figure.add_axes((figure.subplotpars.right + 0.025, 0.25, 0.018, 0.5))
    figure.colorbar(cells, cax=scale, label="Reproduction number, R(a, b)")
    return figure
