"""`validate`: the engines against each paper's equations, and against the results that it prints."""

import math
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pandas as pd

from epinomics.aggregate.errors import InputError, RunError, keeping_notes, suggestion
from epinomics.experiments.output import store_results
from epinomics.experiments.progress import progress_bar
from epinomics.inputs.data_folder import DataFolder
from epinomics.results.results import Results
from epinomics.validation.ledger import Ledger, Row
from epinomics.validation.pins import held_to_pins

# Each has a module in `papers` with `check(ledger)`.
PAPERS = {
    "favero": "Favero, Ichino and Rustichini",
    "giuli-maugeri": "Giuli and Maugeri",
    "de-corato": "De Corato and Hadjiandrea",
    "carranza": "Carranza, Martin and Riascos",
    "eichenbaum": "Eichenbaum, Rebelo and Trabandt",
    "pichler": "Pichler et al.",
    "italy-2021": "Italy as it happened",
}


@keeping_notes()
def validate(
    *,
    paper: str | Sequence[str] | None = None,
    data: str | Path | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Results:
    """Check the engines against the papers. The `validation` table has a row for each figure, with its `status`.

    Args:
        paper: One or more of "favero", "giuli-maugeri", "de-corato", "carranza", "eichenbaum", "pichler" and
            "italy-2021". Default: all.
        data: The folder of publishers' files. Default: EPINOMICS_DATA, then the download cache. What needs a file
            that is not there is skipped.
        out: A folder for the results.
        overwrite: Replace earlier results in `out`.
        progress: Show a progress bar.
    """
    names, ledger = _chosen(paper), Ledger("", DataFolder(data))
    if out is None:
        return _results(ledger, names, progress)
    from epinomics.results.folder import OutputFolder

    with OutputFolder(out, "validate", overwrite=overwrite) as folder:
        results = _results(ledger, names, progress)
        store_results(results, folder)
    return results


def _chosen(paper: str | Sequence[str] | None) -> list[str]:
    names = [paper] if isinstance(paper, str) else paper or PAPERS
    for name in names:
        if name not in PAPERS:
            raise InputError(f"There is no paper called {name!r}. {suggestion(str(name), PAPERS)}")
    return list(dict.fromkeys(names))


def _results(ledger: Ledger, names: Sequence[str], progress: bool) -> Results:
    with progress_bar("Checking the papers", len(names), shown=progress) as advance:
        for name in names:
            module = import_module(f"epinomics.validation.papers.{name.replace('-', '_')}")
            try:
                module.check(replace(ledger, paper=PAPERS[name]))
            except RunError as error:
                unknown = (math.nan,) * 3
                ledger.rows.append(Row(PAPERS[name], "The remaining checks", *unknown, "failed", str(error)))
            advance(1)
    tables = {"validation": pd.DataFrame(held_to_pins(ledger.rows)), **ledger.tables}
    if ledger.curves:
        tables["curves"] = pd.concat(ledger.curves, ignore_index=True)
    return Results("validate", None, tables, {"papers": list(names), "data": dict(sorted(ledger.data.hashes.items()))})
