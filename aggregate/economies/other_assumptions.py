"""Finished runs with their economy worked out again under other assumptions, to see whether a ranking holds.

The epidemic stays as it was recorded, so this costs only the economy's own time, on any engine and under any rule.
"""

from dataclasses import replace

import numpy as np

from epinomics.aggregate.costs import TOTAL
from epinomics.aggregate.outcomes import Columns, summary_of
from epinomics.aggregate.runs import Runs

TABLE = "economy_assumptions"
AS_ASSUMED = "as assumed"
MOST_RUNS = 20  # of each policy


def under_other_assumptions(runs: Runs, count: int) -> Columns:
    """The costs of the first `count` runs, each of shape (assumptions, count). The scenario's own come first."""
    scenario, summaries = runs.plan.scenario, {}
    assert scenario.economy is not None
    for name, changes in {AS_ASSUMED: {}, **scenario.economy.other_assumptions()}.items():
        changed = scenario.model_copy(update={"economy": scenario.economy.model_copy(update=changes)})
        summaries[name] = summary_of(replace(runs.pick(np.arange(count)), plan=replace(runs.plan, scenario=changed)))
    measures = [name for name in ("output_loss", TOTAL) if name in summaries[AS_ASSUMED]]
    costs = {name: np.array([summary[name][:count] for summary in summaries.values()]) for name in measures}
    return {"assumption": np.array(list(summaries)), **costs}
