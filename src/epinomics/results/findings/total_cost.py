"""What each policy costs in money, and at which values of a life it is the best."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from epinomics.aggregate.costs import TOTAL
from epinomics.results.comparison import mean_of, runs_by_policy
from epinomics.results.findings.base import ShownTable, chance, number, with_interval
from epinomics.results.findings.run_tables import MOST_ROWS
from epinomics.results.run_view import RunView
from epinomics.results.text import one_line
from epinomics.results.total_cost import READS, CostLine, cost_lines, unit_of, value_in

MOST_NAMED = 4
PARTS = {"cost_output_eur": "Output lost", "cost_deaths_eur": "Lives lost", "cost_care_eur": "Care"}


def lines_of(view: RunView, table: str = "summary") -> dict[str, CostLine]:
    summary = view.results._only(table, ("policy", "run", "cost_output_eur", *READS))
    return cost_lines(view.scenario, runs_by_policy(summary))


def has_ranges(view: RunView) -> bool:
    return "break_even" in view.results.tables


def cost_headline(view: RunView) -> Iterator[str]:
    unit, value = unit_of(view.scenario), value_in(view.scenario)
    if TOTAL in view.main:
        best = view.least(TOTAL)
        verb = "has the lowest total cost," if len(view.policies) > 1 else "costs in all"
        shares = [
            f"{chance(_chances(lines, value)[best])} of {sample}"
            for sample, lines in _samples(view).items()
            if len(view.policies) > 1
        ]
        sure = f" It is the cheapest in {' and '.join(shares)}." if shares else ""
        cost = number(view.main[TOTAL][best].mean)
        yield f'At {number(value)} EUR a {unit}, "{one_line(best, 40)}" {verb} {cost} EUR.{sure}'
    if not has_ranges(view):
        return
    ranges = view.results.break_even
    names = [f'"{one_line(policy, 40)}"' for policy in ranges["policy"]]
    if len(ranges) == 1:
        yield f"{names[0]} is the best policy whatever a {unit} is worth."
        return
    limits = [number(limit) for limit in ranges["value_to"][:-1]]
    middle = [f"{name} up to {limit}" for name, limit in zip(names[1:-1], limits[1:], strict=True)]
    if len(names) > MOST_NAMED:
        middle = [f"{len(middle)} others in turn up to {limits[-1]}"]
    first = f"{names[0]} is the best policy if a {unit} is worth under {limits[0]} EUR"
    yield f"{', then '.join([first, *middle])}, and {names[-1]} above that."


def cost_tables(view: RunView) -> Iterator[ShownTable]:
    if TOTAL in view.main:
        yield _totals(view, value_in(view.scenario))
        rows = [[name, *(number(view.main[part][name].mean) for part in PARTS)] for name in view.featured(MOST_ROWS)]
        yield ShownTable("The parts of the total cost, in EUR", ["Policy", *PARTS.values()], rows, report_only=True)
    if has_ranges(view):
        yield _ranges(view)


def cost_limits(view: RunView) -> Iterator[str]:
    if TOTAL in view.main:
        yield (
            "The best policy is judged in money on output, deaths and any priced care until the end, undiscounted. "
            "Illness, lost schooling, liberty and who bears the loss have no price here."
        )


def _samples(view: RunView) -> dict[str, dict[str, CostLine]]:
    samples = {"runs": lines_of(view)} if view.varies else {}
    return samples | ({"parameter sets": lines_of(view, "uncertainty_summary")} if view.draws else {})


def _chances(lines: Mapping[str, CostLine], value: float) -> dict[str, float]:
    """The share of runs in which each policy is the cheapest, alone or jointly."""
    least = np.min([line.at(value) for line in lines.values()], axis=0)
    return {policy: float(np.mean(line.at(value) <= least)) for policy, line in lines.items()}


def _totals(view: RunView, value: float) -> ShownTable:
    policies, best, lines = view.featured(MOST_ROWS), view.least(TOTAL), lines_of(view)
    totals = [view.main[TOTAL][policy] for policy in policies]
    columns = {"Total": [with_interval(total.mean, total.q05, total.q95) for total in totals]}
    note = "Beneath each total is the range that holds 90% of runs. " * view.varies
    if len(view.policies) > 1:
        excesses = [mean_of(lines[policy].at(value) - lines[best].at(value)) for policy in policies]
        columns["More than\nthe best"] = [with_interval(gap.mean, gap.mean_low, gap.mean_high) for gap in excesses]
        note += "Beneath each excess is its 95% confidence interval, from paired runs. " * view.varies
    if view.draws:
        totals = [view.drawn[TOTAL][policy] for policy in policies]
        columns["Total, other\nparameters"] = [with_interval(total.q50, total.q05, total.q95) for total in totals]
        note += "The last column has the median, and the range of 90%, over parameters that fit about as well."
    title = f"Total cost in EUR, at {number(value)} a {unit_of(view.scenario)}"
    return ShownTable(title, ["Policy", *columns], list(zip(policies, *columns.values(), strict=True)), note.strip())


def _ranges(view: RunView) -> ShownTable:
    ranges, unit = view.results.break_even, unit_of(view.scenario)
    rows = [
        [
            row["policy"],
            with_interval(row["value_from"], row["value_from_low"], row["value_from_high"]),
            "any higher" if math.isinf(row["value_to"]) else number(row["value_to"]),
        ]
        for _, row in ranges.iterrows()
    ]
    headers = ["Policy", "From", "To"]
    note = "The best policy has the lowest mean total cost. "
    note += "Those not listed are the best at no value. " * (len(ranges) < len(view.policies))
    note += "Beneath each start is its 95% confidence interval. " * (view.varies and len(ranges) > 1)
    if view.draws and len(ranges) > 1:
        lines, order = lines_of(view, "uncertainty_summary"), list(ranges["policy"])
        rows[0].append(number(0))
        for row, before, policy in zip(rows[1:], order, order[1:], strict=False):
            ratio = lines[policy].overtakes(lines[before])
            row.append(with_interval(*np.quantile(ratio, [0.5, 0.05, 0.95], method="inverted_cdf")))
        headers.append("From, with other\nparameters")
        note += "The last column has the median, and the range of 90%, over parameters that fit about as well."
    return ShownTable(f"The best policy, by the value of a {unit} in EUR", headers, rows[:MOST_ROWS], note.strip())
