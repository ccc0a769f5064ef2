"""Which candidates no other beats on both cost and deaths, and a search for more of them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from epinomics.aggregate.arrays import Bools, Floats

# The search roams a little beyond the unit cube and is pulled back, so that it reaches the faces exactly.
MARGIN = 0.25

# From places of shape (candidates, width) to each one's cost, its deaths, and by how much it breaks the constraint.
Judgement = Callable[[Floats], Floats]


def efficient(scores: Floats, allowed: Bools) -> Bools:
    """The allowed rows of (cost, deaths) that no other equals on one count and beats on the other, or beats on both."""
    pairs, place = np.unique(scores[allowed], axis=0, return_inverse=True)
    fewest_for_less = np.minimum.accumulate(np.concatenate([[np.inf], pairs[:, 1]]))[:-1]
    marked = np.zeros(len(scores), bool)
    marked[allowed] = (pairs[:, 1] < fewest_for_less)[place.ravel()]
    return marked


def evolve(
    judge: Judgement, width: int, population: int, generations: int, seed: int, first: Floats | None = None
) -> Floats:
    """Show `judge` ever better places in the unit cube, by NSGA-II, and return the last generation.

    It begins from `first`, or else at random. The same seed and judgements give the same places.
    """
    from pymoo.algorithms.moo.nsga2 import NSGA2

    if first is None:
        first = np.random.default_rng([seed, width]).random((population, width))
        first[0], first[1] = 0, 1
    return _search(partial(NSGA2, pop_size=population, sampling=first), judge, width, 2, generations, seed)


def cheapen(judge: Judgement, width: int, population: int, generations: int, seed: int, first: Floats) -> Floats:
    """As `evolve`, but for the least cost within the constraint, whatever the deaths: by a genetic algorithm."""
    from pymoo.algorithms.soo.nonconvex.ga import GA

    return _search(partial(GA, pop_size=population, sampling=first), judge, width, 1, generations, seed)


def _search(
    algorithm: Callable[..., Any], judge: Judgement, width: int, objectives: int, generations: int, seed: int
) -> Floats:
    from pymoo.core.problem import Problem
    from pymoo.core.repair import Repair

    class Policies(Problem):  # type: ignore[misc]
        def _evaluate(self, places: Floats, out: dict[str, Floats], *_: object, **__: object) -> None:
            judged = judge(places)
            out["F"], out["G"] = judged[:, :objectives], judged[:, 2:]

    class IntoTheCube(Repair):  # type: ignore[misc]
        def _do(self, _: object, places: Floats, **__: object) -> Floats:
            return places.clip(0, 1)

    problem = Policies(n_var=width, n_obj=objectives, n_ieq_constr=1, xl=-MARGIN, xu=1 + MARGIN)
    search = algorithm(repair=IntoTheCube()).setup(problem, termination=("n_gen", generations), seed=seed)
    return np.asarray(search.run().pop.get("X"))
