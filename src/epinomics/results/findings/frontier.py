"""What a frontier found."""

import numpy as np
import pandas as pd

from epinomics.results.findings.assumptions import assumptions_of, not_fitted
from epinomics.results.findings.base import MISSING, Findings, ShownTable, count, number, percent, with_interval
from epinomics.results.findings.closures import against_alike_table, closure_headline, closure_tables
from epinomics.results.findings.trade_offs import format_of, name_of
from epinomics.results.tables import ResultTables

MOST_ROWS = 10
WORTH_SAYING = 0.005  # a share of deaths


def findings(results: ResultTables) -> Findings:
    facts, table = results.manifest, results.frontier
    (cost, deaths), show = facts["objectives"], format_of(facts["cost"])
    best = table[table["efficient"]].sort_values(cost)
    if facts["search"] is None:
        headline = [
            f"Of {len(table):,} policies, {len(best):,} are efficient: no other has both fewer deaths and a lower cost."
        ]
    else:
        fresh = " when scored again on fresh runs" * facts["rescored"]
        headline = [
            f"The search tried {facts['tried']:,} policies. Of those it kept, {len(best)} are efficient{fresh}."
        ]
    if len(best) > 1:
        first, last = (f"{count(row[deaths])} deaths at {show(row[cost])}" for _, row in best.iloc[[0, -1]].iterrows())
        headline.append(f"Counting cost as {name_of(facts['cost']).lower()}, they run from {first} to {last}.")
    named = results.policies.assign(saved=lambda rows: 1 - rows["best_deaths"] / rows[deaths].clip(lower=1e-300))
    beaten = named[(named["saved"] > WORTH_SAYING) & (named[deaths] >= 1)]
    if len(beaten):
        row = beaten.loc[beaten["saved"].idxmax()]
        headline.append(
            f"At no more cost than {row['policy']}, candidate {int(row['best_candidate'])} has "
            f"{percent(row['saved'])} fewer deaths."
        )
    tables = [_named(results, named), *([_efficient(results, best)] if len(best) else [])]
    if facts["search"] == "closures":
        headline, tables = [*closure_headline(results), *headline], [*closure_tables(results), *tables]
    scenario, limits = results.scenario, [*_limits(results)]
    assert scenario is not None
    return Findings([*not_fitted(scenario), *headline], tables, limits, assumptions_of(scenario))


def statistic(results: ResultTables) -> str:
    """A sentence on what the scores are, unless they are single runs."""
    quantile, runs = results.manifest["quantile"], results.manifest["runs"]
    which = "means" if quantile is None else f"the {number(quantile)} quantiles"
    return f"Figures are {which} of {runs:,} runs." if runs > 1 else ""


def _scores(results: ResultTables, row: pd.Series) -> list[str]:
    """Cost, then deaths."""
    cells = []
    for measure, column in zip((results.manifest["cost"], "deaths"), results.manifest["objectives"], strict=True):
        low, high = (row.get(f"{measure}_{end}", np.nan) for end in ("q05", "q95"))
        cells.append(with_interval(row[column], low, high, format_of(measure)))
    return cells


def _note(results: ResultTables) -> str:
    return statistic(results) and f"{statistic(results)} Under each is the range of nine runs in ten."


def _named(results: ResultTables, named: pd.DataFrame) -> ShownTable:
    cost, rows = results.manifest["cost"], []
    for _, row in named.iterrows():
        rival = [MISSING] * 4
        if not pd.isna(row["best_candidate"]):
            change = percent(-row["saved"]) if row[results.manifest["objectives"][1]] >= 1 else MISSING
            rival = [
                str(int(row["best_candidate"])),
                format_of(cost)(row["best_cost"]),
                count(row["best_deaths"]),
                change,
            ]
        over = " (over the ICU cap)" * (not row.get("within_cap", True))
        rows.append([row["policy"] + over, *_scores(results, row), *rival])
    headers = ["Policy", name_of(cost), "Deaths", "Best candidate", "Its cost", "Its deaths", "Change"]
    return ShownTable(
        "The scenario's policies, and the best candidate that costs no more", headers, rows, _note(results)
    )


def _efficient(results: ResultTables, best: pd.DataFrame) -> ShownTable:
    facts = results.manifest
    shown = best.iloc[np.unique(np.linspace(0, len(best) - 1, MOST_ROWS).round().astype(int))]
    title = "The efficient policies" if len(shown) == len(best) else f"{len(shown)} of the efficient policies"
    if facts["search"] == "closures":
        return against_alike_table(results, shown, title)
    digits = 3 if facts["search"] == "thresholds" else 2
    rows = [
        [
            f"{row['candidate']} {row['policy']}".strip(),
            " ".join(number(row[column], digits) for column in facts["settings"]),
            *_scores(results, row),
        ]
        for _, row in shown.iterrows()
    ]
    if facts["search"] == "thresholds":
        heading, order = "Thresholds", f"Thresholds are, in order: {', '.join(facts['settings'])}."
    else:
        heading = "Activity"
        order = "Activity is for low-risk workers aged 20-29 to 60-69, then high-risk."
    return ShownTable(title, ["Candidate", heading, name_of(facts["cost"]), "Deaths"], rows, order, text_columns=2)


def _limits(results: ResultTables) -> list[str]:
    facts, limits = results.manifest, []
    limits.append("Deaths and costs after the scenario's end are not counted, so a policy that defers them looks good.")
    if facts["like"] is not None:
        limits.append(f"Candidates take all their other settings from {facts['like']}.")
    if facts["search"] is not None:
        limits.append("A search may miss better policies. More generations make that less likely.")
    if not facts["drawn"]:
        sample = results.scenario and results.scenario.uncertainty and results.scenario.uncertainty.sample
        limits.append("The parameters are taken as known." + " Add --draws for intervals." * bool(sample))
    if facts["search"] is None and facts["runs"] > 1:
        limits.append("Candidates are chosen and scored on the same runs, which flatters the efficient ones a little.")
    if facts["runs"] == 1 and facts["engine"] != "mean-field":
        limits.append("Each candidate has one run, so part of every difference is chance. Ask for more runs.")
    if facts["icu_cap"] is not None:
        limits.append(f"Only candidates that turn away at most {count(facts['icu_cap'])} people can be efficient.")
    if facts.get("peak_icu_cap") is not None:
        limits.append(
            f"Only candidates with at most {count(facts['peak_icu_cap'])} in intensive care can be efficient."
        )
    if facts["search"] == "closures" and facts["up_to"] is None:
        limits.append("Any industry may be shut, even an essential one. --up-to bounds them by a policy's closures.")
    return limits
