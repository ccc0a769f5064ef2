"""What a validation found: the count of each status, what failed or was skipped, and every row."""

import pandas as pd

from epinomics.results.findings.base import MISSING, Findings, ShownTable, number
from epinomics.results.tables import ResultTables

STATUSES = ("reproduced", "fitted", "differs", "skipped", "failed")
MEANINGS = (
    "Reproduced: within the tolerance, with nothing tuned to it. Fitted: within it, but only after tuning. "
    "Differs: outside it, for a likely cause that is stated. Skipped: needs a file that is not at hand. "
    "Failed: should reproduce and does not, or has moved from its pinned value."
)
ASSUMPTIONS = (
    "A tolerance is half a unit of the last printed digit, and none for a count or a date, unless a note says why not.",
    "A row that differs or was fitted is pinned: it fails if its computed value changes. That does not make it right.",
    "Rows that begin with Equations hold the engines against a second, plain program of the paper's equations.",
    "Reproducing a paper shows that the model is the paper's. It does not show that the model is right.",
)


def findings(results: ResultTables) -> Findings:
    rows = results.validation.fillna({"note": ""})
    counts = pd.crosstab(rows["paper"], rows["status"]).reindex(rows["paper"].unique(), columns=STATUSES, fill_value=0)
    total = counts.sum()
    verdict = "Everything that should reproduce does."
    if total["failed"]:
        verdict = f"FAILED: {total['failed']} of the checks did not reproduce, or did not keep their pinned value."
    elif total["skipped"]:
        verdict = "Everything that should reproduce, and could be checked without further data, does."
    tally = (
        f"Of {len(rows)} checks: {total['reproduced']} reproduced, {total['fitted']} fitted, "
        f"{total['differs']} different for a stated cause and {total['skipped']} skipped."
    )
    cells = [[str(paper), *map(str, row)] for paper, row in counts.iterrows()]
    tables = [ShownTable("Checks by paper", ["Paper", *map(str.capitalize, STATUSES)], cells, MEANINGS)]
    if total["failed"]:
        tables.append(_table("What failed", rows[rows["status"] == "failed"], report_only=False))
    for paper, own in rows.groupby("paper", sort=False):
        for status in STATUSES[:4]:
            if (own["status"] == status).any():
                tables.append(_table(f"{paper}: {status}", own[own["status"] == status], report_only=True))
    return Findings([verdict, tally], tables, _skipped(rows), ASSUMPTIONS)


def _table(title: str, rows: pd.DataFrame, *, report_only: bool) -> ShownTable:
    """Many rows share a remark, so each is numbered and printed once."""
    remarks: dict[str, int] = {}
    cells = []
    for row in rows.itertuples():
        remark = row.note.partition(". ")[2] if row.note.startswith("Differs by") else row.note
        mark = f" [{remarks.setdefault(remark, len(remarks) + 1)}]" if remark else ""
        values = (_figure(row.published, 8), _figure(row.computed, 6), _figure(row.computed - row.published, 2))
        cells.append([row.quantity + mark, *values, _figure(row.tolerance, 2)])
    note = " ".join(f"[{index}] {remark}" for remark, index in remarks.items())
    return ShownTable(
        title, ["Quantity", "Published", "Computed", "Gap", "Tolerance"], cells, note, report_only=report_only
    )


def _figure(value: float, digits: int) -> str:
    if pd.isna(value):
        return MISSING
    return f"{value:,.0f}" if abs(value) >= 1e6 else number(value, 2 if abs(value) < 1e-6 else digits)


def _skipped(rows: pd.DataFrame) -> list[str]:
    notes = rows["note"][rows["status"] == "skipped"]
    files = dict.fromkeys(name for note in notes for name in note.removeprefix("Needs ").removesuffix(".").split(", "))
    if not files:
        return []
    return [
        f"Skipped for want of: {', '.join(files)}.",
        "`epinomics data fetch` downloads the publishers' files, and docs/validation.md says where the authors' own "
        "are. Name their folder with --data.",
    ]
