"""Finding the best point of a joint posterior, and a sample of plausible ones."""

import datetime
from dataclasses import replace

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.settings.tree import vary
from epinomics.experiments.calibration.damped_steps import best_of_steps, sums_of_squares
from epinomics.experiments.calibration.joint.posterior import JointPosterior, Linearised
from epinomics.experiments.calibration.joint.spreads import estimate_spreads
from epinomics.experiments.calibration.search import Tick

FIRST_STAGE_DAYS, STAGE_DAYS, MOST_STAGES, ROUNDS_A_STAGE = 42, 84, 12, 3
WEIGHING_ROUNDS, MOST_ROUNDS = 4, 14
DAMPINGS, LENGTHS = (0.0, 1.0, 4.0, 16.0, 64.0, 300.0, 2e3, 3e4), (1.0, 0.4)  # together they fill a vector of runs
SETTLED, ROUGHLY_SETTLED = 1e-3, 0.5  # shares of the sum of squares that are not worth another round
DRAW_STAGES, DRAW_CORRECTIONS = 3, 3
DRAWING = 0.3  # its share of the work


def followed(posterior: JointPosterior, point: Floats, since: datetime.date | None, tick: Tick) -> Floats:
    """A point that has followed the data a few weeks at a time, and so has met the waves one by one.

    It compares logarithms, in which an epidemic's growth is nearly linear. The point given holds up to `since`.
    """
    last = max(region.until for region in posterior.regions)
    step = max(STAGE_DAYS, (last - posterior.shared.scenario.start).days // MOST_STAGES)
    if since is None:
        began = min(region.observed.dropna(how="all").index[0] for region in posterior.regions)
        since = began.date() + datetime.timedelta(FIRST_STAGE_DAYS - step)
    ends = [min(since + datetime.timedelta(days + step), last) for days in range(0, max((last - since).days, 1), step)]
    for end in ends:
        stage = replace(posterior, regions=[region.up_to(end) for region in posterior.regions], rough=True)
        for _ in range(ROUNDS_A_STAGE):
            point, gain = _improved(stage, _linearised(stage, point))
            if gain < ROUGHLY_SETTLED:
                break
        tick(1 / len(ends))
    return point


def fitted_points(
    posterior: JointPosterior, start: Floats, count: int, generator: np.random.Generator, tick: Tick
) -> tuple[Floats, Floats]:
    """The best point followed by plausible ones, and the shared coordinates' covariance in the linearised model."""
    best = _best_point(posterior, start, lambda share: tick(share * (1 - DRAWING)))
    equations, points = posterior.normal_equations(best), best.point[None]
    if count > 1:
        drawn = _plausible_points(posterior, best, count - 1, generator, lambda share: tick(share * DRAWING))
        points = np.vstack([points, drawn])
    return points, equations.shared_covariance()


def _best_point(posterior: JointPosterior, point: Floats, tick: Tick) -> Linearised:
    """Levenberg-Marquardt steps from a point that is roughly right, at first in turn with estimates of the spreads."""
    at = _linearised(posterior, point)
    for turn in range(MOST_ROUNDS):
        if turn < WEIGHING_ROUNDS:
            estimate_spreads(posterior, at)
        point, gain = _improved(posterior, at)
        at = _linearised(posterior, point)
        if turn >= WEIGHING_ROUNDS - 1 and gain < SETTLED:
            tick(1 - turn / MOST_ROUNDS)
            return at
        tick(1 / MOST_ROUNDS)
    warn(f"The joint fit was still improving after {MOST_ROUNDS} rounds, by {gain:.2%} in the last.")
    return at


def _plausible_points(
    posterior: JointPosterior, best: Linearised, count: int, generator: np.random.Generator, tick: Tick
) -> Floats:
    """Draws by randomised maximum likelihood: each is the best fit to the data and the prior plus fresh noise.

    The noise is added a part at a time, and all steps use the best point's Jacobian.
    """
    equations = posterior.normal_equations(best)
    curvature, targets = (
        equations.curvature(),
        posterior.drawn_residuals([len(one) for one in best.deviations], generator, count),
    )
    points, residuals = np.tile(best.point, (count, 1)), np.tile(equations.residuals, (count, 1))
    lengths = np.ones(count)
    for turn in range(DRAW_STAGES + DRAW_CORRECTIONS):
        aims = targets * min((turn + 1) / DRAW_STAGES, 1)
        trials = posterior.clipped(points - lengths[:, None] * curvature.solve(equations.gradients(residuals - aims)))
        found = posterior.residuals(trials)
        better = sums_of_squares(found - aims) < sums_of_squares(residuals - aims)
        points[better], residuals[better] = trials[better], found[better]
        lengths = np.where(better, np.minimum(1.5 * lengths, 1), lengths / 2)
        tick(1 / (DRAW_STAGES + DRAW_CORRECTIONS))
    return points


def _linearised(posterior: JointPosterior, point: Floats) -> Linearised:
    at = posterior.linearised(point)
    for index, region in enumerate(posterior.regions):
        if np.isnan(at.deviations[index]).any():
            try:
                compile_plan(vary(region.scenario, region.settings(posterior.part(point[None], index))))
            except InputError as error:
                raise InputError(f"In {region.name}, the middle of the priors is impossible: {error}") from None
    return at


def _improved(posterior: JointPosterior, at: Linearised) -> tuple[Floats, float]:
    """The best of some steps under each damping, and the share of the sum of squares that it saves."""
    equations = posterior.normal_equations(at)
    curvatures = [equations.curvature(damping) for damping in DAMPINGS]
    lengths = np.tile(LENGTHS, len(DAMPINGS))[:, None]

    def step(trials: Floats, residuals: Floats) -> Floats:
        gradients = np.split(equations.gradients(residuals[:, 0]), len(DAMPINGS))
        steps = np.vstack([one.solve(part) for one, part in zip(curvatures, gradients, strict=True)])
        return posterior.clipped(trials[:, 0] - lengths * steps)[:, None]

    [best], residuals = best_of_steps(
        at.point[None],
        equations.residuals,
        len(lengths),
        step,
        lambda trials: posterior.residuals(trials[:, 0])[:, None],
    )
    return best, 1 - float(sums_of_squares(residuals)[0]) / float(sums_of_squares(equations.residuals)[0])
