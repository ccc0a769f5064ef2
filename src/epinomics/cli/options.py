"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from epinomics.cli.terminal import announce_compiling

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A bundled scenario (see `epinomics list`) or a file.")
]
Policies = Annotated[
    list[str] | None, typer.Option("--policy", metavar="NAME", help="Only this policy. Can be repeated.")
]
Region = Annotated[str | None, typer.Option(metavar="NAME", help="Keep one of the scenario's regions alone.")]
Engine = Annotated[str | None, typer.Option(metavar="NAME", help="mean-field, stochastic or agents.")]
Agents = Annotated[int | None, typer.Option(metavar="N", help="Agents. Default: one for each person.")]
Runs = Annotated[int | None, typer.Option(metavar="N", help="Runs of each policy.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Decides every random draw.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Cores to use. Default: all, capped by memory.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting, as in behaviour.fear=0.2. Can be repeated."),
]
Data = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The publishers' files. Default: EPINOMICS_DATA, then the download cache."),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Where results go. Default: a new folder in results/.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the results already in that folder.")]


def study_options(scenario: str, suffix: str, settings: list[str] | None, out: Path | None) -> dict[str, Any]:
    """The keywords that every study takes from the command line in a form of its own."""
    from epinomics.experiments.output import FreshFolder
    from epinomics.inputs.scenario_files import parse_settings

    announce_compiling()
    folder = out or FreshFolder(Path(scenario).stem + suffix)
    return {"set": parse_settings(settings or []), "out": folder, "progress": True}
