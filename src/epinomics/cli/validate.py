"""`epinomics validate`."""

from functools import partial
from typing import Annotated

import typer

import epinomics
from epinomics.aggregate.errors import RunError
from epinomics.cli import options
from epinomics.cli.terminal import announce_compiling, say_findings_early

Papers = Annotated[
    list[str] | None,
    typer.Option(
        "--paper",
        metavar="NAME",
        help="Only favero, giuli-maugeri, de-corato, carranza, eichenbaum, pichler or italy-2021. Can be repeated.",
    ),
]


def validate(
    paper: Papers = None, data: options.Data = None, out: options.Out = None, overwrite: options.Overwrite = False
) -> None:
    """Check the engines against the papers' equations and published results."""
    from epinomics.experiments.output import FreshFolder

    announce_compiling()
    folder = out or FreshFolder("validation").path(overwrite=overwrite)
    study = partial(epinomics.validate, paper=paper, data=data, out=folder, overwrite=overwrite, progress=True)
    failures = say_findings_early(study).validation.query("status == 'failed'")["quantity"].tolist()
    if failures:
        raise RunError(f"{len(failures)} of the checks failed. The first is: {failures[0]}.")
