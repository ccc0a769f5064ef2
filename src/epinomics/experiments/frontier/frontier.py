"""`frontier`: the policies that no other beats on both deaths and cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.economies.protocol import Economy
from epinomics.aggregate.errors import InputError, keeping_notes, suggestion
from epinomics.aggregate.kernels.layout import ABSENT
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.regions import each_region
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.dated import values_on
from epinomics.aggregate.settings.fields import LARGEST, check_number
from epinomics.aggregate.settings.policies import any_acts_by_chance, tiers_among, with_levels
from epinomics.experiments.frontier.closures import PERIODS, ClosureFamily, closure_family
from epinomics.experiments.frontier.evaluation import Judge, Standard
from epinomics.experiments.frontier.families import (
    Family,
    activity_family,
    activity_levels,
    has_plain_thresholds,
    threshold_family,
)
from epinomics.experiments.frontier.pareto import efficient
from epinomics.experiments.frontier.search import GENERATIONS, POPULATION, most_scored, search_winners
from epinomics.experiments.output import Out, Stores, deliver
from epinomics.experiments.progress import progress_bar
from epinomics.experiments.scores import costs_of
from epinomics.experiments.study import Study, check_runs, check_whole, mean_field_unless_asked, prepare
from epinomics.experiments.workers import Workers, hired
from epinomics.inputs.scenario_files import Source
from epinomics.results.results import Results

PAPERS_LEVELS = (0.6, 1.0)
TURNED_AWAY, PEAK = "icu_turned_away", "peak_icu"
CAP_WORDS = {TURNED_AWAY: "turns away at most {:g} people", PEAK: "has at most {:g} people in intensive care"}
ROUNDING = 1e-9  # scores that differ by less than this share are the same


@dataclass(frozen=True, eq=False)
class _Task:
    study: Study
    family: Family
    standard: Standard
    runs: int
    drawn: Mapping[str, Floats]
    grid: Floats | None
    population: int
    generations: int
    facts: Mapping[str, Any]

    @property
    def size(self) -> int:
        """How many runs there will be, at most."""
        tried = (
            most_scored(self.family, self.population, self.generations, capped=bool(self.standard.caps))
            if self.grid is None
            else len(self.grid)
        )
        return (tried + len(self.study.policies)) * self.runs


@keeping_notes()
def frontier(
    scenario: Source,
    *,
    search: str | None = None,
    activity: Sequence[float] = PAPERS_LEVELS,
    like: str | None = None,
    cost: str | None = None,
    quantile: float | None = None,
    icu_cap: float | None = None,
    peak_icu_cap: float | None = None,
    periods: int | None = None,
    up_to: str | None = None,
    draws: int | None = None,
    generations: int | None = None,
    policy: str | Sequence[str] | None = None,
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
    """Score many candidate policies, mark the efficient ones, and set the scenario's own policies beside them.

    The other options are `run`'s, but the engine is the mean-field unless one is given.

    Args:
        scenario: A `Scenario`, a bundled name or a path.
        search: "activity" searches continuous levels of activity, "thresholds" those of a `tiers` policy, and
            "closures" how far to close each industry in each period.
            Default: try every way of giving the worker groups the levels in `activity`.
        activity: The levels to combine, or between which to search.
        like: The policy whose other settings the candidates copy. Default: none, or the first `tiers` policy.
        cost: What to set against deaths. Default: `output_loss`; with no economy, furlough or `restricted_days`.
        quantile: Judge by this quantile of the runs, such as 0.95, in place of their mean.
        icu_cap: The most people that a policy may turn away from intensive care.
        peak_icu_cap: The most people that a policy may have in intensive care at one time.
        periods: Into how many equal periods a search of closures cuts the time from `policy_start`. Default: 3.
        up_to: The policy whose closures are the furthest that a search of closures may go. Default: all shut.
        draws: Give each candidate this many runs, each with a row of the scenario's `[uncertainty]` sample.
        generations: How long a search goes on. Default: 100 for activity, 20 for thresholds, 25 a stage for closures.

    Returns:
        `frontier` has a row for each candidate, and `policies` for each of the scenario's own.
    """
    _check_search(search, generations, periods, up_to)
    check_whole("draws", draws)
    if draws is not None and runs is not None:
        raise InputError("Give either draws or runs, not both: each draw is one run.")
    settings = mean_field_unless_asked(set, model, engine=engine, agents=agents, runs=draws or runs, seed=seed)
    study = prepare(scenario, policy=policy, settings=settings, data=data, rules=rules, model=model, economy=economy)
    family, grid, like = _family(study, search, activity, like, periods, up_to)
    drawn = _drawn_parameters(study, asked=draws is not None)
    count = study.scenario.runs if drawn or _is_random(study) else 1
    standard = _standard(study, family, cost, quantile, icu_cap, peak_icu_cap, count)
    generations = generations or GENERATIONS.get(search or "", 0)
    facts = {
        "search": search,
        "generations": generations,
        "activity": None if search in ("thresholds", "closures") else activity_levels(activity),
        "like": like,
        "settings": family.keys,
        "range": [family.low, family.high],
        "cost": standard.cost.name,
        "objectives": standard.objectives,
        "quantile": standard.quantile,
        "icu_cap": standard.caps.get(TURNED_AWAY),
        "runs": count,
        "drawn": list(drawn),
    }
    if PEAK in standard.caps:
        facts["peak_icu_cap"] = standard.caps[PEAK]
    if isinstance(family, ClosureFamily):
        facts |= {"periods": list(map(str, family.starts)), "industries": list(family.industries), "up_to": up_to}
    population = POPULATION.get(search or "", 0)
    task = _Task(study, family, standard, count, drawn, grid, population, generations, facts)
    check_runs("frontier", task.size, "Lower --runs.")
    options = (facts, search and version("pymoo"))
    with hired(workers, scheduler, executor) as hands:
        work = partial(_work, task, hands, progress)
        return deliver("frontier", study, work, out, overwrite=overwrite, options=options)


def _check_search(search: str | None, generations: int | None, periods: int | None, up_to: str | None) -> None:
    known = list(GENERATIONS)
    if search is not None and search not in known:
        raise InputError(f"There is no search called {search!r}. {suggestion(str(search), known)}")
    check_whole("generations", generations, 10_000)
    if search is None and generations is not None:
        raise InputError("generations sets the length of a search. Add --search activity or --search thresholds.")
    check_whole("periods", periods)
    if search != "closures" and (periods, up_to) != (None, None):
        raise InputError(
            f"{'up_to' if periods is None else 'periods'} shapes a search of closures. Add --search closures."
        )


def _family(
    study: Study,
    search: str | None,
    activity: Sequence[float],
    like: str | None,
    periods: int | None,
    up_to: str | None,
) -> tuple[Family, Floats | None, str | None]:
    """The candidates' family, all of its members unless they are to be searched, and the policy that they copy."""
    scenario, levels = study.scenario, activity_levels(activity)
    if search == "thresholds":
        tiers = tiers_among(scenario.policies)
        like = max(tiers, key=lambda name: has_plain_thresholds(tiers[name]), default=None) if like is None else like
        return threshold_family(scenario, like), None, like
    if search == "closures":
        if levels != list(PAPERS_LEVELS):
            raise InputError("activity does not bound a search of closures. Name a policy that does, with --up-to.")
        return closure_family(scenario, like, periods or PERIODS, up_to), None, like
    family = activity_family(scenario, like, levels)
    return family, None if search else family.grid(levels), like


