"""The `did` command."""

from pathlib import Path
from typing import Annotated

import typer

from epinomics.aggregate.errors import InputError
from epinomics.cli.terminal import say_findings


def did(
    file: Annotated[Path, typer.Argument(help="A CSV file or workbook with a row for each observation.")],
    outcome: Annotated[list[str], typer.Option(help="A column to explain. May be repeated.")],
    treated: Annotated[str, typer.Option(help="A column of 0 and 1, or COLUMN=VALUE to name the treated.")],
    period: Annotated[
        list[str],
        typer.Option(help="A column of 0 and 1, NAME=COLUMN, or NAME=TIMES such as high=2..4. May be repeated."),
    ],
    time: Annotated[str | None, typer.Option(help="A column of numbers or dates.")] = None,
    placebo: Annotated[
        list[str] | None, typer.Option(help="A period in which nothing happened. May be repeated.")
    ] = None,
    season_length: Annotated[
        int | None, typer.Option(help="Adjust for a seasonal cycle of this many steps, such as 12.")
    ] = None,
    errors: Annotated[str, typer.Option(help="classical, or robust: HC0, HC1, HC2 or HC3.")] = "classical",
    cluster: Annotated[str | None, typer.Option(help="A column by which to cluster the errors.")] = None,
    scale: Annotated[float, typer.Option(help="Multiplies the outcomes, such as 1e-6 for millions.")] = 1.0,
    unit: Annotated[
        str, typer.Option(help="For costs.toml: the unit of an outcome summed over months.")
    ] = "unit_months",
    sheet: Annotated[list[str] | None, typer.Option(help="A workbook's sheet. May be repeated.")] = None,
    decimal: Annotated[str | None, typer.Option(help="point or comma, if the file is ambiguous.")] = None,
    date_order: Annotated[str | None, typer.Option(help="day-first or month-first, if ambiguous.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The file's encoding, if it is misread.")] = None,
    out: Annotated[Path | None, typer.Option(help="The folder for results; by default a new one in results/.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace earlier results there.")] = False,
) -> None:
    """Estimate difference-in-differences from your own table."""
    from epinomics.experiments.did.effects import difference_in_differences
    from epinomics.experiments.output import FreshFolder

    results = difference_in_differences(
        file,
        outcomes=outcome,
        treated=treated,
        periods=_named(period, "--period"),
        time=time,
        placebos=_named(placebo or [], "--placebo"),
        season_length=season_length,
        errors=errors,
        cluster=cluster,
        scale=scale,
        unit=unit,
        sheets=sheet or (),
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
    )
    results.save(out or FreshFolder("did").path(overwrite=overwrite), overwrite=overwrite)
    say_findings(results)


def _named(texts: list[str], option: str) -> dict[str, str]:
    named = {}
    for text in texts:
        name, equals, rows = (part.strip() for part in text.partition("="))
        if name in named:
            raise InputError(f"{option} names {name} twice. Join its times with a comma, as in {name}=1,3.")
        named[name] = rows if equals else name
    return named
