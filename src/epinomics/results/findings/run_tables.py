"""The tables that compare a run's policies. Those for the terminal fit in 80 columns."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

from epinomics.results.comparison import OVER_THRESHOLD, PRICE, Estimate
from epinomics.results.findings.base import MISSING, Format, ShownTable, chance, count, number, percent, with_interval
from epinomics.results.run_view import Estimates, RunView

MOST_ROWS = 50
MOST_COLUMNS = 6

Cell = Callable[[Estimate, Format], str]
MEASURES: dict[str, tuple[str, Format]] = {
    "deaths": ("Deaths", count),
    "infections": ("Infections", count),
    "output_loss": ("Output lost", percent),
    "consumption_loss": ("Consumption\nlost", percent),
    "icu_turned_away": ("Turned away\nfrom ICU", count),
    "cost_health_eur": ("Deaths and\ncare, EUR", number),
    "life_years_lost": ("Life-years\nlost", count),
    "peak_icu": ("Peak in ICU", count),
    "peak_infectious": ("Peak\ninfectious", count),
    "immunity": ("Recovered or\nimmune at the end", percent),
    "vaccinations": ("Vaccine doses", count),
    "deaths_averted": ("Deaths\naverted", count),
    "life_years_saved": ("Life-years\nsaved", count),
    "output_given_up": ("Output\ngiven up", percent),
    PRICE: ("Output for each\n1,000 averted", percent),
}
MAIN = ("deaths", "output_loss", "life_years_lost", "icu_turned_away", "cost_health_eur", "infections")
MOST_MAIN = 4
DETAIL = ("peak_infectious", "peak_icu", "immunity", "vaccinations", "consumption_loss")
AGAINST = ("deaths_averted", "life_years_saved", "output_given_up", PRICE)


def run_tables(view: RunView) -> Iterator[ShownTable]:
    policies = view.featured(MOST_ROWS)
    others = [policy for policy in policies if policy != view.reference]
    main = [name for name in MAIN if name in view.main]
    spread = f"Means of {view.runs:,} runs; beneath each, the range that holds 90% of runs. " if view.varies else ""
    note = spread + "Output lost is a share of normal output over those dates. " * ("output_loss" in view.main)
    note += view.scenario.disease.caveat()
    columns = _columns(view.main, policies, main[:MOST_MAIN], _mean_and_range)
    yield _table(f"What each policy costs, {view.period}", policies, columns, note)
    if others:
        paired = "Policies are compared within each run. Beneath each mean is its 95% confidence interval."
        columns = _columns(view.main, others, AGAINST, _mean_and_confidence)
        yield _table(f'Compared with "{view.reference}"', others, columns, paired if view.varies else "")
    if view.varies:
        yield _precision(view, policies)
    if view.draws:
        wanted = ("deaths", "output_loss", *(("deaths_averted", PRICE) if others else ()))
        note = (
            f"Medians of {view.draws:,} mean-field runs, each with parameters that fit the data about equally well; "
            "beneath each, the range that holds 90% of them."
        )
        columns = _columns(view.drawn, policies, wanted, _median_and_range)
        yield _table("If the parameters are different", policies, columns, note)
    columns = _columns(view.main, policies, [*main[MOST_MAIN:], *DETAIL], _mean_and_range)
    yield _table("Other outcomes", policies, columns, spread, report_only=True)
    if tiers := view.with_levels[:MOST_ROWS]:
        columns = {
            level: [_mean_and_range(view.main[f"days_{level}"][policy], count) for policy in tiers]
            for level in view.levels
        }
        note = spread + "The regions count by their people." * bool(view.regions)
        yield _table("Days at each level", tiers, columns, note, report_only=True)
    if view.has_sector_effects:
        yield _sectors(view)


def _table(
    title: str, policies: Sequence[str], columns: Mapping[str, Sequence[str]], note: str, *, report_only: bool = False
) -> ShownTable:
    rows = list(zip(policies, *columns.values(), strict=True))
    return ShownTable(title, ["Policy", *columns], rows, note.strip(), report_only=report_only)


def _columns(
    estimates: Estimates, policies: Sequence[str], measures: Sequence[str], cell: Cell
) -> dict[str, list[str]]:
    columns = {}
    for measure in filter(estimates.__contains__, measures):
        (header, show), known = MEASURES[measure], estimates[measure]
        columns[header] = [cell(known[policy], show) if policy in known else MISSING for policy in policies]
    return columns


def _mean_and_range(estimate: Estimate, show: Format) -> str:
    return with_interval(estimate.mean, estimate.q05, estimate.q95, show)


def _median_and_range(estimate: Estimate, show: Format) -> str:
    return with_interval(estimate.q50, estimate.q05, estimate.q95, show)


def _mean_and_confidence(estimate: Estimate, show: Format) -> str:
    if math.isinf(estimate.mean_high):
        return f"{show(estimate.mean)}\nunbounded"
    return with_interval(estimate.mean, estimate.mean_low, estimate.mean_high, show)


def _precision(view: RunView, policies: Sequence[str]) -> ShownTable:
    deaths = [view.main["deaths"][policy] for policy in policies]
    columns = {
        "Median\ndeaths": [count(estimate.q50) for estimate in deaths],
        "Monte Carlo error\nof mean deaths": [f"±{number(estimate.standard_error, 2)}" for estimate in deaths],
    }
    shares = {OVER_THRESHOLD: f"Chance of over\n{count(view.threshold)} deaths", "died_out": "Runs that\ndied out"}
    for measure in filter(view.main.__contains__, shares):
        columns[shares[measure]] = [_mean_and_confidence(view.main[measure][policy], chance) for policy in policies]
    note = "The error is one standard error, which more runs shrink. Beneath each share is its 95% confidence interval."
    return _table("How sure the runs are", policies, columns, note)


def _sectors(view: RunView) -> ShownTable:
    policies = view.with_levels[:MOST_COLUMNS]
    rows: dict[str, list[str]] = {}
    for effect in view.sector_effects(policies):
        row = rows.setdefault(effect.name, [effect.name.replace("_", " "), effect.unit.replace("_", " ")])
        row.append(f"{number(effect.total)}\n±{number(effect.standard_error, 2)}")
    note = (
        "Mean change over the whole period; a fall is negative. Beneath each is the standard error of the estimated "
        "effects, which more runs do not shrink. Different units cannot be added."
    )
    headers = ["Outcome", "Unit", *policies]
    return ShownTable("What time under lockdown does to each sector", headers, list(rows.values()), note, 2, True)
