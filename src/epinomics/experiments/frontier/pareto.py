"""Which candidates no other beats on both cost and deaths, and a search for more of them."""

from collections.abc import Callable

import numpy as np

from epinomics.aggregate.arrays import Bools, Floats

# The search roams a little beyond the unit cube and is pulled back, so that it reaches the faces exactly.
MARGIN = 0.25


def efficient(scores: Floats, allowed: Bools) -> Bools:
    """The allowed rows of (cost, deaths) that no other equals on one count and beats on the other, or beats on both."""
    pairs, place = np.unique(scores[allowed], axis=0, return_inverse=True)
    fewest_for_less = np.minimum.accumulate(np.concatenate([[np.inf], pairs[:, 1]]))[:-1]
    marked = np.zeros(len(scores), bool)
    marked[allowed] = (pairs[:, 1] < fewest_for_less)[place.ravel()]
    return marked


def evolve(judge: Callable[[Floats], Floats], width: int, population: int, generations: int, seed: int) -> None:
    """Show `judge` ever better places in the unit cube, by NSGA-II.

    It takes an array of shape (candidates, width), and returns for each its cost, its deaths, and by how much it
    breaks the constraint. The same seed and judgements give the same places.
    """
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.core.repair import Repair

    class Policies(Problem):  # type: ignore[misc]
        def _evaluate(self, places: Floats, out: dict[str, Floats], *_: object, **__: object) -> None:
            judged = judge(places)
            out["F"], out["G"] = judged[:, :2], judged[:, 2:]

    class IntoTheCube(Repair):  # type: ignore[misc]
        def _do(self, _: object, places: Floats, **__: object) -> Floats:
            return places.clip(0, 1)

    first = np.random.default_rng([seed, width]).random((population, width))
    first[0], first[1] = 0, 1
    problem = Policies(n_var=width, n_obj=2, n_ieq_constr=1, xl=-MARGIN, xu=1 + MARGIN)
    algorithm = NSGA2(pop_size=population, sampling=first, repair=IntoTheCube())
    algorithm.setup(problem, termination=("n_gen", generations), seed=seed).run()
