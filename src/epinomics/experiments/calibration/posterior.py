"""The data and the prior as one vector of residuals, whose sum of squares is minus twice the log posterior."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.experiments.calibration.likelihood import Counts
from epinomics.experiments.calibration.parameters import FreeParameters
from epinomics.experiments.calibration.priors import Prior
from epinomics.experiments.calibration.trajectories import EVER_INFECTED, MeanField, Paths

FINITE_DIFFERENCE = 1e-4  # of a parameter's prior deviation
SMALLEST_SHARE = 1e-12
NOISE_SWEEPS = 4


@dataclass(eq=False)
class Posterior:
    parameters: FreeParameters
    prior: Prior
    model: MeanField
    counts: dict[str, Counts]
    surveys: Mapping[int, float]  # seroprevalence by row
    survey_error: float

    def paths(self, points: Floats) -> Paths:
        return self.model.paths(self.parameters.settings(points))

    def residuals(self, points: Floats) -> Floats:
        """Shape (points, residuals), with the prior's last. NaN for a point that is impossible."""
        paths = self.paths(points)
        parts = [counts.residuals(paths[name]) for name, counts in self.counts.items()]
        for row, share in self.surveys.items():
            parts.append(np.log(np.maximum(paths[EVER_INFECTED][[row]], SMALLEST_SHARE) / share) / self.survey_error)
        return np.hstack([np.vstack(parts).T, self.prior.residuals(points)])

    def slopes(self, points: Floats) -> Floats:
        """The residuals' Jacobian at each point, shape (points, residuals, parameters), from one batch of runs."""
        parameters, size = self.parameters, len(self.parameters)
        steps = FINITE_DIFFERENCE * np.minimum(self.prior.deviation, parameters.high - parameters.low)
        steps = np.where(points + steps > parameters.high, -steps, steps)
        nudged = points[:, None, :] + np.eye(size + 1)[:, 1:] * steps[:, None, :]
        residuals = self.residuals(nudged.reshape(-1, size)).reshape(len(points), size + 1, -1)
        return np.nan_to_num((residuals[:, 1:] - residuals[:, :1]) / steps[:, :, None]).swapaxes(1, 2)

    def drawn_residuals(self, generator: np.random.Generator, count: int) -> Floats:
        """Residuals such as the true parameters would have, shape (count, residuals)."""
        noise = [counts.drawn_noise(generator, count) for counts in self.counts.values()]
        surveys = generator.standard_normal((count, len(self.surveys)))
        return np.hstack([*noise, surveys, self.prior.drawn_residuals(generator, count)])

    def estimate_noise(self, point: Floats) -> None:
        """Bring each series' dispersion and correlation into line with what the best point leaves unexplained."""
        residuals, basis = self.residuals(point[None])[0], np.linalg.qr(self.slopes(point[None])[0]).Q
        left = np.eye(len(residuals)) - basis @ basis.T
        ends = np.cumsum([len(counts.weeks) for counts in self.counts.values()])
        rows = {name: slice(end - len(self.counts[name].weeks), end) for name, end in zip(self.counts, ends, strict=True)}
        scales = {name: counts.scatter for name, counts in self.counts.items()}
        noise = np.eye(len(residuals))
        for _ in range(NOISE_SWEEPS):
            for name, own in rows.items():
                noise[own, own] = 0
                others = scales[name] * left[own] @ noise @ left[own].T
                counts = self.counts[name].matching(scales[name] ** 0.5 * residuals[own], left[own, own], others)
                self.counts[name], noise[own, own] = counts, counts.correlations() * counts.dispersion / scales[name]
