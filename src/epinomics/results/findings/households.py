"""Who pays and who dies: what household budgets add to a run's findings."""

from collections.abc import Iterator

import pandas as pd

from epinomics.results.findings.base import Format, ShownTable, number, percent
from epinomics.results.run_view import RunView
from epinomics.results.text import one_line

MOST_POLICIES, MOST_COLUMNS, MOST_INDUSTRIES = 12, 8, 20
TABLES = {
    "quintile": "households",
    "age": "households_by_age",
    "sector": "households_by_sector",
    "industry": "households_by_industry",
}
QUINTILE_NAMES = ("Poorest", "Second", "Middle", "Fourth", "Richest")
MEASURES: dict[str, tuple[str, Format]] = {
    "income_loss": ("Income lost after furlough", percent),
    "consumption_loss": ("Consumption lost", percent),
    "attack_rate": ("Infections per 100 people", number),
    "death_rate": ("Deaths per 100,000 people", number),
}


def has_budgets(view: RunView) -> bool:
    return TABLES["quintile"] in view.results.tables


def has_industries(view: RunView) -> bool:
    return TABLES["industry"] in view.results.tables


def worst_hit_industries(view: RunView) -> pd.DataFrame:
    """The mean share of income that is lost: a row an industry, the worst hit first, and a column a policy."""
    losses = _means(view, "industry")["income_loss"].unstack("policy")
    staff = view.results.households_by_industry.groupby("industry", sort=False)["people"].max().iloc[:-1]
    losses = losses.loc[staff.index[staff > 0]]
    return losses.loc[losses.mean(axis=1).sort_values(ascending=False, kind="stable").index[:MOST_INDUSTRIES]]


def outcomes_by(view: RunView, by: str) -> pd.DataFrame:
    """Each run's `MEASURES`, by policy and by quintile, age, sector or industry."""
    table = getattr(view.results, TABLES[by])
    people = table["people"].where(table["people"] > 0, 1.0)
    rates = {"attack_rate": 100 * table["infections"] / people, "death_rate": 1e5 * table["deaths"] / people}
    return table.assign(**rates).set_index(["policy", by])[list(MEASURES)]


def household_headline(view: RunView) -> Iterator[str]:
    """The two ends of the income scale, under the policy that costs the poorest most."""
    if not has_budgets(view):
        return
    spending = _means(view, "quintile")["consumption_loss"].unstack()
    policy = spending.iloc[:, 0].idxmax()
    poorest, richest = spending.loc[policy].iloc[[0, -1]]
    if poorest or richest:
        yield (
            f'Under "{one_line(policy, 40)}" the poorest fifth of people give up {percent(poorest)} of their '
            f"consumption, and the richest fifth {percent(richest)}."
        )
    if has_industries(view) and len(losses := worst_hit_industries(view)) > 1:
        policy = (losses.max() - losses.min()).idxmax()
        own = losses[policy]
        if percent(own.max()) != percent(own.min()):
            worst, least = (one_line(name, 40) for name in (own.idxmax(), own.idxmin()))
            yield (
                f'The burden is least even under "{one_line(policy, 40)}": after furlough, workers in {worst} lose '
                f"{percent(own.max())} of their income, and those in {least} {percent(own.min())}."
            )


def household_tables(view: RunView) -> Iterator[ShownTable]:
    if not has_budgets(view):
        return
    policies, means = view.featured(MOST_POLICIES), _means(view, "quintile")
    averaged = f"Means of {view.runs:,} runs. " if view.varies else ""
    note = f"{averaged}Each column is a fifth of the people, by their household's income before the epidemic."
    for measure, (title, show) in MEASURES.items():
        rows = [[policy, *map(show, means.loc[policy, measure])] for policy in policies]
        yield ShownTable(title, ["Policy", *QUINTILE_NAMES], rows, note, report_only=measure != "consumption_loss")
    if has_industries(view):
        losses = worst_hit_industries(view)[view.featured(MOST_COLUMNS)]
        rows = [[str(name), *map(percent, row)] for name, row in losses.iterrows()]
        note = f"{averaged}Workers' own income, after furlough, in the worst-hit industries."
        yield ShownTable("Income lost, by industry", ["Industry", *losses.columns], rows, note, report_only=True)
    costs = [[policy, number(view.main["fiscal_cost"][policy].mean)] for policy in policies]
    note = f"{averaged}Wages that the state replaces, in the currency of the incomes."
    yield ShownTable("What furlough costs the state", ["Policy", "Fiscal cost"], costs, note, report_only=True)


def household_limits(view: RunView) -> Iterator[str]:
    if has_budgets(view):
        own = any(part.population.people is not None for part in view.parts)
        incomes = "incomes missing from the table of people" if own else "wages, pensions"
        yield f"Who pays rests on assumed values: {incomes} and which households can smooth their spending."


def _means(view: RunView, by: str) -> pd.DataFrame:
    return outcomes_by(view, by).groupby(level=["policy", by]).mean()
