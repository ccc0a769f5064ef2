"""The files of a result folder that are meant for the eye: the figures and the report."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from epinomics.aggregate.errors import ModelWarning, warn
from epinomics.results.catalogue import figures_of, findings_of
from epinomics.results.findings.base import Findings
from epinomics.results.folder import OutputFolder
from epinomics.results.tables import ResultTables

REPORT = "report.html"
UNHARMED = "The tables are unharmed."


def write_pages(results: ResultTables, folder: OutputFolder, *, svg: bool = False) -> list[str]:
    """Draw each figure once, for its file and for the report.

    Whatever cannot be drawn is left out with a warning, so that it never costs the numbers. Returns those warnings.
    """
    failures: list[str] = []
    notes = results.manifest["notes"] = [note for note in results.notes if not note.endswith(UNHARMED)]

    @contextmanager
    def attempting(part: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            failures.append(f"{part} could not be made ({type(error).__name__}: {error}). {UNHARMED}")

    from epinomics.results.figures.style import render
    from epinomics.results.report import Illustration, report_page

    findings, figures, illustrations = Findings(()), {}, []
    with attempting("The findings"):
        findings = findings_of(results)
    with attempting("The figures"):
        figures = figures_of(results)
    for name, draw in figures.items():
        images = {}
        with attempting(f"The figure {name}"):
            figure = draw()
            images = {kind: render(figure, kind) for kind in (("png", "svg") if svg else ("png",))}
            illustrations.append(Illustration.of(figure, images["png"]))
        for kind, image in images.items():
            with folder.writing(f"figures/{name}.{kind}") as path:
                path.write_bytes(image)
    page = None
    with attempting("The report"):
        page = report_page(results, findings, illustrations, failures)
    notes += failures
    if page is not None:
        folder.write_text(REPORT, page)

    with warnings.catch_warnings():
        warnings.simplefilter("always", ModelWarning)  # even where warnings are errors, the folder must be finished
        for failure in failures:
            warn(failure)
    return failures
