"""`epinomics frontier` and `epinomics export`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from epinomics.cli import options
from epinomics.cli.terminal import say, say_findings_early

Search = Annotated[
    str | None,
    typer.Option(
        metavar="WHAT", help="Search `activity`, tiers' `thresholds` or industries' `closures`. Default: a grid."
    ),
]
Activity = Annotated[str, typer.Option(metavar="LEVELS", help="The levels to combine, or to search between.")]
Like = Annotated[str | None, typer.Option(metavar="NAME", help="The policy whose other settings candidates copy.")]
Cost = Annotated[str | None, typer.Option(metavar="NAME", help="What to set against deaths. Default: output_loss.")]
Quantile = Annotated[float | None, typer.Option(metavar="Q", help="Judge by this quantile of runs, not the mean.")]
IcuCap = Annotated[float | None, typer.Option(metavar="N", help="The most people turned away from intensive care.")]
PeakIcuCap = Annotated[float | None, typer.Option(metavar="N", help="The most people in intensive care at one time.")]
Periods = Annotated[int | None, typer.Option(metavar="N", help="Periods in a search of closures. Default: 3.")]
UpTo = Annotated[str | None, typer.Option(metavar="NAME", help="The policy whose closures are the furthest to search.")]
Draws = Annotated[int | None, typer.Option(metavar="N", help="Runs, each with a row of the [uncertainty] sample.")]
Generations = Annotated[int | None, typer.Option(metavar="N", help="How long a search goes on.")]


def frontier(
    scenario: options.ScenarioName,
    search: Search = None,
    activity: Activity = "0.6,1",
    like: Like = None,
    cost: Cost = None,
    quantile: Quantile = None,
    icu_cap: IcuCap = None,
    peak_icu_cap: PeakIcuCap = None,
    periods: Periods = None,
    up_to: UpTo = None,
    draws: Draws = None,
    generations: Generations = None,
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
    """Find the policies that no other beats on both deaths and cost. Uses the mean-field unless --engine is given."""
    from epinomics.experiments.frontier import frontier as frontiers
    from epinomics.inputs.scenario_files import parse_value

    study = partial(
        frontiers.frontier,
        scenario,
        search=search,
        activity=[parse_value(level) for level in activity.strip("[] ").split(",")],
        like=like,
        cost=cost,
        quantile=quantile,
        icu_cap=icu_cap,
        peak_icu_cap=peak_icu_cap,
        periods=periods,
        up_to=up_to,
        draws=draws,
        generations=generations,
        policy=policy,
        engine=engine,
        agents=agents,
        runs=runs,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        data=data,
        overwrite=overwrite,
        **options.study_options(scenario, "-frontier", settings, out),
    )
    results = say_findings_early(study)
    say(f"To make a candidate a policy in a scenario file: epinomics export {results.folder} CANDIDATE FILE")


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The results of `frontier`.")],
    candidate: Annotated[int, typer.Argument(metavar="CANDIDATE", help="Its number in frontier.csv.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The scenario file to write.")],
) -> None:
    """Write a scenario file with one of a frontier's candidates as a policy."""
    from epinomics.experiments.frontier.export import export_candidate
    from epinomics.results.loading import load_results

    *_, name = export_candidate(load_results(folder), candidate, file).policies
    say(f"Wrote {file}, with the policy {name}. To run it on agents: epinomics run {file} --engine agents")
