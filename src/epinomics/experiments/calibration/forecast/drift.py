"""How transmission and each series' share of the infections drift, as covariances of their logarithms.

Times are weeks from today. Every size is assumed, and is only where the fit starts: see `scales`.
"""

import numpy as np

from epinomics.aggregate.arrays import Floats

R_LEVEL, R_ROUGH, R_SMOOTH = 0.1, 0.08, 0.15
R_STEADY = 1.0  # the level, if nothing drifts
R_ROUGH_WEEKS, R_SMOOTH_WEEKS = 4.0, 5.0
WALK, TREND, TREND_WEEKS = 0.03, 0.02, 4.0


def of_transmission(times: Floats, steady: bool) -> list[Floats]:
    """R departs from 1 by a lasting level, by sudden changes that fade, and by smooth ones (Matérn 1/2 and 3/2)."""
    apart = np.abs(times[:, None] - times)
    if steady:
        return [np.full_like(apart, R_STEADY**2)]
    smooth = 3**0.5 * apart / R_SMOOTH_WEEKS
    return [
        np.full_like(apart, R_LEVEL**2),
        R_ROUGH**2 * np.exp(-apart / R_ROUGH_WEEKS),
        R_SMOOTH**2 * (1 + smooth) * np.exp(-smooth),
    ]


def of_share(times: Floats, steady: bool) -> list[Floats]:
    """A share departs from today's by a random walk, and by a weekly trend that fades (integrated Matérn 1/2)."""

    def variances(weeks: Floats) -> Floats:
        spans = np.abs(weeks) / TREND_WEEKS
        return np.array([WALK**2 * np.abs(weeks), 2 * (TREND * TREND_WEEKS) ** 2 * (spans + np.expm1(-spans))])

    if steady:
        return [np.zeros((len(times), len(times)))]
    since_today = variances(times)
    return list((since_today[:, :, None] + since_today[:, None, :] - variances(times[:, None] - times)) / 2)
