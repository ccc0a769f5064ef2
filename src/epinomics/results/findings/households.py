"""Who pays and who dies: what household budgets add to a run's findings."""

from collections.abc import Iterator

import pandas as pd

from epinomics.results.findings.base import Format, ShownTable, number, percent
from epinomics.results.run_view import RunView
from epinomics.results.text import one_line

MOST_POLICIES = 12
TABLES = {"quintile": "households", "age": "households_by_age", "sector": "households_by_sector"}
QUINTILE_NAMES = ("Poorest", "Second", "Middle", "Fourth", "Richest")
MEASURES: dict[str, tuple[str, Format]] = {
    "income_loss": ("Income lost after furlough", percent),
    "consumption_loss": ("Consumption lost", percent),
    "attack_rate": ("Infections per 100 people", number),
    "death_rate": ("Deaths per 100,000 people", number),
}


def has_budgets(view: RunView) -> bool:
    return TABLES["quintile"] in view.results.tables


def outcomes_by(view: RunView, by: str) -> pd.DataFrame:
    """Each run's `MEASURES`, by policy and by quintile, age or sector."""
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


def household_tables(view: RunView) -> Iterator[ShownTable]:
    if not has_budgets(view):
        return
    policies, means = view.featured(MOST_POLICIES), _means(view, "quintile")
    averaged = f"Means of {view.runs:,} runs. " if view.varies else ""
    note = f"{averaged}Each column is a fifth of the people, by their household's income before the epidemic."
    for measure, (title, show) in MEASURES.items():
        rows = [[policy, *map(show, means.loc[policy, measure])] for policy in policies]
        yield ShownTable(title, ["Policy", *QUINTILE_NAMES], rows, note, report_only=measure != "consumption_loss")
    costs = [[policy, number(view.main["fiscal_cost"][policy].mean)] for policy in policies]
    note = f"{averaged}Wages that the state replaces, in the currency of the incomes."
    yield ShownTable("What furlough costs the state", ["Policy", "Fiscal cost"], costs, note, report_only=True)


def household_limits(view: RunView) -> Iterator[str]:
    if has_budgets(view):
        own = view.scenario.population.people is not None
        incomes = "incomes missing from the table of people" if own else "wages, pensions"
        yield f"Who pays rests on assumed values: {incomes} and which households can smooth their spending."


def _means(view: RunView, by: str) -> pd.DataFrame:
    return outcomes_by(view, by).groupby(level=["policy", by]).mean()
