"""The data and the prior as one vector of residuals, whose sum of squares a fit minimises."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.experiments.calibration.likelihood import Counts, survey_deviations
from epinomics.experiments.calibration.noise import Noise
from epinomics.experiments.calibration.parameters import FreeParameters
from epinomics.experiments.calibration.priors import Prior
from epinomics.experiments.calibration.trajectories import MeanField, Paths

FINITE_DIFFERENCE = 1e-4  # of a parameter's prior deviation
NOISE_SWEEPS = 2


@dataclass(eq=False)
class Posterior:
    parameters: FreeParameters
    prior: Prior
    model: MeanField
    counts: dict[str, Counts]
    surveys: Mapping[int, float]  # seroprevalence by row
    survey_error: float

    def paths(self, points: Floats) -> Paths:
        return self.model.paths(self.parameters.settings(points), ever_infected=True)

    def residuals(self, points: Floats) -> Floats:
        """Shape (points, residuals), with the prior's last. NaN for a point that is impossible."""
        settings, last_survey = self.parameters.settings(points), max(self.surveys, default=None)
        paths = self.model.paths(settings, ever_infected=bool(self.surveys), last_day=last_survey)
        parts = [counts.residuals(paths[name]) for name, counts in self.counts.items()]
        parts.append(survey_deviations(paths, self.surveys, self.survey_error))
        return np.hstack([np.vstack(parts).T, self.prior.residuals(points)])

    @property
    def last_rows(self) -> Ints:
        """The last of the model's rows on which each residual bears, and −1 for the prior's."""
        weeks = [np.flatnonzero(week)[-1] for counts in self.counts.values() for week in counts.weights]
        return np.array([*weeks, *self.surveys, *[-1] * len(self.parameters)])

    def slopes(self, points: Floats) -> Floats:
        """The residuals' Jacobian at each point, shape (points, residuals, parameters), from one batch of runs."""
        parameters, size = self.parameters, len(self.parameters)
        steps = FINITE_DIFFERENCE * np.minimum(self.prior.deviation, parameters.high - parameters.low)
        steps = np.where(points + steps > parameters.high, -steps, steps)
        nudged = points[:, None, :] + np.eye(size + 1)[:, 1:] * steps[:, None, :]
        residuals = self.residuals(nudged.reshape(-1, size)).reshape(len(points), size + 1, -1)
        slopes: Floats = np.nan_to_num((residuals[:, 1:] - residuals[:, :1]) / steps[:, :, None])
        return slopes.swapaxes(1, 2)

    def reweigh(self, point: Floats) -> None:
        """Weigh each series by how closely the model can follow it."""
        paths = self.paths(point[None])
        self.counts = {name: counts.reweighed(paths[name]) for name, counts in self.counts.items()}

    def noise_about(self, best: Floats) -> dict[str, Noise]:
        """Each series' noise, estimated in turn given that of the others. A parameter on its bound absorbs none."""
        paths = self.paths(best[None])
        basis = np.linalg.qr(self.slopes(best[None])[0][:, ~self.parameters.on_bounds(best)]).Q
        covariance, noise = np.eye(len(basis)), {}
        left = covariance - basis @ basis.T
        for _ in range(NOISE_SWEEPS):
            own = slice(0, 0)
            for name, counts in self.counts.items():
                own = slice(own.stop, own.stop + len(counts.weeks))
                covariance[own, own] = 0
                noise[name] = counts.noise_about(paths[name], left[own, own], left[own] @ covariance @ left[own].T)
                covariance[own, own] = noise[name].covariance
        return noise

    def drawn_residuals(self, noise: Mapping[str, Noise], generator: np.random.Generator, count: int) -> Floats:
        """Residuals such as the true parameters would have, shape (count, residuals)."""
        series = [noise[name].drawn_residuals(generator, count) for name in self.counts]
        surveys = generator.standard_normal((count, len(self.surveys)))
        return np.hstack([*series, surveys, self.prior.drawn_residuals(generator, count)])
