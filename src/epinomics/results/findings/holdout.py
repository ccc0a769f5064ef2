"""How well a joint fit predicted the regions that were hidden from it."""

import datetime

import pandas as pd

from epinomics.results.findings.base import Findings, ShownTable, count, day, interval, percent
from epinomics.results.findings.joint import level_table
from epinomics.results.tables import ResultTables

FORECASTS = ("predicted", "others_per_head")


def scores(results: ResultTables) -> pd.DataFrame:
    """For the model and its rival: the median miss of a region's total, and the mean weekly miss per 100,000."""
    totals, weeks = results.totals, results.predictions
    return pd.DataFrame(
        {
            "total": [(totals[name] / totals["observed"] - 1).abs().median() for name in FORECASTS],
            "weekly": [((weeks[name] - weeks["observed"]).abs() / weeks["people"]).mean() * 1e5 for name in FORECASTS],
        },
        index=list(FORECASTS),
    )


def findings(results: ResultTables) -> Findings:
    totals, facts, scored = results.totals, results.manifest, scores(results)
    origin, until = (day(datetime.date.fromisoformat(facts[key])) for key in ("origin", "until"))
    model, rival = (scored.loc[name] for name in FORECASTS)
    held = totals["observed"].between(totals["low"], totals["high"])
    headline = [
        f"Each region's data after {origin} were hidden in turn, in {facts['folds']} folds, and its deaths to {until} "
        "predicted.",
        f"The model misses a region's total by {percent(model['total'], 0)} at the median. Giving each region the "
        f"others' deaths per head misses by {percent(rival['total'], 0)}.",
        f"In an average week they miss by {model['weekly']:.2f} and {rival['weekly']:.2f} deaths per 100,000.",
        f"The 90% intervals hold the reported total in {held.sum()} of {len(totals)} regions.",
    ]
    rows = [
        [
            row["region"],
            *(count(row[name]) for name in ("observed", "predicted")),
            interval(row["low"], row["high"], count),
            count(row["others_per_head"]),
        ]
        for _, row in totals.iterrows()
    ]
    headers = ["Region", "Reported", "Predicted", "90% interval", "Others per head"]
    tables = [ShownTable("Deaths", headers, rows), *([level_table(results.levels)] if len(results.levels) else [])]
    limits = [
        *results.notes,
        "This is no forecast: it knows the other regions' data, and the hidden region's own levels and doses.",
    ]
    return Findings(headline, tables, limits)
