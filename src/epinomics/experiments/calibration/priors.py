"""What is believed of the parameters before the data, as residuals to add to the data's."""

from collections.abc import Collection

import numpy as np
from scipy.special import ndtr, ndtri

from epinomics.aggregate.arrays import Floats
from epinomics.experiments.calibration.parameters import FreeParameters

SETTLED_WEIGHT = 30.0


class Prior:
    """A residual for each parameter: its distance from its mean or, if it drifts, from the one before it.

    One whose prior is relative to another counts as drifting from that one, by the mean of their log ratio.

    A parameter with bounds alone is uniform between them. It pulls to the middle as weakly as a normal of that spread.
    One that is `settled` by other data is held at its mean, and in the sample at its draw, while the rest adapt.
    """

    def __init__(self, parameters: FreeParameters, settled: Collection[str] = ()) -> None:
        self.weight = np.array([SETTLED_WEIGHT if name in settled else 1.0 for name in parameters.names])
        self.low, self.high = parameters.low, parameters.high
        self.drifts = np.array([one.step is not None for one in parameters.each])
        self.uniform = np.array([one.prior is None for one in parameters.each]) & ~self.drifts
        self.mean, self.deviation = np.array(
            [
                (0.0, one.step) if one.step else one.prior or ((one.low + one.high) / 2, (one.high - one.low) / 12**0.5)
                for one in parameters.each
            ]
        ).T
        differences = np.eye(len(parameters)) - np.diag(self.drifts[1:], -1)
        for place, one in enumerate(parameters.each):
            if one.follows is not None:
                differences[place, one.follows], self.drifts[place] = -1, True
        self.slopes: Floats = differences * (self.weight / self.deviation)[:, None]

    def residuals(self, points: Floats) -> Floats:
        """Shape (points, parameters)."""
        residuals: Floats = points @ self.slopes.T - self.weight * self.mean / self.deviation
        return residuals

    def drawn_residuals(self, generator: np.random.Generator, count: int) -> Floats:
        """The residuals of `count` points drawn from the prior."""
        shares = generator.random((count, len(self.mean)))
        below, above = ((end - self.mean) / self.deviation for end in (self.low, self.high))
        below, above = np.where(self.drifts, -np.inf, below), np.where(self.drifts, np.inf, above)
        normal = ndtri(ndtr(below) + shares * (ndtr(above) - ndtr(below)))
        drawn: Floats = self.weight * np.where(self.uniform, (shares - 0.5) * 12**0.5, normal)
        return drawn

    @property
    def spread(self) -> Floats:
        """Each coordinate's standard deviation."""
        unbounded = np.linalg.norm(np.linalg.inv(self.slopes) * self.weight, axis=1)
        spread: Floats = np.minimum(unbounded, (self.high - self.low) / 12**0.5)
        return spread
