"""Which figures and findings each kind of result has.

A kind has `figures(results)` in `figures/<kind>.py` and `findings(results)` in `findings/<kind>.py`.
"""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from epinomics.results.findings.base import Findings
from epinomics.results.tables import ResultTables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = ("run", "sweep", "frontier", "calibrate", "backtest", "joint", "holdout", "validate", "did")


def figures_of(results: ResultTables) -> dict[str, Callable[[], "Figure"]]:
    """A way to draw each figure that applies, by name, the most telling first."""
    module = _module("figures", results)
    return module.figures(results) if module else {}


def findings_of(results: ResultTables) -> Findings:
    module = _module("findings", results)
    return module.findings(results) if module else Findings([f"The tables are: {', '.join(results.tables)}."])


def _module(part: str, results: ResultTables) -> ModuleType | None:
    kind = results.manifest["kind"]  # may come from a file, so it never chooses a module outside the list
    return import_module(f"epinomics.results.{part}.{kind}") if kind in KINDS else None
