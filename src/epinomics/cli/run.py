"""`epinomics run`."""

from functools import partial

import epinomics
from epinomics.cli import options
from epinomics.cli.terminal import say_findings_early


def run(
    scenario: options.ScenarioName,
    policy: options.Policies = None,
    region: options.Region = None,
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
    """Simulate a scenario's policies and compare them."""
    study = partial(
        epinomics.run,
        scenario,
        policy=policy,
        region=region,
        engine=engine,
        agents=agents,
        runs=runs,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        data=data,
        overwrite=overwrite,
        **options.study_options(scenario, "", settings, out),
    )
    say_findings_early(study)
