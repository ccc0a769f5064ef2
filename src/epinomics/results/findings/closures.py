"""What choosing which industries to close gains over closing all alike."""

import datetime
from collections.abc import Iterator

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.results.findings.base import MISSING, ShownTable, count, day, percent
from epinomics.results.findings.trade_offs import format_of, name_of
from epinomics.results.tables import ResultTables

MOST_IN_THE_TERMINAL = (20, 5)  # industries and periods


def shares_closed(results: ResultTables, candidate: pd.Series) -> Floats:
    """Shape (industries, periods)."""
    facts = results.manifest
    return np.asarray(candidate[list(facts["settings"])], np.float64).reshape(len(facts["industries"]), -1)


def period_names(results: ResultTables) -> list[str]:
    return [day(datetime.date.fromisoformat(start)) for start in results.manifest["periods"]]


def closure_headline(results: ResultTables) -> Iterator[str]:
    facts, table = results.manifest, results.frontier
    (cost, deaths), show = facts["objectives"], format_of(facts["cost"])
    best, alike = table[table["efficient"]].sort_values(cost), _alike(results)
    if "within_cap" in table and len(best):
        chosen = best.iloc[0]
        said = f"The cheapest way found to keep to the cap on intensive care is candidate {chosen['candidate']}"
        said += f": {name_of(facts['cost']).lower()} {show(chosen[cost])}, with {count(chosen[deaths])} deaths."
        if not shares_closed(results, chosen).any():
            yield f"{said} It closes nothing."
        elif alike.empty:
            yield f"{said} No way was found that closes all industries alike."
        else:
            rival = alike.iloc[0]
            yield (
                f"{said} Closing all industries alike costs at least {show(rival[cost])} (candidate "
                f"{rival['candidate']}, with {count(rival[deaths])} deaths), so choosing among them saves "
                f"{percent(_saving(chosen[cost], rival[cost]), 0)} of the cost."
            )
    savings = [
        _saving(best.loc[best[deaths] <= row[deaths], cost].min(), row[cost])
        for _, row in alike.iterrows()
        if shares_closed(results, row).sum() > 0
    ]
    if savings:
        yield (
            f"For no more deaths, choosing industries costs {percent(float(np.median(savings)), 0)} less than closing "
            f"all alike at the median of {len(savings)} such policies, and up to {percent(max(savings), 0)} less."
        )


def closure_tables(results: ResultTables) -> Iterator[ShownTable]:
    """What the cheapest candidate within the caps closes."""
    table, facts = results.frontier, results.manifest
    if "within_cap" not in table or not table["efficient"].any():
        return
    chosen = table[table["efficient"]].sort_values(facts["objectives"][0]).iloc[0]
    shares = shares_closed(results, chosen)
    rows = [[name, *(f"{share:.0%}" for share in own)] for name, own in zip(facts["industries"], shares, strict=True)]
    yield ShownTable(
        f"The share of each industry that candidate {chosen['candidate']} closes",
        ["Industry", *(f"From\n{start}" for start in period_names(results))],
        rows,
        report_only=bool(np.greater(shares.shape, MOST_IN_THE_TERMINAL).any()),
    )


def against_alike_table(results: ResultTables, shown: pd.DataFrame, title: str) -> ShownTable:
    facts, alike, rows = results.manifest, _alike(results), []
    (cost, deaths), show = facts["objectives"], format_of(facts["cost"])
    for _, row in shown.iterrows():
        affordable = alike.loc[alike[cost] <= row[cost], deaths]
        rival = count(affordable.min()) if len(affordable) else MISSING
        rows.append([f"{row['candidate']} {row['policy']}".strip(), show(row[cost]), count(row[deaths]), rival])
    headers = ["Candidate", name_of(facts["cost"]), "Deaths", "Deaths if all close alike,\nat no more cost"]
    return ShownTable(title, headers, rows, "frontier.csv has each candidate's closures.")


def _alike(results: ResultTables) -> pd.DataFrame:
    """The allowed candidates that close all alike, the cheapest first."""
    table = results.frontier
    return table[table["alike"] & table.get("within_cap", True)].sort_values(results.manifest["objectives"][0])


def _saving(cost: float, instead_of: float) -> float:
    return 1 - cost / instead_of if instead_of > 0 else 0.0
