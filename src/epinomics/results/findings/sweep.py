"""What a sweep found."""

from typing import Any

import pandas as pd

from epinomics.results.findings.base import MISSING, Findings, ShownTable, count, day, number, percent, with_interval
from epinomics.results.findings.trade_offs import format_of, name_of
from epinomics.results.tables import ResultTables

MOST_ROWS = 40
DESIGNS = {"grid": "on a grid", "latin-hypercube": "in a Latin hypercube", "sobol": "in Saltelli's design"}
WIDE_INTERVAL = 0.3


def findings(results: ResultTables) -> Findings:
    facts, means = results.manifest, results.means
    measures = measures_of(results)
    fewest, most = (means.loc[row] for row in (means["deaths"].idxmin(), means["deaths"].idxmax()))
    several = "deaths_standard_error" in means
    low, high = count(fewest["deaths"]), count(most["deaths"])
    span = f"run from {low} to {high}" if low != high else f"stay at {high}"
    headline = [f"Over the settings tried, {'mean ' * several}deaths {span}."]
    if low != high:
        headline += [
            f"The {end} are under {_where(row, facts['varied'])}." for end, row in (("fewest", fewest), ("most", most))
        ]
    headline.append(
        f"The sweep has {facts['points']:,} {'point' if facts['points'] == 1 else 'points'} {DESIGNS[facts['design']]}."
    )
    tables = [_points(results, measures) if len(means) <= MOST_ROWS else _ranges(means, measures)]
    limits = []
    if facts["design"] == "sobol":
        indices = results.sensitivity
        headline = [*_most_telling(indices), *headline]
        tables += [_indices(name, rows, name not in measures) for name, rows in indices.groupby("measure", sort=False)]
        limits.append("The indices hold for these ranges alone, with each setting uniform and independent.")
        if ((indices["total_high"] - indices["total_low"]) > WIDE_INTERVAL).any():
            limits.append("Some indices have wide intervals. More samples would narrow them.")
    if {"start", "policy_start", "end"} & set(facts["varied"]):
        limits.append("Outcomes are counted from policy_start to end, so these points may cover different periods.")
    if not several and facts["engine"] != "mean-field":
        limits.append("Each point has one run, so part of every difference is chance. Ask for more runs.")
    limits.append(
        "Every other setting is taken as known: doubt about those, and about the model, is not measured here."
    )
    return Findings(headline, tables, limits)


def measures_of(results: ResultTables) -> list[str]:
    """Deaths, and the cost if the scenario has one."""
    return [name for name in ("deaths", results.manifest["cost"]) if name is not None]


def setting_text(value: Any) -> str:
    if isinstance(value, pd.Timestamp):
        return day(value)
    if pd.api.types.is_bool(value):
        return str(value).lower()
    return number(value, 4) if pd.api.types.is_float(value) else str(value)


def _where(row: pd.Series, keys: list[str]) -> str:
    return f'"{row["policy"]}" with ' + ", ".join(f"{key} = {setting_text(row[key])}" for key in keys)


def _points(results: ResultTables, measures: list[str]) -> ShownTable:
    keys, means = results.manifest["varied"], results.means
    several = "deaths_q05" in means

    def cell(row: pd.Series, name: str) -> str:
        low, high = (row.get(f"{name}_{end}", row[name]) for end in ("q05", "q95"))
        return MISSING if pd.isna(row[name]) else with_interval(row[name], low, high, format_of(name))

    rows = [
        [row["policy"], *(setting_text(row[key]) for key in keys), *(cell(row, name) for name in measures)]
        for _, points in means.groupby("policy", sort=False)
        for _, row in points.iterrows()
    ]
    note = "Means, and under them the range of nine runs in ten." * several
    return ShownTable("Each point", ["Policy", *keys, *map(name_of, measures)], rows, note, 1 + len(keys))


def _ranges(means: pd.DataFrame, measures: list[str]) -> ShownTable:
    def cell(values: pd.Series) -> str:
        show = format_of(str(values.name))
        return with_interval(values.median(), values.min(), values.max(), show)

    policies = means.groupby("policy", sort=False)
    rows = [[policy, *(cell(points[name]) for name in measures)] for policy, points in policies]
    note = "The median point, and under it the lowest and highest. means.csv has them all."
    return ShownTable("Over all the points", ["Policy", *map(name_of, measures)], rows, note)


def _most_telling(indices: pd.DataFrame) -> list[str]:
    totals = indices[indices["measure"] == "deaths"].groupby("setting")["total"].mean()
    if totals.empty:
        return ["None of the settings changes deaths."]
    over = ", averaged over the policies" * (indices["policy"].nunique() > 1)
    share = percent(min(totals.max(), 1), 0)
    return [f"Deaths depend most on {totals.idxmax()}, which has a part in about {share} of their variance{over}."]


def _indices(measure: str, indices: pd.DataFrame, report_only: bool) -> ShownTable:
    def share(value: float) -> str:
        return f"{round(100 * value)}%"

    rows = [
        [row["policy"], row["setting"]]
        + [with_interval(row[name], row[f"{name}_low"], row[f"{name}_high"], share) for name in ("first", "total")]
        for _, row in indices.iterrows()
    ]
    title = f"{name_of(measure)}: the share of variance due to each setting"
    note = "First-order and total Sobol' indices, with 95% intervals. Estimates can stray outside 0% to 100%."
    return ShownTable(title, ["Policy", "Setting", "Alone", "With interactions"], rows, note, 2, report_only)
