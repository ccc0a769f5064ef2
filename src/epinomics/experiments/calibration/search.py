"""Finding the best point of a posterior, and a sample of the plausible ones."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import least_squares

from epinomics.aggregate.arrays import Bools, Floats
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.settings.tree import vary
from epinomics.experiments.calibration.damped_steps import best_of_steps, sums_of_squares
from epinomics.experiments.calibration.posterior import Posterior

CANDIDATES = 128  # random points, of which the best become starting points
DISTANT_CANDIDATES, FARTHEST = 256, 8  # random points up to so many times as far out as the prior's own
STAGE_DAYS, MOST_STAGES, STAGE_EVALUATIONS = 28, 24, 8
CLEARLY_BETTER = 0.95  # of a sum of squares: rough searches that end in the same valley differ by less
WEIGHING_ROUNDS = 3
MOST_EVALUATIONS = 60
EVERY_RESIDUAL = slice(None)
SAMPLE_ROUNDS = 6
DAMPINGS = (0.0, 2.0, 20.0, 500.0)
SETTLED = 0.2  # a fall in the sum of squares that is not worth another round

Tick = Callable[[float], None]  # told of each share of a stage as it is done


def best_point(posterior: Posterior, starts: int, generator: np.random.Generator, tick: Tick) -> Floats:
    """Trust-region least squares from a few starts, then in turn with the weighing of the series.

    The starts lie near the priors' middle, which may be a poor guess. From too fast an epidemic, the search settles
    on one that has burnt out by the time the real one fades. So two more come from afar, and count if clearly better.
    """
    ends, share = [], 1 / (starts + 2 + WEIGHING_ROUNDS)
    for start in _starting_points(posterior, starts, generator):
        ends.append(_descend(posterior, start, tolerance=1e-2))
        tick(share)
    handicaps = [CLEARLY_BETTER] * len(ends)
    for start in _distant_starts(posterior, generator.spawn(1)[0]):
        ends.append(_descend(posterior, start, tolerance=1e-2))
        handicaps.append(1.0)
        tick(share)
    best: Floats = ends[np.argmin(sums_of_squares(posterior.residuals(np.array(ends))) * handicaps)]
    for _ in range(WEIGHING_ROUNDS):
        posterior.reweigh(best)
        best = _descend(posterior, best, tolerance=1e-4)
        tick(share)
    return best


def _starting_points(posterior: Posterior, count: int, generator: np.random.Generator) -> Floats:
    parameters, prior = posterior.parameters, posterior.prior
    offsets = np.linalg.solve(prior.slopes, prior.drawn_residuals(generator, max(CANDIDATES, count)).T).T
    points = np.clip(np.vstack([parameters.start, parameters.start + offsets / 2]), parameters.low, parameters.high)
    squares = sums_of_squares(posterior.residuals(points))
    if np.isinf(squares).all():
        try:
            compile_plan(vary(posterior.model.scenario, parameters.settings(parameters.start)))
        except InputError as error:
            raise InputError(f"calibration.free allows no possible set of parameters. At its middle, {error}") from None
    squares[0] = 0 if np.isfinite(squares[0]) else np.inf  # the priors' middle is always tried
    order = np.argsort(squares, kind="stable")[:count]
    starts: Floats = points[order[np.isfinite(squares[order])]]
    return starts


def _distant_starts(posterior: Posterior, generator: np.random.Generator) -> Iterator[Floats]:
    """The best of many points far and wide, and a point that has followed the data from their first weeks on.

    Each stage adds a few weeks to a fit that holds so far, so it meets the waves one at a time.
    """
    parameters, prior, rows = posterior.parameters, posterior.prior, posterior.last_rows
    level = prior.drawn_residuals(generator, DISTANT_CANDIDATES) * ~prior.drifts  # a dated value moves as a whole
    reach = np.geomspace(1, FARTHEST, DISTANT_CANDIDATES)[:, None] ** ~prior.uniform
    offsets = np.linalg.solve(prior.slopes, (level * reach).T).T
    middle = np.where(prior.uniform, prior.mean, parameters.start)
    points: Floats = np.clip(middle + offsets, parameters.low, parameters.high)
    residuals = posterior.residuals(points)
    possible = np.isfinite(sums_of_squares(residuals))
    if not possible.any():
        return
    points, residuals = points[possible], residuals[possible]
    yield points[np.argmin(sums_of_squares(residuals))]

    first, last = rows[rows >= 0].min(), rows.max()
    step = max(STAGE_DAYS, (last - first) // MOST_STAGES)
    point = points[np.argmin(sums_of_squares(residuals[:, rows < first + step]))]
    for stop in range(first + step, last, step):
        point = _descend(posterior, point, tolerance=5e-2, evaluations=STAGE_EVALUATIONS, counted=rows < stop)
    yield point


def _descend(
    posterior: Posterior,
    start: Floats,
    tolerance: float,
    evaluations: int = MOST_EVALUATIONS,
    counted: Bools | slice = EVERY_RESIDUAL,
) -> Floats:
    """The local minimum of the `counted` residuals. scipy shortens any step that ends on an impossible point."""
    parameters, scale = posterior.parameters, posterior.prior.deviation
    # Measured from the start, so that the first trust region is one prior deviation wide.
    found = least_squares(
        lambda move: posterior.residuals((start + move - scale)[None])[0][counted],
        scale,
        lambda move: posterior.slopes((start + move - scale)[None])[0][counted],
        bounds=(parameters.low - start + scale, parameters.high - start + scale),
        x_scale=scale,
        ftol=tolerance,
        max_nfev=evaluations,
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
            before = sums_of_squares(misses[moving])
            points[moving], misses[moving] = _stepped(
                posterior, points[moving], slopes, misses[moving], targets[moving]
            )
            moving = moving[before - sums_of_squares(misses[moving]) > SETTLED]
        tick(1 / SAMPLE_ROUNDS)
    return points


def _stepped(
    posterior: Posterior, points: Floats, slopes: Floats, misses: Floats, targets: Floats
) -> tuple[Floats, Floats]:
    """For each point, the best of itself and of a few steps under each damping; and what that misses its target by."""

    def step(trials: Floats, errors: Floats) -> Floats:
        return np.array([_step(posterior, *each, slopes) for each in zip(trials, errors, DAMPINGS, strict=True)])

    def missed_by(trials: Floats) -> Floats:
        return posterior.residuals(np.concatenate(trials)).reshape(len(DAMPINGS), *misses.shape) - targets

    return best_of_steps(points, misses, len(DAMPINGS), step, missed_by)


def _step(posterior: Posterior, points: Floats, misses: Floats, damping: float, slopes: Floats) -> Floats:
    """A Levenberg-Marquardt step from each point. A parameter that presses on its bound stays there."""
    low, high = posterior.parameters.low, posterior.parameters.high
    gradient = (np.nan_to_num(misses)[:, None, :] @ slopes)[:, 0]
    free = ~(((points <= low) & (gradient > 0)) | ((points >= high) & (gradient < 0)))
    curvature = (slopes.swapaxes(1, 2) @ slopes) * free[:, :, None] * free[:, None, :]
    curvature += (~free + damping / posterior.prior.deviation**2)[:, :, None] * np.eye(len(low))
    moved: Floats = np.clip(points - np.linalg.solve(curvature, (gradient * free)[..., None])[..., 0], low, high)
    return moved
