"""What a difference-in-differences study found."""

import pandas as pd

from epinomics.results.findings.base import Findings, ShownTable, interval, number, with_interval
from epinomics.results.tables import ResultTables

LEVEL = 0.05


def findings(results: ResultTables) -> Findings:
    effects, checks = results.effects, results.checks
    clear = int((effects["p_value"] < LEVEL).sum())
    surest = effects.loc[effects["t"].abs().idxmax()]
    headline = [
        f"In the period {surest['period']}, {surest['outcome']} in the treated group moved by "
        f"{number(surest['estimate'], 4)} against the control (95% interval "
        f"{interval(surest['lower_95'], surest['upper_95'])})."
    ]
    if len(effects) > 1:
        headline.append(
            f"That is the clearest of {len(effects)} effects, of which {clear} differ from 0 at the 5% level."
        )
    note = f"Beneath each estimate is its 95% interval. Standard errors: {results.manifest['errors']}."
    tables = [_table("Effects", effects, ["outcome", "period"], note)]
    if len(checks):
        tables.append(_table("Checks, which should be near 0", checks, ["outcome", "check", "term"], ""))
    if doubts := int((checks["p_value"] < LEVEL).sum()):
        headline.append(
            f"{doubts} of {len(checks)} checks differ from 0 at the 5% level, "
            "so the groups may not have moved in parallel."
        )
    assumptions = [
        "But for the periods, the treated group would have moved in parallel with the control.",
        "The periods left the control group, and all other times, unaffected.",
        "Each period began at the same time for all of the treated: adoption was not staggered.",
    ]
    return Findings(headline, tables, results.notes, assumptions)


def _table(title: str, estimates: pd.DataFrame, labels: list[str], note: str) -> ShownTable:
    rows = [
        [
            *(row[label] for label in labels),
            with_interval(row["estimate"], row["lower_95"], row["upper_95"], lambda value: number(value, 5)),
            number(row["standard_error"], 4),
            number(row["t"], 4),
            "<0.001" if row["p_value"] < 0.001 else f"{row['p_value']:.3f}",
        ]
        for row in estimates.to_dict("records")
    ]
    return ShownTable(
        title, [*map(str.capitalize, labels), "Estimate", "Std. error", "t", "p"], rows, note, len(labels)
    )
