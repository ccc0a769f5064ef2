"""`epinomics list` and `epinomics new`."""

import tomllib
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from epinomics.aggregate.errors import InputError
from epinomics.cli import options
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
    country: Annotated[
        str | None, typer.Option(metavar="NAME", help="Or a country, by name or ISO code, ready to calibrate.")
    ] = None,
    data: options.Data = None,
) -> None:
    """Write a scenario file to edit or to calibrate."""
    from epinomics.inputs.new_scenario import copy_of, write_new

    given = {"--from": source, "--region": region, "--country": country}
    if len(flags := [flag for flag, value in given.items() if value is not None]) > 1:
        raise InputError(f"Give {flags[0]} or {flags[1]}, not both.")
    if data is not None and country is None:
        raise InputError("--data is for --country, the only kind of new scenario that is written from data files.")
    if country is not None:
        from epinomics.inputs.countries import find_country
        from epinomics.inputs.country_scenario import country_text
        from epinomics.inputs.data_folder import DataFolder

        write_new(file, country_text(find_country(country), DataFolder(data), file.parent))
    elif region is not None:
        from epinomics.inputs.region_scenario import region_text
        from epinomics.inputs.regions import find_region

        write_new(file, region_text(find_region(region)))
    else:
        write_new(file, copy_of(source or "lombardia"))
        say(f"Wrote {file}. Edit it, then: epinomics run {file}")
        return
    say(f"Wrote {file}. It is not fitted yet: epinomics calibrate {file}")
