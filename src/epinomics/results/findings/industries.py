"""What an economy of industries adds to a run's findings: why output was lost, and where."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import pyarrow as pa

from epinomics.aggregate.arrays import Floats
from epinomics.results.findings.base import ShownTable, number, percent
from epinomics.results.run_view import RunView
from epinomics.results.tables import ResultTables

MOST_POLICIES, MOST_INDUSTRIES = 8, 20
CAUSES = {
    "closure": "Closure",
    "illness": "Illness",
    "caution": "Caution",
    "exports": "Exports",
    "supply_chains": "Supply chains",
}
METHOD = (
    "Closure, illness, caution and exports share what each industry would lose if other firms and incomes were as "
    "usual. Supply chains are the rest: missing inputs, lost orders and lost income."
)
# The terminal, the report and the figure all want the means, and the table is the largest of all.
_MEANS: WeakKeyDictionary[ResultTables, dict[str, pd.DataFrame]] = WeakKeyDictionary()


def losses_by_cause(view: RunView) -> pd.DataFrame:
    """The mean share of output lost, by policy and cause. It is empty for other economies."""
    parts = {label: view.main.get(f"output_loss_{cause}", {}) for cause, label in CAUSES.items()}
    return pd.DataFrame({label: {policy: part[policy].mean for policy in part} for label, part in parts.items()})


def output_by_industry(view: RunView) -> dict[str, pd.DataFrame]:
    """Each policy's output over normal, by date and industry: the mean of the kept runs, which are never all held."""
    if view.results not in _MEANS:
        _MEANS[view.results] = _mean_output(view)
    return _MEANS[view.results]


def _mean_output(view: RunView) -> dict[str, pd.DataFrame]:
    names, dates = view.scenario.economy.industry_names if view.scenario.economy else (), view.scenario.dates
    if not names or "industries" not in view.results.tables:
        return {}
    source, rows = view.results._sources["industries"], len(dates) * len(names)
    sums: defaultdict[str, Floats] = defaultdict(lambda: np.zeros(rows))
    counts, seen = Counter[str](), 0
    for piece in source() if callable(source) else [pa.Table.from_pandas(source)]:
        output, first = piece["output"].to_numpy(), 0
        while first < len(output):  # runs come one after another, and a piece may begin or end within one
            policy, row = piece["policy"][first].as_py(), seen % rows
            part = output[first : first + rows - row]
            sums[policy][row : row + len(part)] += part
            counts[policy] += row == 0
            first, seen = first + len(part), seen + len(part)
    shape = (len(dates), len(names))
    return {policy: pd.DataFrame(own.reshape(shape) / counts[policy], dates, names) for policy, own in sums.items()}


def losses_by_industry(view: RunView, output: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The share of output lost from `policy_start`, by industry and policy: of the hardest hit, if there are many."""
    losses = pd.DataFrame({policy: 1 - own[view.scenario.policy_day :].mean() for policy, own in output.items()})
    return losses.loc[losses.max(axis=1).sort_values(ascending=False, kind="stable").index[:MOST_INDUSTRIES]].round(12)


def industry_tables(view: RunView) -> Iterator[ShownTable]:
    causes, policies = losses_by_cause(view), view.featured(MOST_POLICIES)
    if not causes.empty:
        money = view.main["output_loss_money"]
        rows = [
            [name, *map(percent, causes.loc[name].round(6)), number(round(money[name].mean, 6))] for name in policies
        ]
        note = f"Shares of normal output, which add up to the loss. {METHOD} Money is in the table's own unit."
        yield ShownTable("Why output is lost", ["Policy", *causes.columns, "In money"], rows, note)
    if output := output_by_industry(view):
        losses = losses_by_industry(view, output)[policies]
        rows = [[str(name), *map(percent, row)] for name, row in losses.iterrows()]
        note = f"Shares of each industry's normal output, from {view.period}. industries.parquet has every day."
        yield ShownTable(
            "Output lost in the industries hit hardest", ["Industry", *policies], rows, note, report_only=True
        )
