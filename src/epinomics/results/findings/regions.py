"""Which regions are hit hardest, and what each policy does for each."""

from collections.abc import Callable, Iterator, Sequence

import pandas as pd

from epinomics.aggregate.arrays import Ints
from epinomics.results.findings.base import MISSING, Format, ShownTable, count, number, with_interval
from epinomics.results.region_view import AVERTED, RATE, RegionView
from epinomics.results.text import one_line

IN_TERMINAL, MOST_REGIONS, MOST_POLICIES = 5, 30, 8
MOST_WITH_LEVELS = 4  # columns, beyond which a policy that is the same everywhere goes into the note


def region_headline(regions: RegionView) -> Iterator[str]:
    reference = regions.view.reference
    rates, order = regions.spread(RATE, reference).mean, regions.worst_hit(len(regions.names))
    (high, worst), (low, best) = ((number(rates[at]), one_line(regions.names[at], 40)) for at in order[[0, -1]])
    if high != low:
        yield (
            f'Under "{one_line(reference, 40)}", deaths for each 100,000 people run from {low} in {best} to {high} in '
            f"{worst}."
        )


def region_tables(regions: RegionView) -> Iterator[ShownTable]:
    view = regions.view
    policies, shown = view.featured(MOST_POLICIES), regions.worst_hit(MOST_REGIONS)
    others = [policy for policy in policies if policy != view.reference]
    ranges = f"Beneath each figure is the range that holds {regions.interval}." if regions.interval else ""
    if ranges and not view.varies:
        ranges += " The figure is one run with the scenario's own parameters, so it can lie outside."
    fewer = f"Only {len(policies)} of the {len(view.policies):,} policies are shown." * (policies != view.policies)

    def table(title: str, columns: dict[str, list[str]], *notes: str, rows: Ints = shown) -> ShownTable:
        cells = list(zip([regions.names[at] for at in rows], *columns.values(), strict=True))
        note = " ".join(filter(None, [*notes, regions.left_out(len(rows))]))
        return ShownTable(title, ["Region", *columns], cells, note, report_only=rows is shown)

    def by_policy(measure: str, show: Format, names: Sequence[str] = policies) -> dict[str, list[str]]:
        return {policy: _cells(regions, measure, policy, show, shown) for policy in names}

    few = regions.worst_hit(IN_TERMINAL)
    columns = _under_reference(regions, few)
    if others:
        best = min(others, key=lambda policy: view.main["deaths"][policy].mean)
        columns[f"Averted by\n{one_line(best, 18)}"] = _cells(regions, AVERTED, best, count, few)
    yield table(f'Deaths by region under "{view.reference}"', columns, ranges, rows=few)

    columns = {"People": [count(regions.people[at]) for at in shown], **_under_reference(regions, shown)}
    compared = ""
    if regions.reported_deaths and view.actual == view.reference and regions.has_days and view.scenario.step_days == 1:
        columns["Reported\ndeaths"] = _reported(regions, shown)
        compared = "Where the reports lack some days, the model's deaths on the days reported stand beneath them."
        compared *= any("\n" in cell for cell in columns["Reported\ndeaths"])
    yield table(f'The regions under "{view.reference}", {view.period}', columns, ranges, compared)
    if others:
        yield table("Deaths for each 100,000 people, by region", by_policy(RATE, number), ranges, fewer)
        title = f'Deaths averted against "{view.reference}", by region'
        yield table(title, by_policy(AVERTED, count, others), "More deaths are negative.", ranges, fewer)
    if regions.has("peak_icu"):
        yield table("Peak in intensive care, by region", by_policy("peak_icu", count), ranges, fewer)
    if with_levels := [policy for policy in policies if policy in view.with_levels]:
        levels = view.levels[1:]
        columns = {policy: _days_at_levels(regions, policy, levels, shown) for policy in with_levels}
        order = f"{'Mean days' if view.varies else 'Days'} at {' / '.join(levels)}."
        alike = {policy: cells[0] for policy, cells in columns.items() if len(set(cells)) == 1}
        if len(alike) < len(columns) > MOST_WITH_LEVELS:
            columns = {policy: cells for policy, cells in columns.items() if policy not in alike}
            order += "".join(f' Under "{one_line(name, 40)}" all of these have {days}.' for name, days in alike.items())
        yield table("Days at each level, by region", columns, order, fewer)


def _cells(regions: RegionView, measure: str, policy: str, show: Callable[[float], str], rows: Ints) -> list[str]:
    mean, low, high = regions.spread(measure, policy)
    return [with_interval(mean[at], low[at], high[at], show) for at in rows]


def _under_reference(regions: RegionView, rows: Ints) -> dict[str, list[str]]:
    reference = regions.view.reference
    return {
        "Deaths": _cells(regions, "deaths", reference, count, rows),
        "For each\n100,000": _cells(regions, RATE, reference, number, rows),
    }


def _reported(regions: RegionView, rows: Ints) -> list[str]:
    scenario, [modelled] = regions.view.scenario, regions.daily_means("new_deaths", [regions.view.reference])

    def cell(at: int) -> str:
        if (days := regions.reported_deaths.get(regions.names[at])) is None:
            return MISSING
        if len(days) == len(scenario.dates) - max(scenario.policy_day, 1):
            return count(days.sum())
        own = pd.Series(modelled[at], pd.DatetimeIndex(scenario.dates))[days.index]
        return f"{count(days.sum())}\nmodel {count(own.sum())}"

    return [cell(at) for at in rows]


def _days_at_levels(regions: RegionView, policy: str, levels: Sequence[str], rows: Ints) -> list[str]:
    days = [regions.spread(f"days_{level}", policy).mean for level in levels]
    return ["/".join(count(level[at]) for level in days) for at in rows]
