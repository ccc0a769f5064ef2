"""The matrix between groups under each policy, from the same kernel that the engines use."""

from itertools import groupby

import numpy as np
from matplotlib.figure import Figure

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.engines import reproduction_matrix
from epinomics.aggregate.groups import Groups
from epinomics.aggregate.mixing import matrix_unit
from epinomics.aggregate.plan import Plan, compile_plan
from epinomics.aggregate.policy.rule_in_force import history_rule, policy_rule
from epinomics.aggregate.policy.rules import Schedule
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.settings.policies import PolicyWithLevels, SchedulePolicy
from epinomics.results.figures import style
from epinomics.results.figures.layout import lay_out
from epinomics.results.findings.base import day
from epinomics.results.run_view import RunView

MOST_MATRICES = 6
MOST_LABELS = 12


def matrix_under(plan: Plan, policy: SchedulePolicy) -> Floats:
    """M(a, b) on the policy's first date or, for a policy with levels, at its strictest level."""
    runs, first_day = Runs.at_start(plan, np.zeros(1, np.int64), detail=False), plan.scenario.policy_day
    history, row = history_rule(runs), 0
    while row <= first_day:
        history.decide(row)
        row = history.next_decision(row + 1)
    if isinstance(policy, PolicyWithLevels):
        Schedule.of(runs, first_day, policy).decide(first_day)
        runs.measures.set([{}, *policy.level_measures(plan.scenario.levels).values()][-1])
    else:
        policy_rule(runs, policy, first_day).decide(first_day)
    return reproduction_matrix(runs)


def blocks_of(groups: Groups) -> dict[str, int]:
    """The names and sizes of the runs of groups that belong together: each sector's, and the inactive."""
    if not groups.works.any():
        return dict.fromkeys(groups.names, 1)
    working_age, blocks = np.isin(groups.band, groups.band[groups.works]), {}
    kinds = [int(sector) if of_age else None for sector, of_age in zip(groups.sector, working_age, strict=True)]
    for kind, run in groupby(range(len(groups)), kinds.__getitem__):
        members = list(run)
        ages = groups.ages(groups.band[members[0]], groups.band[members[-1]])
        name = ages if kind is None else (*groups.sectors, "inactive")[kind]
        name = name[0].upper() + name[1:]
        blocks[f"{name} {ages}" if name in blocks else name] = len(members)
    return blocks


def draw_matrices(view: RunView) -> Figure:
    """With regions, those of the largest."""
    largest = max(view.regions, key=lambda name: view.regions[name].population.total, default=None)
    scenario = view.scenario if largest is None else view.scenario.region(largest)
    plan = compile_plan(scenario)
    names = [name for name in view.featured(MOST_MATRICES) if name in scenario.policies]
    matrices = {name: matrix_under(plan, scenario.policies[name]) for name in names}
    columns = min(len(names), 3)
    rows = -(-len(names) // columns)
    caption = (
        f"How strongly each of the {len(scenario.groups)} groups infects each other group under the rules on work, "
        f"schools and shielding of {day(scenario.dates[scenario.policy_day].item())}, before masks and people's own "
        "caution. Within a block the groups run from the youngest to the oldest."
    )
    if any(isinstance(scenario.policies[name], PolicyWithLevels) for name in names):
        caption += " A policy with levels is shown at its strictest."
    if largest is not None:
        caption += f" This is {largest}, the largest region, without its travellers."
    title = "Who infects whom" + (f" in {largest}" if largest else "")
    height = 1.3 + rows * (2.35 if columns == 3 else 3.4)
    figure, grid = style.new_figure(title, rows, columns, caption=caption, height=height)
    blocks = blocks_of(scenario.groups)
    ends = np.cumsum(list(blocks.values())) - 0.5
    named = slice(None, None, -(-len(blocks) // MOST_LABELS))
    labels = [style.label(name, 12) for name in blocks][named]
    centres, top = ends - np.array(list(blocks.values())) / 2, max(matrix.max() for matrix in matrices.values())
    for index, (axes, (name, matrix)) in enumerate(zip(grid, matrices.items(), strict=False)):
        edges = np.arange(len(matrix) + 1) - 0.5
        cells = axes.pcolormesh(edges, edges, matrix, cmap=style.SEQUENTIAL, vmin=0, vmax=top or 1)
        axes.hlines(ends[:-1], edges[0], edges[-1], color="white", linewidth=0.8)
        axes.vlines(ends[:-1], edges[0], edges[-1], color="white", linewidth=0.8)
        axes.set(xticks=[], yticks=[], ylim=(edges[-1], edges[0]))
        axes.spines[:].set_visible(False)
        if index % columns == 0:
            axes.set_yticks(centres[named], labels)
        if index + columns >= len(names):
            axes.set_xticks(centres[named], labels, rotation=35, ha="right", rotation_mode="anchor")
        style.name_axes(axes, name)
    for axes in grid[len(names) :]:
        axes.remove()
    lay_out(figure, grid[: len(names)], rows, columns, right=1.1 if columns > 1 else 4.3, apart=0.2)
    scale = figure.add_axes((figure.subplotpars.right + 0.025, 0.25, 0.018, 0.5))
    figure.colorbar(cells, cax=scale, label=matrix_unit(scenario))
    return figure
