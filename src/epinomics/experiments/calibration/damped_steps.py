"""The round of Levenberg-Marquardt steps that the fit of one region and the joint fit both take."""

from collections.abc import Callable

import numpy as np

from epinomics.aggregate.arrays import Floats

STEPS_ON_ONE_JACOBIAN = 3


def sums_of_squares(residuals: Floats) -> Floats:
    """Over the last axis. That of an impossible point is infinite."""
    squares = np.sum(residuals**2, axis=-1)
    return np.where(np.isnan(squares), np.inf, squares)


def best_of_steps(
    points: Floats,
    misses: Floats,
    ways: int,
    step: Callable[[Floats, Floats], Floats],
    missed_by: Callable[[Floats], Floats],
) -> tuple[Floats, Floats]:
    """For each point, the best of itself and of a few steps in each of several ways; and the residuals there.

    A way is a damping, or a damping and a length. `step` moves trials of shape (ways, points, coordinates), given their
    residuals, and `missed_by` gives the residuals of them all in one batch.

    A long step leaves a curved valley. The next ones, on the same slopes, bring it back at little cost.
    """
    trials, errors = np.tile(points, (ways, 1, 1)), np.tile(misses, (ways, 1, 1))
    points, misses, least = points.copy(), misses.copy(), sums_of_squares(misses)
    for _ in range(STEPS_ON_ONE_JACOBIAN):
        trials = step(trials, errors)
        errors = missed_by(trials)
        squares = sums_of_squares(errors)
        better = np.flatnonzero(squares.min(axis=0) < least)
        chosen = squares.argmin(axis=0)[better], better
        points[better], misses[better], least[better] = trials[chosen], errors[chosen], squares[chosen]
    return points, misses
