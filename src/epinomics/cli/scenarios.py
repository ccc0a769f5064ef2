"""`epinomics list` and `epinomics new`."""

import tomllib
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from epinomics.aggregate.errors import InputError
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
    region: Annotated[
        str | None, typer.Option(metavar="NAME", help="In place of a copy: an Italian region, ready to calibrate.")
    ] = None,
) -> None:
    """Write a scenario file to edit or to calibrate."""
    from epinomics.inputs.new_scenario import copy_of, write_new
    from epinomics.inputs.region_scenario import region_text
    from epinomics.inputs.regions import find_region

    if region is None:
        write_new(file, copy_of(source or "lombardia"))
        say(f"Wrote {file}. Edit it, then: epinomics run {file}")
    elif source is None:
        write_new(file, region_text(find_region(region)))
        say(f"Wrote {file}. It is not fitted yet: epinomics calibrate {file}")
    else:
        raise InputError("Give --from or --region, not both.")
