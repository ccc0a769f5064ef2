"""How far the data scatter about the model, and the regions about each other, by the evidence for each.

A fit absorbs some noise, so its residuals understate both. Each estimate therefore adds what the fit may have
absorbed, from the parameters' covariance: expectation-maximisation, on the linearised model.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.experiments.calibration.joint.posterior import JointPosterior, Linearised
from epinomics.experiments.calibration.noise import CORRELATIONS

SWEEPS = 4
WEIGHT_OF_THE_GIVEN_SPREAD = 4  # as many regions' worth of evidence


def estimate_spreads(fitted: JointPosterior, at: Linearised) -> None:
    """Update a posterior's spreads from its misfit about a point that is near the best."""
    posterior = replace(fitted, most_correlation=1.0)
    if not posterior.spreads.scatter:  # begin from the misfit as it stands
        _estimate_noise(posterior, at, np.zeros_like(at.point), None)
        posterior.reweigh()
    for _ in range(SWEEPS):
        equations = posterior.normal_equations(at)
        curvature = equations.curvature()
        step = -curvature.solve(equations.gradients(equations.residuals))[0]
        covariances = [curvature.covariance(index) for index in range(len(posterior.regions))]
        _estimate_noise(posterior, at, step, covariances)
        _estimate_multiples(posterior, at.point + step, covariances)
        posterior.reweigh()
    fitted.reweigh()


def _estimate_noise(posterior: JointPosterior, at: Linearised, step: Floats, covariances: list[Floats] | None) -> None:
    """Each series has one correlation from week to week, and a scatter in each region."""
    scatters: dict[str, dict[str, Floats]] = defaultdict(dict)
    evidence: dict[str, Floats] = defaultdict(lambda: np.zeros(len(CORRELATIONS)))
    for index, region in enumerate(posterior.regions):
        first = 0
        for name, counts in region.counts.items():
            own = slice(first, first := first + len(counts.weeks))
            slopes = at.slopes[index][own]
            left = at.deviations[index][own] + slopes @ posterior.part(step, index)
            moments = np.outer(left, left) + (0 if covariances is None else slopes @ covariances[index] @ slopes.T)
            scatters[name][region.name], logarithms = _chain_evidence(moments, counts.weeks)
            evidence[name] += logarithms
    for name, logarithms in evidence.items():
        best = np.argmax(logarithms)
        posterior.spreads.correlation[name] = float(CORRELATIONS[best])
        posterior.spreads.scatter |= {(region, name): float(found[best]) for region, found in scatters[name].items()}


def _chain_evidence(moments: Floats, weeks: Ints) -> tuple[Floats, Floats]:
    """For each of CORRELATIONS: the best scatter, never below that of chance, and the expected log-likelihood."""
    squares, links = np.diag(moments), CORRELATIONS[:, None] ** np.diff(weeks)
    fresh = 1 - links**2
    misses = squares[1:] - 2 * links * np.diag(moments, 1) + links**2 * squares[:-1]
    total = squares[0] + (misses / fresh).sum(axis=1)
    scatter = np.maximum(total / len(weeks), 1)
    return scatter, -(len(weeks) * np.log(scatter) + np.log(fresh).sum(axis=1) + total / scatter) / 2


def _estimate_multiples(posterior: JointPosterior, point: Floats, covariances: list[Floats]) -> None:
    """MacKay's update: the squared distances from the mean, over the number of them that the data determine."""
    size, multiples, scales = len(posterior.shared), posterior.multiples, posterior.spreads.multiples
    distances = point[size:].reshape(len(posterior.regions), len(multiples)) - multiples.mean
    unknown = np.sum([covariance[size:, size:] for covariance in covariances], axis=0)
    for index, one in enumerate(multiples.each):
        whitened = distances[:, one.place] @ one.whitening.T
        left_to_prior = np.trace(one.whitening @ unknown[one.place, one.place] @ one.whitening.T) / scales[index] ** 2
        determined = whitened.size - left_to_prior + WEIGHT_OF_THE_GIVEN_SPREAD
        scales[index] = np.sqrt((np.sum(whitened**2) + WEIGHT_OF_THE_GIVEN_SPREAD) / determined)
