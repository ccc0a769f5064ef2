"""All the regions' data and the priors as residuals, whose sum of squares a joint fit minimises."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.linalg import block_diag

from epinomics.aggregate.arrays import Bools, Floats
from epinomics.experiments.calibration.joint.curvature import Curvature
from epinomics.experiments.calibration.joint.multiples import Multiples, chain_whitening
from epinomics.experiments.calibration.joint.region import Region
from epinomics.experiments.calibration.parameters import FreeParameters
from epinomics.experiments.calibration.priors import Prior

# Errors persist for longer than this. But a fit that believed so would follow the data's changes and drift from their
# level. So it weighs the weeks as if by this correlation, and its uncertainty allows for the real one.
MOST_CORRELATION_IN_A_FIT = 0.5

Answer = TypeVar("Answer")


class Linearised(NamedTuple):
    """Each region's deviations at a point, and their Jacobian."""

    point: Floats
    deviations: Sequence[Floats]
    slopes: Sequence[Floats]


@dataclass
class Spreads:
    """How far the data scatter about the model, and the regions about each other. These are estimated too."""

    multiples: Floats  # each entry's spread, over the one that the user gave
    scatter: dict[tuple[str, str], float] = field(default_factory=dict)  # by region and series; see `Counts`
    correlation: dict[str, float] = field(default_factory=dict)  # by series, from one week to the next


@dataclass(eq=False)
class JointPosterior:
    """A point has the shared coordinates and then each region's. While `rough`, counts are compared in logarithms."""

    shared: FreeParameters
    multiples: Multiples
    regions: Sequence[Region]
    spreads: Spreads
    threads: Executor
    rough: bool = False
    most_correlation: float = MOST_CORRELATION_IN_A_FIT

    def __post_init__(self) -> None:
        self.prior = Prior(self.shared)
        self.reweigh()

    @property
    def start(self) -> Floats:
        return np.concatenate([self.shared.start, *[self.multiples.mean] * len(self.regions)])

    def reweigh(self) -> None:
        """Take up a change of the spreads."""
        self._own_prior = self.multiples.whitening(self.spreads.multiples)
        self._whitenings = [self._whitening(one, self.most_correlation) for one in self.regions]

    def part(self, points: Floats, region: int) -> Floats:
        """The coordinates that bear on a region."""
        size, own = len(self.shared), len(self.multiples)
        return np.concatenate([points[..., :size], points[..., size + region * own :][..., :own]], axis=-1)

    def for_each(self, points: Floats, work: Callable[[Region, Floats], Answer]) -> list[Answer]:
        parts = (self.part(points, index) for index in range(len(self.regions)))
        return list(self.threads.map(work, self.regions, parts))

    def clipped(self, points: Floats) -> Floats:
        size = len(self.shared)
        return np.hstack([np.clip(points[:, :size], self.shared.low, self.shared.high), points[:, size:]])

    def residuals(self, points: Floats, deviations: Sequence[Floats] | None = None) -> Floats:
        """Shape (points, residuals): each region's data, the shared prior, and each region's prior."""
        if deviations is None:
            deviations = self.for_each(points, lambda region, part: region.deviations(part, rough=self.rough))
        data = [self._whitened(index, np.atleast_2d(found)) for index, found in enumerate(deviations)]
        shared, own = np.hsplit(points, [len(self.shared)])
        distances = own.reshape(len(points), len(self.regions), len(self.multiples)) - self.multiples.mean
        return np.hstack([*data, self.prior.residuals(shared), (distances @ self._own_prior.T).reshape(own.shape)])

    def drawn_residuals(self, sizes: Sequence[int], generator: np.random.Generator, count: int) -> Floats:
        """Residuals such as the true parameters would have, where the regions have so many data."""
        drawn = generator.standard_normal((count, sum(sizes) + len(self.start)))
        first = 0
        for index, size in enumerate(sizes):
            own = slice(first, first := first + size)
            drawn[:, own] = drawn[:, own] @ self.noise_root(index, size).T
        drawn[:, first : first + len(self.shared)] = self.prior.drawn_residuals(generator, count)
        return drawn

    def noise_root(self, region: int, size: int) -> Floats:
        """What turns independent standard normals into a region's `size` residuals at the true parameters."""
        root = self._whitenings[region] @ np.linalg.inv(self._whitening(self.regions[region], 1.0))
        return np.asarray(block_diag(root, np.eye(size - len(root))))

    def linearised(self, point: Floats) -> Linearised:
        found = self.for_each(point, lambda region, part: region.linearised(part, rough=self.rough))
        return Linearised(point, *zip(*found, strict=True))

    def normal_equations(self, at: Linearised) -> "NormalEquations":
        slopes = [self._whitened(index, one.T).T for index, one in enumerate(at.slopes)]
        return NormalEquations(self, at, slopes, self._own_prior)

    def _whitened(self, region: int, deviations: Floats) -> Floats:
        whitening = self._whitenings[region]
        return np.hstack([deviations[:, : len(whitening)] @ whitening.T, deviations[:, len(whitening) :]])

    def _whitening(self, region: Region, most_correlation: float) -> Floats:
        blocks = [np.empty((0, 0))]
        for name, counts in region.counts.items():
            correlation = 0.0 if self.rough else min(self.spreads.correlation.get(name, 0.0), most_correlation)
            scatter = 1.0 if self.rough else self.spreads.scatter.get((region.name, name), 1.0)
            blocks.append(chain_whitening(correlation ** np.diff(counts.weeks)) / scatter**0.5)
        return np.asarray(block_diag(*blocks))