def _drawn_parameters(study: Study, *, asked: bool) -> dict[str, Floats]:
    uncertainty = study.scenario.uncertainty
    if asked and not (uncertainty and uncertainty.sample):
        raise InputError("draws needs an [uncertainty] sample, and this scenario has none. `calibrate` makes one.")
    if uncertainty is None or not (asked or uncertainty.every_run):
        return {}
    every_run = uncertainty.model_copy(update={"every_run": True})  # so that scenario.toml gives these numbers again
    study.scenario = study.scenario.model_copy(update={"uncertainty": every_run})
    return study.drawn_settings(range(2 * study.scenario.runs))


def _is_random(study: Study) -> bool:
    """Whether one run can differ from the next."""
    return study.scenario.engine != "mean-field" or any_acts_by_chance(study.scenario.policies) or bool(study.rules)


def _standard(
    study: Study,
    family: Family,
    cost: str | None,
    quantile: float | None,
    icu_cap: float | None,
    peak_icu_cap: float | None,
    runs: int,
) -> Standard:
    scenario = family.scenario(study.scenario, None)
    costs = costs_of(scenario)
    if cost is not None and cost not in costs:
        raise InputError(f"These candidates have no cost called {cost!r}. {suggestion(str(cost), costs)}")
    quantile, icu_cap = _number("quantile", quantile, 1), _number("icu_cap", icu_cap, LARGEST)
    if quantile is not None and runs == 1:
        raise InputError("A quantile needs runs that differ. Add --draws, or --runs with --engine stochastic.")
    if icu_cap is not None and (compile_plan(scenario).table.icu == ABSENT or not _icu_beds(scenario)):
        raise InputError("icu_cap needs a disease with intensive care, and hospital.icu_beds.")
    peak_icu_cap = _number("peak_icu_cap", peak_icu_cap, LARGEST)
    if peak_icu_cap is not None:
        _check_peak_cap(study, peak_icu_cap)
    chosen = costs[cost or next(iter(costs))]
    levelless = [name for name in study.policies if name not in with_levels(study.scenario.policies)]
    if levelless and not chosen.name.endswith("_loss"):
        study.note(f"{chosen.name} counts time at a policy's levels, so it is 0 for {', '.join(levelless)}.")
    caps = {TURNED_AWAY: icu_cap, PEAK: peak_icu_cap}
    return Standard(chosen, quantile, {measure: cap for measure, cap in caps.items() if cap is not None})


