"""`epinomics calibrate`."""

from functools import partial
from typing import Annotated

import typer

import epinomics
from epinomics.aggregate.errors import InputError
from epinomics.cli import options
from epinomics.cli.terminal import say, say_findings_early


def _text(metavar: str, meaning: str) -> object:
    return typer.Option(metavar=metavar, help=meaning)


def _entries(flag: str, texts: list[str] | None, example: str) -> dict[str, str]:
    parts = [text.partition("=") for text in texts or ()]
    for key, equals, _ in parts:
        if not equals or not key.strip():
            raise InputError(f"{flag} needs a name on each side of =, as in {example}, not {key!r}.")
    return {key.strip(): value.strip() for key, _, value in parts}


def calibrate(
    scenario: options.ScenarioName,
    observed: Annotated[
        list[str] | None, _text("FILE", "The data to fit, in place of the scenario's observed.file. Can be repeated.")
    ] = None,
    region: Annotated[str | None, _text("NAME", "The region to take from a file, or a scenario, of several.")] = None,
    columns: Annotated[
        list[str] | None,
        _text("OURS=YOURS", "Name a column of the file, as in cumulative_deaths=Tote. Can be repeated."),
    ] = None,
    where: Annotated[
        list[str] | None, _text("HEADER=LABEL", "Read only the rows with this label, as in sex=all. Can be repeated.")
    ] = None,
    until: Annotated[str | None, _text("DATE", "The last date to fit, as YYYY-MM-DD.")] = None,
    backtest: Annotated[
        list[str] | None, _text("DATE", "Forecast four weeks from this date, and score that. Can be repeated.")
    ] = None,
    engine: Annotated[str | None, _text("NAME", "The engine on which the fit is judged. Default: mean-field.")] = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    settings: options.Settings = None,
    data: options.Data = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    decimal: Annotated[str | None, _text("MARK", "point or comma, if the file is ambiguous.")] = None,
    date_order: Annotated[str | None, _text("ORDER", "day-first or month-first, if the file is ambiguous.")] = None,
    duplicates: Annotated[str | None, _text("RULE", "first, last or sum, for a date that comes twice.")] = None,
    sheet: Annotated[str | None, _text("NAME", "The workbook's sheet.")] = None,
    encoding: Annotated[str | None, _text("NAME", "The file's encoding, if it is misread.")] = None,
    deaths: Annotated[str | None, _text("KIND", "daily or cumulative, if that is not evident.")] = None,
    corrections: Annotated[str | None, _text("RULE", "gap, keep or backdate, for a day of negative deaths.")] = None,
    period: Annotated[
        str | None, _text("KIND", "What a count covers: day, week-ending, week-beginning, month or since-previous.")
    ] = None,
    missing_days: Annotated[str | None, _text("RULE", "gap or zero, for a day that no count covers.")] = None,
) -> None:
    """Fit a scenario to surveillance data, or test its forecasts."""
    reading = {
        "decimal": decimal,
        "date_order": date_order,
        "duplicates": duplicates,
        "sheet": sheet,
        "encoding": encoding,
        "deaths": deaths,
        "corrections": corrections,
        "period": period,
        "missing_days": missing_days,
    }
    shared = options.study_options(scenario, "-backtest" if backtest else "-calibrate", settings, out)
    shared["set"] |= {f"observed.{key}": value for key, value in reading.items() if value is not None}
    study = partial(
        epinomics.calibrate,
        scenario,
        observed=observed,
        region=region,
        columns=_entries("--columns", columns, "date=Datum"),
        where=_entries("--where", where, "indicator=deaths"),
        until=until,
        backtest=backtest or (),
        engine=engine,
        seed=seed,
        workers=workers,
        data=data,
        overwrite=overwrite,
        **shared,
    )
    results = say_findings_early(study)
    if not backtest:
        one = " --region NAME" if results.scenario and results.scenario.regions else ""
        say(f"To run the fitted scenario: epinomics run {results.folder}/scenario.toml{one}")
