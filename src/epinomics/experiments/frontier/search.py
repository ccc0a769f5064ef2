"""A Pareto search: many candidates are tried, and the best of them scored again on draws that they have not seen."""

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.experiments.frontier.closures import ClosureFamily, explore_closures, most_tried
from epinomics.experiments.frontier.evaluation import Judge
from epinomics.experiments.frontier.families import Family
from epinomics.experiments.frontier.pareto import efficient, evolve

POPULATION = {"activity": 128, "thresholds": 32, "closures": 64}
GENERATIONS = {"activity": 100, "thresholds": 20, "closures": 25}
SPREAD_WINNERS = 100


def most_scored(family: Family, population: int, generations: int, *, capped: bool) -> int:
    """About how many candidates a search scores, at most."""
    if isinstance(family, ClosureFamily):
        return most_tried(family, population, generations, capped=capped) + 2 * SPREAD_WINNERS
    return population * generations + SPREAD_WINNERS


def search_winners(judge: Judge, population: int, generations: int, *, rescore: bool) -> tuple[pd.DataFrame, int]:
    """The winners' scores, and how many candidates were tried.

    With `rescore` the scores are from fresh runs, and those that chose the winners are kept as `_in_search`.
    """
    family, standard = judge.family, judge.standard
    tried = []

    def judged(places: Floats) -> Floats:
        tried.append(judge.candidates(family.settings_at(places)))
        return np.column_stack([_rescaled(tried[-1], standard.objectives), standard.excess(tried[-1])])

    seed = judge.study.scenario.seed
    if isinstance(family, ClosureFamily):
        explore_closures(family, judged, population, generations, seed, capped=bool(standard.caps))
    else:
        evolve(judged, len(family.keys), population, generations, seed)
    members = [family.settings_of(policy) for policy in judge.study.scenario.policies.values()]
    if own := [row for row in members if row is not None and family.holds(row)]:
        tried.append(judge.candidates(np.array(own)))
    candidates = pd.concat(tried, ignore_index=True).drop_duplicates(list(family.keys))
    winners = _winners(candidates, judge)
    if isinstance(family, ClosureFamily):  # the best that close all alike stay, to be compared with
        alike = _winners(candidates[family.alike(candidates[list(family.keys)].to_numpy())], judge)
        winners = pd.concat([winners, alike]).drop_duplicates(list(family.keys), ignore_index=True)
    if rescore:
        fresh = judge.candidates(winners[list(family.keys)].to_numpy(), fresh=True)
        winners = fresh.join(winners[standard.objectives].add_suffix("_in_search"))
    return winners, len(candidates)


def _winners(candidates: pd.DataFrame, judge: Judge) -> pd.DataFrame:
    """Efficient candidates spread evenly over costs and deaths, and the best within each named policy's cost.

    If none keeps to the cap, they are those that come nearest.
    """
    objectives, excess = judge.standard.objectives, judge.standard.excess(candidates)
    best = candidates[efficient(candidates[objectives].to_numpy(), excess == excess.min())]
    best = best.drop_duplicates(objectives).sort_values(objectives[0], ignore_index=True)
    scores = _rescaled(best, objectives)
    travelled = (np.abs(scores - scores[0]) / np.maximum(np.ptp(scores, axis=0), 1e-300)).sum(axis=1)
    spread = np.searchsorted(travelled, np.linspace(0, travelled[-1], SPREAD_WINNERS))
    rivals = np.searchsorted(scores[:, 0], judge.named()[objectives[0]], side="right") - 1
    return best.iloc[np.union1d(spread, rivals[rivals >= 0])].reset_index(drop=True)


def _rescaled(scored: pd.DataFrame, objectives: list[str]) -> Floats:
    """Cost, and the logarithm of deaths: policies that differ by thousands matter even beside some with millions."""
    cost, deaths = objectives
    return np.column_stack([scored[cost], np.log1p(scored[deaths])])
