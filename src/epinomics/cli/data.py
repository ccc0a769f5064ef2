"""`epinomics data`: the publishers' files."""

from pathlib import Path
from typing import Annotated

import typer

from epinomics.inputs.publishers.downloads import SETS

data_app = typer.Typer(help="Get the publishers' data files.", no_args_is_help=True)


@data_app.command()
def fetch(
    sets: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SET]...", help=f"Any of {', '.join(SETS)}. All, if no set or country is named."),
    ] = None,
    country: Annotated[
        str | None, typer.Option(metavar="NAME", help="Get what `new --country` needs, by name or ISO code.")
    ] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Put the files here instead of in the download cache.")
    ] = None,
    refresh: Annotated[bool, typer.Option("--refresh", help="Download files that are already there.")] = False,
    mirror: Annotated[
        str | None,
        typer.Option(metavar="URL", envvar="EPINOMICS_MIRROR", help="A web folder with copies of the files."),
    ] = None,
) -> None:
    """Download data files from their publishers, and record their hashes."""
    from epinomics.inputs.fetch import fetch as fetch_files

    paths = fetch_files(sets or (), country=country, folder=data, refresh=refresh, mirror=mirror, report=typer.echo)
    typer.echo(f"The files are in {paths[0].parent}")
