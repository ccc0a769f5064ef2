"""`epinomics report`."""

from pathlib import Path
from typing import Annotated

import typer

from epinomics.aggregate.errors import InputError, RunError
from epinomics.cli.terminal import say_findings

FORMATS = ("png", "svg")


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of results.")],
    image_format: Annotated[
        str, typer.Option("--format", metavar="png|svg", help="With svg, each figure is also written as SVG.")
    ] = "png",
) -> None:
    """Redraw the report and the figures of stored results."""
    if image_format.lower() not in FORMATS:
        raise InputError(f"--format cannot be {image_format!r}. Choose from: {', '.join(FORMATS)}.")
    from epinomics.results.loading import redraw

    results, failures = redraw(folder, svg=image_format.lower() == "svg")
    if failures:
        raise RunError(f"The report in {folder} lacks the parts named in the warnings above.")
    say_findings(results)
