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
WEIGHING_ROUNDS = 3
MOST_EVALUATIONS = 60
SAMPLE_ROUNDS, STEPS_ON_ONE_JACOBIAN = 6, 3
DAMPINGS = (0.0, 2.0, 20.0, 500.0)
SETTLED = 0.2  # a fall in the sum of squares that is not worth another round

Tick = Callable[[float], None]  # told of each share of a stage as it is done


def best_point(posterior: Posterior, starts: int, generator: np.random.Generator, tick: Tick) -> Floats:
    """Trust-region least squares from a few starts, then in turn with the weighing of the series."""
    ends = []
    for start in _starting_points(posterior, starts, generator):
        ends.append(_descend(posterior, start, tolerance=1e-2))
        tick(1 / (starts + WEIGHING_ROUNDS))
    best: Floats = ends[np.argmin(_squares(posterior.residuals(np.array(ends))))]
    for _ in range(WEIGHING_ROUNDS):
        posterior.reweigh(best)
        best = _descend(posterior, best, tolerance=1e-4)
        tick(1 / (starts + WEIGHING_ROUNDS))
    return best


def _squares(residuals: Floats) -> Floats:
    squares = np.sum(residuals**2, axis=-1)
    return np.where(np.isnan(squares), np.inf, squares)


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
    squares[0] = 0 if np.isfinite(squares[0]) else np.inf  # the priors' middle is always tried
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
    end: Floats = np.clip(start + found.x - scale, parameters.low, parameters.high)
    return end


def plausible_points(posterior: Posterior, best: Floats, targets: Floats, tick: Tick) -> Floats:
    """Draws by randomised maximum likelihood, one for each row of `Posterior.drawn_residuals`.

    Each is the best fit to the data plus fresh noise, under a prior centred on a draw from the prior. So a
    parameter about which the data say nothing keeps its whole prior spread, and the draws follow a curved
    ridge, as those from a normal approximation cannot. All take their Levenberg-Marquardt steps in one batch.
    """
    points = np.tile(best, (len(targets), 1))
    misses, moving = posterior.residuals(best[None]) - targets, np.arange(len(targets))
    for turn in range(SAMPLE_ROUNDS):
        if len(moving):
            slopes = posterior.slopes(points[moving] if turn else best[None])
            before = _squares(misses[moving])
            points[moving], misses[moving] = _stepped(
                posterior, points[moving], slopes, misses[moving], targets[moving]
            )
            moving = moving[before - _squares(misses[moving]) > SETTLED]
        tick(1 / SAMPLE_ROUNDS)
    return points


def _stepped(
    posterior: Posterior, points: Floats, slopes: Floats, misses: Floats, targets: Floats
) -> tuple[Floats, Floats]:
    """For each point, the best of itself and of a few steps under each damping; and what that misses its target by.

    A long step leaves a curved valley. The next ones, on the same slopes, bring it back at little cost.
    """
    tried, missed = [points], [misses]
    trials, errors = [points] * len(DAMPINGS), [misses] * len(DAMPINGS)
    for _ in range(STEPS_ON_ONE_JACOBIAN):
        trials = [_step(posterior, *each, slopes) for each in zip(trials, errors, DAMPINGS, strict=True)]
        errors = list(posterior.residuals(np.vstack(trials)).reshape(len(DAMPINGS), *misses.shape) - targets)
        tried, missed = tried + trials, missed + errors
    chosen = np.argmin(_squares(np.array(missed)), axis=0), np.arange(len(points))
    return np.array(tried)[chosen], np.array(missed)[chosen]


def _step(posterior: Posterior, points: Floats, misses: Floats, damping: float, slopes: Floats) -> Floats:
    """A Levenberg-Marquardt step from each point. A parameter that presses on its bound stays there."""
    low, high = posterior.parameters.low, posterior.parameters.high
    gradient = (np.nan_to_num(misses)[:, None, :] @ slopes)[:, 0]
    free = ~(((points <= low) & (gradient > 0)) | ((points >= high) & (gradient < 0)))
    curvature = (slopes.swapaxes(1, 2) @ slopes) * free[:, :, None] * free[:, None, :]
    curvature += (~free + damping / posterior.prior.deviation**2)[:, :, None] * np.eye(len(low))
    moved: Floats = np.clip(points - np.linalg.solve(curvature, (gradient * free)[..., None])[..., 0], low, high)
    return moved
