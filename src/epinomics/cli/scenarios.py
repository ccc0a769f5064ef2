"""`epinomics list` and `epinomics new`."""

import tomllib
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from epinomics.cli.terminal import say, say_table


def list_scenarios() -> None:
    """List the bundled scenarios."""
    files = sorted(Path(str(resources.files("epinomics.scenarios"))).glob("*.toml"), key=lambda path: path.stem)
    rows = [(path.stem, tomllib.loads(path.read_text(encoding="utf-8"))["title"]) for path in files]
    say_table(("Scenario", "Title"), rows, text_columns=2)


def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The scenario file to write.")],
    source: Annotated[
        str | None, typer.Option("--from", metavar="SCENARIO", help="What to copy. Default: lombardia.")
    ] = None,
) -> None:
    """Write a scenario file to edit."""
    from epinomics.inputs.new_scenario import copy_of, write_new

    write_new(file, copy_of(source or "lombardia"))
    say(f"Wrote {file}. Edit it, then: epinomics run {file}")
