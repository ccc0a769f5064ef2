"""Tests that keep their size when an estimate rests on few clusters.

An estimate's error is Σ aᵢ εᵢ over the rows, and a cluster's score u is its part of that sum, with residuals for the ε.
The usual variance is about Σ u². But the fit absorbs the noise of the clusters that it leans on, and all the noise of a
lone treated one. So for a given shape of noise, each cluster has a true variance d and an expected square e = E u²:

    own variance       Σ u² d / e            Bell and McCaffrey's correction, applied to the scores
    borrowed variance  Σ d × mean(u² / e)    after Conley and Taber, it takes all clusters to be equally noisy

Each is a weighted sum of squares, with Satterthwaite's degrees of freedom. Two shapes are tried, and the wider interval
is kept: noise that is independent by row, and noise that a cluster's rows share at each time. Where clusters have the
same times, correlation over time scales d and e alike, and so drops out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import stdtr, stdtrit

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.errors import InputError

LARGEST_SIZE = 0.06  # the usual test at 5% stands if it would reject no more often than this by chance
LEAST_VARIANCE = 0.8  # and the usual error, if its square would average this share of the true variance
FEWEST_OWN = 1.99  # degrees of freedom: what three equal clusters have, less rounding
NEGLIGIBLE = 1e-8


class Test(NamedTuple):
    """A t test of one estimate."""

    error: float
    freedom: float
    borrowed: bool = False

    @property
    def margin(self) -> float:
        """Half the width of the 95% interval."""
        return float(stdtrit(self.freedom, 0.975) * self.error)

    def p_value(self, estimate: float) -> float:
        return float(2 * stdtr(self.freedom, -abs(estimate) / self.error))


@dataclass(frozen=True, eq=False)
class Scores:
    """The clusters' scores, whose covariance under one shape of noise is diag(true) + sides · core · sidesᵀ."""

    squares: Floats
    true: Floats
    sides: Floats
    core: Floats

    @classmethod
    def under(cls, shock: Ints, cluster: Ints, weights: Floats, basis: Floats, residuals: Floats) -> Self:
        """Rows with the same `shock` have the same noise. `basis` is an orthonormal one of the regressors."""
        owner = np.zeros(shock.max() + 1, np.int64)
        owner[shock] = cluster
        exposure, absorbed = _sums(shock, weights[:, None]), _sums(shock, basis)
        sides = np.hstack([_sums(owner, exposure * absorbed), _sums(cluster, weights[:, None] * basis)])
        one = np.eye(basis.shape[1])
        core = np.block([[0 * one, -one], [-one, absorbed.T @ absorbed]])
        scores, true = _sums(cluster, (weights * residuals)[:, None]), _sums(owner, exposure**2)
        return cls(scores[:, 0] ** 2, true[:, 0], sides, core)

    @property
    def expected(self) -> Floats:
        expected: Floats = self.true + ((self.sides @ self.core) * self.sides).sum(axis=1)
        return expected

    def freedom(self, weights: Floats) -> float:
        """Satterthwaite's degrees of freedom of Σ weights × u²: twice its squared mean over its variance."""
        expected, inner = self.expected, self.core @ (self.sides.T * weights) @ self.sides
        spread = (weights**2 * self.true * (2 * expected - self.true)).sum() + (inner * inner.T).sum()
        return max(float((weights @ expected) ** 2 / spread), 1.0) if spread > 0 else 1.0

    def test(self) -> Test:
        """With the clusters' own variance or, where too few of them show theirs, with a borrowed one if larger."""
        expected, matters = self.expected, self.true > NEGLIGIBLE**2 * self.true.sum()
        seen = matters & (expected > NEGLIGIBLE * self.true)
        if not seen.any():
            raise InputError("no cluster has noise left over from which to estimate an error. Add clusters.")
        evenly = np.divide(1, expected, out=np.zeros(len(seen)), where=seen)
        own = Test(float(self.squares @ (evenly * self.true)) ** 0.5, self.freedom(evenly * self.true))
        if own.freedom >= FEWEST_OWN and seen[matters].all():
            return own
        borrowed = float(self.true.sum() * (self.squares @ evenly) / seen.sum()) ** 0.5
        return Test(max(borrowed, own.error), self.freedom(evenly), borrowed=True)


def _sums(index: Ints, rows: Floats) -> Floats:
    """The sum of the rows that have each value of `index`."""
    return np.column_stack([np.bincount(index, column) for column in rows.T]).astype(float)


def clustered_tests(
    design: Floats, residuals: Floats, cluster: Ints, cell: Ints, usual: Sequence[Test], floor: float
) -> tuple[Floats, list[list[Test]]]:
    """For each of the first coefficients, its standard error and the tests that it must pass.

    Both are the `usual` ones wherever the design alone shows those to be sound. A `cell` is a cluster's treated or
    control rows at one time. No error is put below `floor`.
    """
    basis, triangle = np.linalg.qr(design)
    (rows, columns), count = design.shape, cluster.max() + 1
    usual_weights = np.full(count, count / (count - 1) * (rows - 1) / (rows - columns))
    shocks = [np.arange(rows), cell] if cell.max() + 1 < rows else [cell]
    errors, tests = [], []
    for plain, row in zip(usual, np.linalg.inv(triangle), strict=False):
        shapes = [Scores.under(shock, cluster, basis @ row, basis, residuals) for shock in shocks]
        shares = np.array([max(usual_weights @ shape.expected, 0) / shape.true.sum() for shape in shapes])
        freedoms = [shape.freedom(usual_weights) for shape in shapes]
        size = 2 * stdtr(freedoms, stdtrit(plain.freedom, 0.025) * np.sqrt(shares)).max()
        own = [plain] if size <= LARGEST_SIZE else [shape.test() for shape in shapes]
        tests.append([test._replace(error=max(test.error, floor)) for test in own])
        widest = max(tests[-1], key=lambda test: test.margin)
        errors.append(plain.error if shares.min() >= LEAST_VARIANCE and not widest.borrowed else widest.error)
    return np.array(errors), tests
