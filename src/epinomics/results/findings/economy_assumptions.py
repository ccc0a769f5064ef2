"""How the ranking of policies depends on what is least known about the economy."""

from collections.abc import Iterator

import pandas as pd

from epinomics.aggregate.costs import TOTAL
from epinomics.aggregate.economies.other_assumptions import AS_ASSUMED, TABLE
from epinomics.results.findings.base import Format, ShownTable, number, percent
from epinomics.results.run_view import RunView
from epinomics.results.text import one_line

MOST_POLICIES, MOST_NAMED = 8, 3
MEASURES: dict[str, tuple[str, Format]] = {TOTAL: ("total cost", number), "output_loss": ("output lost", percent)}
DIGITS = 9  # of the largest cost: policies that agree to these are level


def ranked_by(view: RunView) -> list[str]:
    """The measures by which policies are ranked, the most telling first."""
    return [name for name in MEASURES if name in view.main] if TABLE in view.results.tables else []


def means_of(view: RunView, measure: str) -> pd.DataFrame:
    """A row for each assumption, and a column for each policy."""
    table = getattr(view.results, TABLE)
    means = table.groupby(["assumption", "policy"])[measure].mean().unstack()
    return means.loc[table["assumption"].unique(), view.policies]


def sample_note(view: RunView) -> str:
    runs = getattr(view.results, TABLE)["run"].nunique()
    which = f"Means of {'all' if runs == view.runs else 'the first'} {runs} runs. " if view.varies else ""
    return f"{which}Each row changes one assumption. The epidemic and the measures stay as they were."


def assumption_headline(view: RunView) -> Iterator[str]:
    if len(view.policies) < 2 or not ranked_by(view):
        return
    measure = ranked_by(view)[0]
    ranks, what = _ranks(means_of(view, measure)), MEASURES[measure][0]
    best, doubts = ranks.loc[AS_ASSUMED].idxmin(), "stock days, critical inputs and strength of caution"
    changed = ranks.index[(ranks != ranks.loc[AS_ASSUMED]).any(axis=1)]
    if changed.empty:
        yield f"The order of the policies by {what} is the same with other {doubts}."
        return
    said = f"The order of the policies by {what} changes under {len(changed)} of {len(ranks) - 1} other assumptions"
    upsets = [
        f'"{one_line(ranks.loc[name].idxmin(), 40)}" with {name}' for name in changed if ranks.loc[name, best] > 1
    ]
    if upsets:
        more = f", and another under {len(upsets) - MOST_NAMED} more" * (len(upsets) > MOST_NAMED)
        yield f'{said}. In place of "{one_line(best, 40)}", the cheapest is {", ".join(upsets[:MOST_NAMED])}{more}.'
    else:
        yield f'{said} about {doubts}, but "{one_line(best, 40)}" stays the cheapest.'


def assumption_tables(view: RunView) -> Iterator[ShownTable]:
    policies = view.featured(MOST_POLICIES)
    for measure in ranked_by(view):
        (what, show), means = MEASURES[measure], means_of(view, measure)
        places = _ranks(means).map(lambda rank: f" ({rank:.0f})" * (len(view.policies) > 1))
        cells = (means.map(show) + places)[policies]
        rows = [[name[0].upper() + name[1:], *row] for name, row in zip(cells.index, cells.to_numpy(), strict=True)]
        note = "In brackets is the policy's rank, 1 for the cheapest. " * (len(view.policies) > 1) + sample_note(view)
        title = f"If the economy is different: {what}" + " in EUR" * (measure == TOTAL)
        yield ShownTable(title, ["Assumption", *policies], rows, note, report_only=True)


def _ranks(means: pd.DataFrame) -> pd.DataFrame:
    return (means / (means.abs().max().max() or 1)).round(DIGITS).rank(axis=1, method="min")
