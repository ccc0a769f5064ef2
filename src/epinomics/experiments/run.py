"""`run`: every policy of a scenario, as many times as asked, on any engine."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from epinomics.aggregate.consistency import AGENT_MEASURES
from epinomics.aggregate.costs import TOTAL
from epinomics.aggregate.economies.protocol import Economy
from epinomics.aggregate.errors import keeping_notes
from epinomics.aggregate.outcomes import REGION_SUMMARY
from epinomics.aggregate.scenario import Scenario
from epinomics.experiments.jobs import Batch
from epinomics.experiments.output import Out, Stores, deliver
from epinomics.experiments.progress import progress_bar
from epinomics.experiments.stores import Finished, summary_columns
from epinomics.experiments.study import Study, prepare
from epinomics.experiments.workers import Workers, complete, hired
from epinomics.inputs.observed_links import national_accounts, observed_series
from epinomics.inputs.observed_regions import observed_by_region
from epinomics.inputs.scenario_files import Source
from epinomics.results.bands import SERIES, columns_of, daily_bands, optional_series
from epinomics.results.comparison import compare_runs
from epinomics.results.region_view import OBSERVED
from epinomics.results.results import Results
from epinomics.results.tables import TableSource
from epinomics.results.total_cost import break_even

UNCERTAIN_SERIES = ("new_infections", "new_deaths", "dead", "icu", "in_wards", "output")


@keeping_notes()
def run(
    scenario: Source,
    *,
    policy: str | Sequence[str] | None = None,
    region: str | None = None,
    engine: str | None = None,
    agents: int | None = None,
    runs: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    data: str | Path | None = None,
    model: type | None = None,
    rules: Mapping[str, Any] | None = None,
    economy: Economy | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Any = None,
    out: Out = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Results:
    """Simulate a scenario's policies. Options left as None take the scenario's own values.

    Args:
        scenario: A `Scenario`, a bundled name or a path.
        policy: The policy or policies to run. Default: all of them, and all of `rules`.
        region: Keep one of the scenario's regions alone.
        engine: "mean-field", "stochastic" or "agents".
        agents: How many agents stand for the population.
        runs: Runs of each policy.
        seed: Decides every random draw.
        set: Settings to change, by dotted key.
        data: The folder of publishers' files. Default: EPINOMICS_DATA, then the download cache.
        model: A subclass of `EpinomicModel` to run in place of it.
        rules: Further policies, by name, each a `Rule` or a function of an `Observation`.
        economy: An `Economy` of your own, in place of the scenario's.
        workers: Cores to use. Default: all, capped by memory.
        scheduler: The address of a Dask scheduler to run on.
        executor: A `concurrent.futures.Executor` or a Dask client to run on.
        out: A folder to stream the results to. An interrupted batch goes on from what is there.
        overwrite: Replace earlier results in `out`.
        progress: Show a progress bar.
    """
    options = {"region": region, "engine": engine, "agents": agents, "runs": runs, "seed": seed}
    study = prepare(
        scenario, policy=policy, settings=set, data=data, rules=rules, model=model, economy=economy, **options
    )
    batches = {"main": _main_batch(study), "uncertainty": _uncertainty_batch(study)}
    observed = _observed_tables(study)
    with hired(workers, scheduler, executor) as hands:
        work = partial(_work, study, batches, observed, hands, progress)
        return deliver("run", study, work, out, overwrite=overwrite)


def _observed_tables(study: Study) -> dict[str, pd.DataFrame]:
    """Whatever data is at hand to draw beside the model."""
    scenario, tables = study.scenario, {}
    dates = slice(str(scenario.start), str(scenario.end))
    series, by_region = (
        observed_by_region(scenario, study.data) if scenario.regions else (observed_series(scenario, study.data), {})
    )
    if series is not None:
        tables["observed"] = series[dates].reset_index()
    if by_region:
        tables[OBSERVED] = pd.concat(
            {name: own[dates] for name, own in by_region.items()}, names=["region"]
        ).reset_index()
    if (accounts := national_accounts(scenario, study.data)) is not None:
        tables["accounts"] = accounts.rename_axis("date").reset_index()
    return tables


def _main_batch(study: Study) -> Batch:
    scenario = study.scenario
    numbers = np.arange(scenario.runs)
    drawn = scenario.uncertainty is not None and scenario.uncertainty.every_run
    values = study.drawn_settings(numbers) if drawn else {}
    has_doubts = scenario.economy is not None and bool(scenario.economy.other_assumptions())
    return replace(study.batch(numbers, values, scenario.keep_runs or 0), tries_assumptions=has_doubts)


def _uncertainty_batch(study: Study) -> Batch | None:
    """Mean-field runs over the sample of plausible parameters, to stand beside the main ones."""
    scenario, uncertainty = study.scenario, study.scenario.uncertainty
    if uncertainty is None or uncertainty.every_run or not uncertainty.sample or not uncertainty.draws:
        return None
    individual = any(key.rpartition(".")[2] in AGENT_MEASURES and value for key, value in scenario.all_measures())
    if individual or (scenario.engine == "agents" and (study.model or study.rules)):
        study.note("Mean-field draws cannot follow this study. For intervals, set uncertainty.every_run = true.")
        return None
    draws = min(uncertainty.draws, len(next(iter(uncertainty.sample.values()))))
    values = study.drawn_settings(range(draws))
    if not values:
        return None
    mean_field = scenario.model_copy(update={"engine": "mean-field"})
    columns = (
        "date",
        *(column for name in UNCERTAIN_SERIES for column in columns_of(name)),
        *optional_series(scenario),
    )
    batch = study.batch(np.arange(draws), values, scenario.keep_runs or 0)
    return replace(batch, scenario=mean_field, model=None, daily_columns=columns)


def _work(
    study: Study,
    batches: Mapping[str, Batch | None],
    observed: Mapping[str, pd.DataFrame],
    hands: Workers,
    progress: bool,
    stores: Stores,
) -> Results:
    scenario = study.scenario
    tables: dict[str, TableSource] = {}
    for name, batch in batches.items():
        if batch is None:
            continue
        label = "Simulating" if name == "main" else "Drawing parameters"
        with progress_bar(label, batch.size, shown=progress) as advance:
            finished = complete(batch, hands, stores(name), advance)
        main = name == "main"
        tables |= {table: partial(finished.pieces, table) for table in finished.tables} if main else {}
        prefix = "" if main else f"{name}_"
        tables[f"{prefix}summary"] = partial(finished.pieces, "summary")
        if REGION_SUMMARY in finished.tables:
            tables[prefix + REGION_SUMMARY] = partial(finished.pieces, REGION_SUMMARY)
        tables[f"{prefix}comparison"] = partial(_comparison, finished, scenario.reference, scenario.death_threshold)
        if (
            main
            and scenario.costs
            and len(study.policies) > 1
            and TOTAL in next(finished.pieces("summary")).column_names
        ):
            tables["break_even"] = partial(_break_even, finished, scenario)
        if "daily" in finished.tables:
            series = (*(SERIES if main else UNCERTAIN_SERIES), *optional_series(scenario))
            tables[f"{prefix}bands"] = partial(_bands, finished, series)
    return Results("run", scenario, {**tables, **observed}, study.facts())


def _comparison(finished: Finished, reference: str | None, threshold: float | None) -> Iterator[pa.Table]:
    yield pa.Table.from_pandas(compare_runs(summary_columns(finished), reference, threshold), preserve_index=False)


def _break_even(finished: Finished, scenario: Scenario) -> Iterator[pa.Table]:
    yield pa.Table.from_pandas(break_even(scenario, summary_columns(finished)), preserve_index=False)


def _bands(finished: Finished, series: Sequence[str]) -> Iterator[pa.Table]:
    for policy in finished.policies:
        bands = daily_bands(policy, finished.pieces("daily", policy), series)
        yield pa.Table.from_pandas(bands, preserve_index=False)
