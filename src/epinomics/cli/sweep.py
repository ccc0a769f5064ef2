"""`epinomics sweep`."""

from functools import partial
from typing import Annotated

import typer

import epinomics
from epinomics.aggregate.errors import InputError
from epinomics.cli import options
from epinomics.cli.terminal import say_findings_early

Vary = Annotated[
    list[str],
    typer.Option(
        metavar="KEY=VALUES",
        help="A setting and its values: 0.1,0.2,0.5 or LOW:HIGH:STEP or LOW:HIGH. Can be repeated.",
    ),
]
Samples = Annotated[
    int | None, typer.Option(metavar="N", help="Draw N points as a Latin hypercube. Default: every combination.")
]
Sensitivity = Annotated[
    bool, typer.Option("--sensitivity", help="Estimate how much each setting matters, as Sobol' indices.")
]


def sweep(
    scenario: options.ScenarioName,
    vary: Vary,
    samples: Samples = None,
    sensitivity: Sensitivity = False,
    policy: options.Policies = None,
    engine: options.Engine = None,
    agents: options.Agents = None,
    runs: options.Runs = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    settings: options.Settings = None,
    data: options.Data = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Run a scenario at many values of some settings. Uses the mean-field unless --engine is given."""
    study = partial(
        epinomics.sweep,
        scenario,
        _by_key(vary),
        samples=samples,
        sensitivity=sensitivity,
        policy=policy,
        engine=engine,
        agents=agents,
        runs=runs,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        data=data,
        overwrite=overwrite,
        **options.study_options(scenario, "-sweep", settings, out),
    )
    say_findings_early(study)


def _by_key(assignments: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (equals and key):
            raise InputError(f"--vary needs KEY=VALUES, as in behaviour.fear=0,0.2,0.4, not {assignment!r}.")
        if key in values:
            raise InputError(f"--vary names {key} twice. Give all its values at once, with commas between them.")
        values[key] = text
    return values
