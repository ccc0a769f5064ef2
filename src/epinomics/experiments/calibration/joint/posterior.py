"""All the regions' data and the priors as residuals, whose sum of squares a joint fit minimises."""

from collections.abc import Callable, Iterator, Sequence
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

    def __post_init__(self) -> None:
        self.prior = Prior(self.shared)
        self.reweigh()

    @property
    def start(self) -> Floats:
        return np.concatenate([self.shared.start, *[self.multiples.mean] * len(self.regions)])

    def reweigh(self) -> None:
        """Take up a change of the spreads."""
        self._own_prior = self.multiples.whitening(self.spreads.multiples)
        self._whitenings = [block_diag(np.empty((0, 0)), *self._series_whitenings(one)) for one in self.regions]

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

    def drawn_residuals(self, like: Floats, generator: np.random.Generator, count: int) -> Floats:
        """Residuals such as the true parameters would have."""
        drawn = generator.standard_normal((count, like.shape[-1]))
        first = like.shape[-1] - len(self.start)
        drawn[:, first : first + len(self.shared)] = self.prior.drawn_residuals(generator, count)
        return drawn

    def linearised(self, point: Floats) -> Linearised:
        found = self.for_each(point, lambda region, part: region.linearised(part, rough=self.rough))
        return Linearised(point, *zip(*found, strict=True))

    def normal_equations(self, at: Linearised) -> "NormalEquations":
        slopes = [self._whitened(index, one.T).T for index, one in enumerate(at.slopes)]
        return NormalEquations(self, at, slopes, self._own_prior)

    def _whitened(self, region: int, deviations: Floats) -> Floats:
        whitening = self._whitenings[region]
        return np.hstack([deviations[:, : len(whitening)] @ whitening.T, deviations[:, len(whitening) :]])

    def _series_whitenings(self, region: Region) -> Iterator[Floats]:
        for name, counts in region.counts.items():
            correlation = 0.0 if self.rough else self.spreads.correlation.get(name, 0.0)
            scatter = 1.0 if self.rough else self.spreads.scatter.get((region.name, name), 1.0)
            yield chain_whitening(correlation ** np.diff(counts.weeks)) / scatter**0.5


class NormalEquations:
    """The Gauss-Newton equations about a point."""

    def __init__(self, posterior: JointPosterior, at: Linearised, slopes: Sequence[Floats], own_prior: Floats) -> None:
        shared = posterior.shared
        self._slopes, self._priors = slopes, (posterior.prior.slopes, own_prior)
        self._squares = [one.T @ one for one in slopes]
        self.residuals = posterior.residuals(at.point[None], at.deviations)
        point, pull = at.point[: len(shared)], -self.gradients(self.residuals)[0, : len(shared)]
        self.free: Bools = ~(((point <= shared.low) & (pull < 0)) | ((point >= shared.high) & (pull > 0)))

    def curvature(self, damping: float = 0.0, free: Bools | None = None) -> Curvature:
        shared, own = (slopes.T @ slopes for slopes in self._priors)
        return Curvature(self._squares, (shared, own), self.free if free is None else free, 1 + damping)

    def gradients(self, residuals: Floats) -> Floats:
        """Jᵀr for each row of residuals."""
        size = len(self._priors[0])
        ends = np.cumsum([*map(len, self._slopes), size])
        *data, shared, own = np.hsplit(np.nan_to_num(residuals), ends)
        pulls = np.stack([part @ slopes for part, slopes in zip(data, self._slopes, strict=True)], axis=1)
        of_own = pulls[..., size:] + own.reshape(pulls[..., size:].shape) @ self._priors[1]
        return np.hstack([pulls[..., :size].sum(axis=1) + shared @ self._priors[0], of_own.reshape(own.shape)])
