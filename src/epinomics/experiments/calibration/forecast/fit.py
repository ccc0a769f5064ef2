"""The renewal equation fitted to the latest weeks, and what that leaves open about the next ones.

A week's report is log(count + 3) = log(share × expected + 3) + noise. The unknowns are the equation's point, and the
logarithm of the series' share at each report. Their prior is normal (see `drift`), and their posterior is taken for
normal about its mode, which Gauss-Newton steps find.
"""

from collections.abc import Mapping

import numpy as np
from scipy.linalg import block_diag

from epinomics.aggregate.arrays import Floats
from epinomics.experiments.calibration.forecast import drift
from epinomics.experiments.calibration.forecast.course import Course
from epinomics.experiments.calibration.forecast.renewal import DAYS_AHEAD, Renewal
from epinomics.experiments.calibration.forecast.reports import Reports
from epinomics.experiments.calibration.forecast.scales import likeliest_scales
from epinomics.inputs.periods import WEEK

OFFSET = 3.0  # keeps the logarithm of a small count steady
# Assumed standard deviations, of logarithms: the first infections, a delay, the fatality, and any other share.
SEED, STRETCH, FATALITY, SHARE = 5.0, 0.12, 0.5, 3.0
SCATTER, CHANCE = 0.03, 1.4  # where the noise starts: a share of the count, and a multiple of its square root
LARGEST_DRIFT, LARGEST_NOISE = 5.0, 50.0  # scales. A first lockdown would otherwise make any future seem likely
NOISE_TAILS = 4.0  # of Student's t, under which a wild week counts for little
LARGEST_DOUBT = 0.5  # the share of a count, at most, with which one doubtful week widens the future's noise
FEWEST_SUSCEPTIBLE, FEWEST_SPARED = 0.2, 0.2  # shares, whatever the deaths imply: at the first report, and of those
ROUGH_STEPS, ROUNDS, HALVINGS, SETTLED = 30, 7, 12, 0.05
NUGGET = 1e-9


