"""Finding the best point of a posterior, and a sample of the plausible ones."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.settings.tree import vary
from epinomics.experiments.calibration.posterior import Posterior

CANDIDATES = 128  # random points, of which the best become starting points
NOISE_ROUNDS = 3
MOST_EVALUATIONS = 60
SAMPLE_ROUNDS = 8
DAMPINGS = (0.0, 1.0, 10.0, 100.0, 1e3, 1e4)
SETTLED = 1.0  # a fall in the sum of squares that is not worth another round

Tick = Callable[[float], None]  # told of each share of a stage as it is done


def best_point(posterior: Posterior, starts: int, generator: np.random.Generator, tick: Tick) -> Floats:
    """Trust-region least squares from a few starts, then in turn with the estimate of the noise."""
    ends = []
    for start in _starting_points(posterior, starts, generator):
        ends.append(_descend(posterior, start, tolerance=1e-2))
        tick(1 / (starts + NOISE_ROUNDS))
    best: Floats = ends[np.argmin(_squares(posterior.residuals(np.array(ends))))]
    for _ in range(NOISE_ROUNDS):
        posterior.estimate_noise(best)
        best = _descend(posterior, best, tolerance=1e-4)
        tick(1 / (starts + NOISE_ROUNDS))
    return best


def _squares(residuals: Floats) -> Floats:
    return np.nan_to_num(np.sum(residuals**2, axis=-1), nan=np.inf, posinf=np.inf)


def _starting_points(posterior: Posterior, count: int, generator: np.random.Generator) -> Floats:
    parameters, prior = posterior.parameters, posterior.prior
    offsets = np.linalg.solve(prior.slopes, prior.drawn_residuals(generator, max(CANDIDATES, count)).T).T
    points = np.clip(np.vstack([parameters.start, parameters.start + offsets / 2]), parameters.low, parameters.high)
    squares = _squares(posterior.residuals(points))
    if np.isinf(squares).all():
        try:
            compile_plan(vary(posterior.model.scenario, parameters.settings(parameters.start)))
        except InputError as error:
            raise InputError(f"calibration.free allows no possible set of parameters. At its middle, {error}") from None
    squares[0] = min(squares[0], 0) if np.isfinite(squares[0]) else np.inf
    order = np.argsort(squares, kind="stable")[:count]
    starts: Floats = points[order[np.isfinite(squares[order])]]
    return starts


def _descend(posterior: Posterior, start: Floats, tolerance: float) -> Floats:
    """scipy shortens any step that ends on an impossible point."""
    parameters, scale = posterior.parameters, posterior.prior.deviation
    # Measured from the start, so that the first trust region is one prior deviation wide.
    found = least_squares(
        lambda move: posterior.residuals((start + move - scale)[None])[0],
        scale,
        lambda move: posterior.slopes((start + move - scale)[None])[0],
        bounds=(parameters.low - start + scale, parameters.high - start + scale),
        x_scale=scale,
        ftol=tolerance,
        max_nfev=MOST_EVALUATIONS,
    )
    return np.clip(start + found.x - scale, parameters.low, parameters.high)


def plausible_points(
    posterior: Posterior, best: Floats, count: int, generator: np.random.Generator, tick: Tick
) -> Floats:
    """Draws by randomised maximum likelihood (Oliver, He and Reynolds, 1996).

    Each is the best fit to the data plus fresh noise, under a prior centred on a draw from the prior. So a
    parameter about which the data say nothing keeps its whole prior spread, and the draws follow a curved
    ridge, as those from a normal approximation cannot. All take their Levenberg-Marquardt steps in one batch.
    """
    points = np.tile(best, (count, 1))
    targets = posterior.drawn_residuals(generator, count)
    misses, moving = posterior.residuals(best[None]) - targets, np.arange(count)
    for turn in range(SAMPLE_ROUNDS):
        if len(moving):
            slopes = posterior.slopes(points[moving] if turn else best[None])
            trials = _trial_points(posterior, points[moving], slopes, misses[moving])
            tried = posterior.residuals(trials.reshape(-1, len(best))).reshape(*trials.shape[:2], -1) - targets[moving]
            chosen = np.argmin(_squares(tried), axis=0), np.arange(len(moving))
            gain = _squares(misses[moving]) - _squares(tried[chosen])
            better = gain > 0
            points[moving[better]], misses[moving[better]] = trials[chosen][better], tried[chosen][better]
            moving = moving[gain > SETTLED]
        tick(1 / SAMPLE_ROUNDS)
    return points


def _trial_points(posterior: Posterior, points: Floats, slopes: Floats, misses: Floats) -> Floats:
    """A step from each point under each damping, shape (dampings, points, parameters)."""
    low, high = posterior.parameters.low, posterior.parameters.high
    gradient = (misses[:, None, :] @ slopes)[:, 0]
    held = ((points <= low) & (gradient > 0)) | ((points >= high) & (gradient < 0))
    curvature = (slopes.swapaxes(1, 2) @ slopes) * ~held[:, :, None] * ~held[:, None, :]
    curvature += held[:, :, None] * np.eye(len(low))
    scale = np.diag(posterior.prior.deviation**-2.0)
    steps = [np.linalg.solve(curvature + damping * scale, (gradient * ~held)[..., None])[..., 0] for damping in DAMPINGS]
    trials: Floats = np.clip(points - np.array(steps), low, high)
    return trials
