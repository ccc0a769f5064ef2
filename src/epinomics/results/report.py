"""Findings as HTML: the report, which is one file that asks for nothing else, and a notebook's view."""

import base64
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, Self

import jinja2
from markupsafe import Markup

from epinomics.inputs.scenario_files import scenario_text
from epinomics.results.findings.base import Findings
from epinomics.results.tables import ResultTables
from epinomics.results.text import one_line, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LONGEST_SCENARIO = 60_000  # characters; a longer one is left to scenario.toml
LONGEST_FACT = 400
STUDIES = {
    "run": "Policy comparison",
    "sweep": "Sweep over settings",
    "frontier": "Efficient frontier",
    "calibrate": "Calibration",
    "backtest": "Backtest",
    "joint": "Joint calibration",
    "holdout": "Predictions for hidden regions",
    "validate": "Validation against the papers",
    "did": "Difference-in-differences",
}
# What the page shows in a form of its own, or not at all.
SET_APART = ("format", "kind", "complete", "identity", "files", "tables", "attachments", "versions", "data", "notes")


@dataclass(frozen=True)
class Illustration:
    title: str
    description: str  # for those who cannot see it
    caption: str
    png: Markup  # in base 64

    @classmethod
    def of(cls, figure: "Figure", png: bytes) -> Self:
        title = getattr(figure, "title", "") or figure.get_suptitle()
        panels = (
            ", ".join(filter(None, (axes.get_title("left"), axes.get_ylabel(), axes.get_xlabel())))
            for axes in figure.axes
        )
        description = " ".join(f"{title}. Panels: {'; '.join(filter(None, panels))}".replace("\\$", "$").split())
        png_text = Markup(base64.b64encode(png).decode())
        return cls(title.rstrip("."), description, getattr(figure, "caption", ""), png_text)


def report_page(
    results: ResultTables, findings: Findings, illustrations: Sequence[Illustration], failures: Sequence[str]
) -> str:
    manifest = results.manifest
    scenario = scenario_text(results.scenario) if results.scenario else ""
    return _template("report").render(
        **_heading(results),
        findings=findings,
        illustrations=illustrations,
        notes=[*results.notes, *failures],
        limits=[limit for limit in findings.limits if limit not in results.notes],
        manifest=manifest,
        facts={key.replace("_", " "): _fact(value) for key, value in manifest.items() if _is_shown(key, value)},
        has_scenario=bool(scenario),
        scenario=scenario if len(scenario) <= LONGEST_SCENARIO else "",
    )


def notebook_view(results: ResultTables, findings: Findings) -> str:
    limits = list(dict.fromkeys([*results.notes, *findings.limits]))
    return _template("notebook").render(**_heading(results), findings=findings, limits=limits, tables=results.tables)


def _heading(results: ResultTables) -> dict[str, str]:
    study = STUDIES.get(results.manifest["kind"], "Results")
    return {"study": study, "title": results.scenario.title if results.scenario else study}


def _is_shown(key: str, value: Any) -> bool:
    return key not in (*SET_APART, "needs_code") and value not in (None, "", [], {})


def _fact(value: Any) -> str:
    if isinstance(value, dict):
        value = "; ".join(f"{key}: {_fact(entry)}" for key, entry in value.items())
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        value = ", ".join(value)
    return one_line(
        value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str), LONGEST_FACT
    )


def _template(name: str) -> jinja2.Template:
    return _environment().get_template(f"{name}.html.jinja")


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("epinomics.results", "."),
        autoescape=True,
        finalize=lambda value: value if isinstance(value, Markup) else plain(value),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["breakable"] = _breakable
    return environment


def _breakable(text: object) -> Markup:
    """Text in which a long dotted key can wrap between its words."""
    return Markup("<wbr>").join(re.split(r"(?<=[a-z][._])(?=[a-z\d])", plain(text)))