class Fit:
    """The posterior of the epidemic under one course of infection. `evidence` is its log marginal likelihood."""

    def __init__(
        self, reports: Mapping[str, Reports], course: Course, people: float, dead: tuple[float, float], *, steady: bool
    ) -> None:
        """`dead` are the deaths before the reports, and during them. Nothing drifts in a `steady` epidemic."""
        self._steady = steady
        self._weights = {name: np.pad(one.weights, ((0, 0), (0, DAYS_AHEAD))) for name, one in reports.items()}
        self._days = next(iter(reports.values())).weights.shape[1]
        before, during = (deaths / course.fatality for deaths in dead)
        susceptible = max(people - before, FEWEST_SUSCEPTIBLE * people, during / (1 - FEWEST_SPARED))
        self._renewal = Renewal(course, list(reports), self._days, (susceptible, susceptible - during))
        self._counts = np.concatenate([one.counts for one in reports.values()])
        self._doubts = np.concatenate([one.doubts for one in reports.values()])
        self._series = np.repeat(list(reports), [len(one.counts) for one in reports.values()])
        self._set_prior(reports, max(during, 1 / course.fatality) / self._days, course.fatality)

        self._drift_scales, self._noise_scales = np.ones(len(self._drifts)), np.ones((len(reports), 2))
        self._wildness = np.ones(len(self._counts))
        self._state = self._mean
        self._expected, self._slopes = self._linear(self._state)
        for _ in range(ROUGH_STEPS):
            if self._step(self._counts) < SETTLED:
                break
        for _ in range(ROUNDS):
            self._reweigh()
            self._step(self._expected)
        prior, precision = self._covariances(self._expected)
        self._covariance = prior - prior @ self._slopes.T @ precision @ self._slopes @ prior

    def predict(self, name: str, weights: Floats) -> tuple[Floats, Floats]:
        """The mean and the spread of log(report + OFFSET), for sums of the days ahead. `weights` is (sums, days)."""
        size, place = self._renewal.size, self._renewal.names.index(name)
        weights, own = np.pad(weights, ((0, 0), (self._days, 0))), self._series == name
        past, seen = size + np.flatnonzero(own), own.sum()
        parts = drift.of_share(self._times(np.vstack([self._weights[name], weights])), self._steady)
        scales = self._drift_scales[self._places[name]]
        shares = _level_variance(name) + np.tensordot(scales**2, parts, 1)
        onward = np.linalg.solve(shares[:seen, :seen] + NUGGET * np.eye(seen), shares[:seen, seen:]).T
        sums, slopes = self._renewal.expected(self._state[:size], {name: weights})
        share = np.exp(self._mean[past[0]] + onward @ (self._state - self._mean)[past])
        expected = sums * share
        effects = np.zeros((len(weights), len(self._state)))
        effects[:, :size], effects[:, past] = slopes * share[:, None], onward * expected[:, None]
        unforeseen = np.diag(shares[seen:, seen:] - onward @ shares[:seen, seen:])
        doubt = np.minimum(self._doubts / (self._expected + OFFSET), LARGEST_DOUBT)[own].mean()
        noise = np.maximum(self._noise_scales[place], (0, 1 / CHANCE)) ** 2 @ _noise(expected)
        variance = np.sum(effects @ self._covariance * effects, axis=1) + (unforeseen + doubt**2) * expected**2
        return np.log(expected + OFFSET), np.sqrt(np.maximum(variance, 0) / (expected + OFFSET) ** 2 + noise)

    def _times(self, weights: Floats) -> Floats:
        """The middle of each sum, in weeks from today."""
        days: Floats = weights @ np.arange(1 - self._days, DAYS_AHEAD + 1) / weights.sum(axis=1)
        return days / WEEK

    def _set_prior(self, reports: Mapping[str, Reports], infections: float, fatality: float) -> None:
        """So many `infections` every day, and the covariances about that. Each drift gets a scale."""
        knots, size = len(self._renewal.knots), self._renewal.size
        means = [np.zeros(knots), np.log([infections]), np.zeros(len(reports))]
        fixed = [np.diag(np.repeat([0, SEED**2, STRETCH**2], [knots, 1, len(reports)]))]
        self._drifts = [(slice(knots), part) for part in drift.of_transmission(self._renewal.knots, self._steady)]
        self._places = {}
        for name, one in reports.items():
            weeks, parts = len(one.counts), drift.of_share(self._times(self._weights[name]), self._steady)
            share = fatality if name == "deaths" else max(one.counts.sum(), 1) / one.weights.sum() / infections
            means.append(np.full(weeks, np.log(share)))
            fixed.append(np.full((weeks, weeks), _level_variance(name)))
            self._places[name] = slice(len(self._drifts), len(self._drifts) + len(parts))
            self._drifts += [(slice(size, size + weeks), part) for part in parts]
            size += weeks
        self._mean, self._fixed = np.concatenate(means), block_diag(*fixed)

    def _linear(self, state: Floats) -> tuple[Floats, Floats]:
        """The expected reports, and the slopes of log(expected + OFFSET) in the state."""
        sums, slopes = self._renewal.expected(state[: self._renewal.size], self._weights)
        share = np.exp(state[self._renewal.size :])
        expected = sums * share
        return expected, np.hstack([slopes * share[:, None], np.diag(expected)]) / (expected + OFFSET)[:, None]

    def _values(self) -> Floats:
        """The reports less the prior's mean, in the model that is linear about the state."""
        misses = np.log((self._counts + OFFSET) / (self._expected + OFFSET))
        values: Floats = misses + self._slopes @ (self._state - self._mean)
        return values

    def _noise_parts(self, level: Floats) -> Floats:
        """Each series' two variances of every report, about a `level` and before their scales. (parts, reports)."""
        return np.vstack([(self._series == name) * self._wildness * _noise(level) for name in self._weights])

    def _doubted(self, level: Floats) -> Floats:
        variances: Floats = (self._doubts / (level + OFFSET)) ** 2 + NUGGET
        return variances

    def _covariances(self, level: Floats) -> tuple[Floats, Floats]:
        """The prior's covariance, and the inverse of the reports' under it."""
        prior = self._fixed.copy()
        for (place, part), scale in zip(self._drifts, self._drift_scales, strict=True):
            prior[place, place] += scale**2 * part
        noise = self._noise_scales.ravel() ** 2 @ self._noise_parts(level) + self._doubted(level)
        return prior, np.linalg.inv(self._slopes @ prior @ self._slopes.T + np.diag(noise))

    def _step(self, level: Floats) -> float:
        """Move towards the linear model's mode for as far as that model holds. Returns how far off the mode was."""
        prior, precision = self._covariances(level)
        step = self._mean + prior @ self._slopes.T @ (precision @ self._values()) - self._state
        distance = float(np.abs(self._slopes @ step).max())
        for _ in range(HALVINGS):
            with np.errstate(all="ignore"):
                expected, slopes = self._linear(self._state + step)
                change = self._slopes @ step
                miss = np.abs(np.log((expected + OFFSET) / (self._expected + OFFSET)) - change).max()
            modest = np.abs(step[: len(self._renewal.knots)]).max() < 1 and np.isfinite(slopes).all()
            if modest and miss < max(np.abs(change).max() / 2, SETTLED):
                self._state, self._expected, self._slopes = self._state + step, expected, slopes
                break
            step = step / 2
        return distance

    def _reweigh(self) -> None:
        """Fit the scales, then how wild each report is: a step of expectation-maximisation for Student's t."""
        slopes, values, noise = self._slopes, self._values(), self._noise_parts(self._expected)
        parts = [slopes[:, place] @ part @ slopes[:, place].T for place, part in self._drifts]
        fixed = slopes @ self._fixed @ slopes.T + np.diag(self._doubted(self._expected))
        start = np.append(self._drift_scales, self._noise_scales)
        largest = np.repeat([LARGEST_DRIFT, LARGEST_NOISE], [len(parts), len(noise)])
        scales, self.evidence = likeliest_scales(
            values, fixed, np.array([*parts, *map(np.diag, noise)]), start, largest
        )
        self._drift_scales, self._noise_scales = scales[: len(parts)], scales[len(parts) :].reshape(-1, 2)
        precision, variance = self._covariances(self._expected)[1], self._noise_scales.ravel() ** 2 @ noise
        squares = 1 + variance * ((precision @ values) ** 2 - np.diag(precision))
        self._wildness = (NOISE_TAILS + self._wildness * squares) / (NOISE_TAILS + 1)


def _level_variance(name: str) -> float:
    """Deaths alone are tied to the number of infections, and so say how fast the susceptible run out."""
    return (FATALITY if name == "deaths" else SHARE) ** 2


def _noise(counts: Floats) -> Floats:
    """Two variances of log(count + OFFSET): that which is a share of the count, and that of chance."""
    variances: Floats = np.array([(SCATTER * counts) ** 2, CHANCE**2 * (counts + 0.5)]) / (counts + OFFSET) ** 2
    return variances
