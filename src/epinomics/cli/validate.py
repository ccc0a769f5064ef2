"""`epinomics validate`."""

from pathlib import Path
from typing import Annotated

import typer

from epinomics.aggregate.errors import RunError
from epinomics.cli import options
from epinomics.cli.terminal import announce_compiling, say_findings_early

Papers = Annotated[
    list[str] | None,
    typer.Option(
        "--paper",
        metavar="NAME",
        help="Only favero, giuli-maugeri, de-corato, carranza or eichenbaum. Can be repeated.",
    ),
]


def validate(
    paper: Papers = None, data: options.Data = None, out: options.Out = None, overwrite: options.Overwrite = False
) -> None:
    """Check the engines against the papers' equations and published results."""
    from epinomics.results.folder import free_folder
    from epinomics.results.results import Results
    from epinomics.validation import validating

    announce_compiling()
    default = Path("results", "validation")
    folder, failures = out or (default if overwrite else free_folder(default)), []

    def study() -> Results:
        results = validating.validate(paper=paper, data=data, out=folder, overwrite=overwrite, progress=True)
        failures.extend(results.validation.query("status == 'failed'")["quantity"])
        return results

    say_findings_early(study)
    if failures:
        raise RunError(f"{len(failures)} of the checks that should reproduce did not. The first is: {failures[0]}.")