class NormalEquations:
    """The Gauss-Newton equations about a point."""

    def __init__(self, posterior: JointPosterior, at: Linearised, slopes: Sequence[Floats], own_prior: Floats) -> None:
        self._posterior, shared = posterior, posterior.shared
        self._slopes, self._priors = slopes, (posterior.prior.slopes, own_prior)
        self._squares = [one.T @ one for one in slopes]
        self.residuals = posterior.residuals(at.point[None], at.deviations)
        point, pull = at.point[: len(shared)], -self.gradients(self.residuals)[0, : len(shared)]
        self.free: Bools = ~(((point <= shared.low) & (pull < 0)) | ((point >= shared.high) & (pull > 0)))

    def curvature(self, damping: float = 0.0, free: Bools | None = None) -> Curvature:
        shared, own = (slopes.T @ slopes for slopes in self._priors)
        return Curvature(self._squares, (shared, own), self.free if free is None else free, 1 + damping)

    def shared_covariance(self) -> Floats:
        """Of the fit's shared coordinates over repeated data and priors: H⁻¹ Jᵀ Σ J H⁻¹, with Σ the residuals'."""
        size, posterior = len(self.free), self._posterior
        rows = self.curvature(free=np.ones(size, bool)).solve(np.eye(size, len(posterior.start)))
        covariance = np.zeros((size, size))
        for index, slopes in enumerate(self._slopes):
            own = posterior.part(rows, index)
            of_data, of_prior = (
                own @ slopes.T @ posterior.noise_root(index, len(slopes)),
                own[:, size:] @ self._priors[1].T,
            )
            covariance += of_data @ of_data.T + of_prior @ of_prior.T
        of_prior = rows[:, :size] @ self._priors[0].T
        return np.asarray(covariance + of_prior @ of_prior.T)

    def gradients(self, residuals: Floats) -> Floats:
        """Jᵀr for each row of residuals."""
        size = len(self._priors[0])
        ends = np.cumsum([*map(len, self._slopes), size])
        *data, shared, own = np.hsplit(np.nan_to_num(residuals), ends)
        pulls = np.stack([part @ slopes for part, slopes in zip(data, self._slopes, strict=True)], axis=1)
        of_own = pulls[..., size:] + own.reshape(pulls[..., size:].shape) @ self._priors[1]
        return np.hstack([pulls[..., :size].sum(axis=1) + shared @ self._priors[0], of_own.reshape(own.shape)])