def _icu_beds(scenario: Scenario) -> list[np.ndarray]:
    """The beds from `policy_start` on: the scenario's, or those of each of its regions that has a limit."""
    limits = (part.hospital.icu_beds for part in each_region(scenario).values() or [scenario])
    return [values_on(scenario.dates[scenario.policy_day :], beds) for beds in limits if beds is not None]


def _check_peak_cap(study: Study, cap: float) -> None:
    scenario = study.scenario
    if compile_plan(scenario).table.icu == ABSENT:
        raise InputError("peak_icu_cap needs a disease with intensive care.")
    if limits := _icu_beds(scenario):
        beds = np.sum(limits, axis=0).min()
        if beds <= cap:
            study.note(
                f"hospital.icu_beds goes down to {beds:g}, so a policy can keep to a peak_icu_cap of {cap:g} by "
                "turning people away. Lower the cap, or add --icu-cap."
            )


def _number(name: str, value: Any, most: float) -> float | None:
    try:
        return None if value is None else check_number(value, 0, most)
    except ValueError as error:
        raise InputError(f"{name} {error}.") from None


def _work(task: _Task, hands: Workers, progress: bool, stores: Stores) -> Results:
    study, standard = task.study, task.standard
    rescore = task.grid is None and bool(task.drawn or _is_random(study))
    with progress_bar("Scoring policies", task.size, shown=progress) as advance:
        judge = Judge(study, task.family, task.facts["like"], standard, task.runs, task.drawn, hands, stores, advance)
        if task.grid is None:
            table, tried = search_winners(judge, task.population, task.generations, rescore=rescore)
        else:
            table, tried = judge.candidates(task.grid), len(task.grid)
        named = judge.named(fresh=rescore)
    if not standard.caps and np.ptp(table["deaths"]) <= ROUNDING * table["deaths"].max():
        study.note("The candidates do not differ in deaths, so this scenario has no trade-off among them.")
    allowed = standard.excess(table) == 0
    if standard.caps:
        table["within_cap"], named["within_cap"] = allowed, standard.excess(named) == 0
        if not allowed.any():
            kept = " and ".join(CAP_WORDS[measure].format(cap) for measure, cap in standard.caps.items())
            nearest = f" The nearest is {standard.excess(table).min():,.0f} over."
            study.note(f"No candidate {kept}, so none is marked efficient.{nearest}")
    if isinstance(task.family, ClosureFamily):
        table["alike"] = task.family.alike(table[list(task.family.keys)].to_numpy())
    table["efficient"] = efficient(table[standard.objectives].to_numpy(), allowed)
    table.insert(0, "candidate", np.arange(len(table)))
    table.insert(1, "policy", _labels(task, table))
    tables = {"frontier": table, "policies": named.join(_rivals(table, named, standard.objectives))}
    facts = {**study.facts(), **task.facts, "tried": tried, "rescored": rescore}
    return Results("frontier", study.scenario, tables, facts)


def _labels(task: _Task, table: pd.DataFrame) -> list[str]:
    """For each candidate, the names of the scenario's policies that are the same as it."""
    settings = table[list(task.family.keys)].to_numpy()
    names: list[list[str]] = [[] for _ in settings]
    for name, policy in task.study.scenario.policies.items():
        if (own := task.family.settings_of(policy)) is not None:
            for row in np.flatnonzero((settings == own).all(axis=1)):
                names[row].append(name)
    return [", ".join(found) for found in names]


def _rivals(table: pd.DataFrame, named: pd.DataFrame, objectives: Sequence[str]) -> pd.DataFrame:
    """For each named policy, the efficient candidate with fewest deaths among those that cost no more."""
    cost, deaths = objectives
    best = table[table["efficient"]].sort_values(cost, kind="stable", ignore_index=True)
    places = np.searchsorted(best[cost], named[cost] + ROUNDING * named[cost].abs(), side="right") - 1
    rivals = best.reindex(places).reset_index(drop=True)
    return rivals[["candidate", cost, deaths]].set_axis(["best_candidate", "best_cost", "best_deaths"], axis=1)
