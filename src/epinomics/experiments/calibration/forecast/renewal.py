"""An epidemic as a renewal equation, and what each series expects of it."""

from collections.abc import Mapping

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.linalg import toeplitz

from epinomics.aggregate.arrays import Floats
from epinomics.experiments.calibration.forecast.course import DAYS, Course
from epinomics.inputs.periods import WEEK

DAYS_AHEAD = 28
LEAD_DAYS = 28  # for which the equation runs before the first report
LARGEST_CHANCE = 0.9  # of infection in a day
NUDGE = 1e-5


class Renewal:
    """Infections i among the S who can still be infected, from before the first report to `DAYS_AHEAD` after today.

        i(t) = R(t) × S(t − 1) / S(today) × Σ generation(k) i(t − k)
        expected(t) = Σ delay(k) i(t − k)

    A point holds log R on the weekly `knots`, then the logarithms of the first infections and of a stretch of each
    series' delay.
    """

    def __init__(self, course: Course, names: list[str], days: int, susceptible: tuple[float, float]) -> None:
        """There are reports on so many `days`, up to today. `susceptible` are S on the first and, roughly, today."""
        self.names, self._generation, self._susceptible = names, course.generation, susceptible
        weeks = np.arange(1 - days - LEAD_DAYS, DAYS_AHEAD + 1) / WEEK
        self.knots = np.arange(np.floor(weeks[0]), np.ceil(weeks[-1]) + 1)
        self._lines = np.maximum(1 - np.abs(weeks[:, None] - self.knots), 0)
        self._edges = np.arange(DAYS + 1) - 0.5
        self._so_far = {
            name: PchipInterpolator(self._edges, np.append(0, course.delays[name].cumsum())) for name in names
        }
        self.size = len(self.knots) + 1 + len(names)

    def infections(self, points: Floats) -> Floats:
        """Shape (days, points), from `DAYS` before the equation starts."""
        rates = np.exp(self._lines @ points[:, : len(self.knots)].T) / self._susceptible[1]
        infections = np.tile(np.exp(points[:, len(self.knots)]), (DAYS + len(rates), 1))
        left, backwards = np.full(len(points), self._susceptible[0]), self._generation[:0:-1].copy()
        for day, rate in enumerate(rates, DAYS):
            infections[day] = left * np.minimum(rate * (backwards @ infections[day - DAYS + 1 : day]), LARGEST_CHANCE)
            left -= infections[day]
        return infections

    def expected(self, point: Floats, weights: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        """The sums that `weights` make of each series' days, series after series, and their slopes in the point."""
        first_stretch = len(self.knots) + 1
        infections = self.infections(point + NUDGE * np.eye(first_stretch + 1, self.size, -1))
        sums, slopes = [], []
        for name, rows in weights.items():
            place = first_stretch + self.names.index(name)
            delay, stretched = (self._delay(name, point[place] + nudge) for nudge in (0, NUDGE))
            lagged = toeplitz(np.zeros(rows.shape[1]), np.pad(delay[::-1], (LEAD_DAYS + 1, rows.shape[1] - 1)))
            nudged = rows @ lagged @ infections
            changes = np.zeros((len(rows), self.size))
            changes[:, :first_stretch] = nudged[:, 1:] - nudged[:, :1]
            changes[:, place] = rows @ np.convolve(infections[:, 0], stretched - delay)[DAYS + LEAD_DAYS : 1 - DAYS]
            sums.append(nudged[:, 0])
            slopes.append(changes / NUDGE)
        return np.concatenate(sums), np.vstack(slopes)

    def _delay(self, name: str, stretch: float) -> Floats:
        so_far = self._so_far[name](np.clip(self._edges * np.exp(-stretch), *self._edges[[0, -1]]))
        shares: Floats = np.diff(so_far) / (so_far[-1] - so_far[0])
        return shares
