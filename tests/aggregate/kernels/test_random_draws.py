"""Keyed draws against the distributions they stand for. Each check fails by chance once in a million."""

import numba
import numpy as np
import pytest
from scipy import stats

from epinomics.aggregate.kernels.binomial import binomial
from epinomics.aggregate.kernels.elementary import exp, log, log1p
from epinomics.aggregate.kernels.keyed import Purpose, lane_subkey, lane_uniform, run_keys, uniforms
from epinomics.aggregate.kernels.lanes import ALL, LANES
from support import STANDARD_ERRORS

UNLIKELY = 1e-6
DRAWS = 100_000


@numba.njit
def draw_rows(keys, trials, chances, draws):
    for row in range(len(keys)):
        draws[row, ALL] = binomial(keys[row, ALL], trials[row, ALL], chances[row, ALL])


def binomials(keys, trials, chance):
    draws = np.zeros(len(keys))
    arrays = (keys, draws + trials, draws + chance, draws)
    draw_rows(*(array.reshape(-1, LANES) for array in arrays))
    return draws


@pytest.fixture(scope="module")
def keys():
    return run_keys(0, np.arange(DRAWS))


@pytest.mark.parametrize(
    ("trials", "chance"),
    [
        *[(1, 0.3), (2, 0.5), (7, 0.9), (30, 0.01)],
        *[(25, 0.45), (79, 0.5), (81, 0.5), (101, 0.1), (399, 0.1), (401, 0.1), (300, 0.8)],  # where methods meet
        *[(1000, 0.37), (1e6, 0.001), (1e7, 0.6)],
        *[(1e11, 1e-13), (1e11, 5e-11), (1e11, 3e-10), (1e11, 0.5), (1e9, 1 - 3e-9), (1e9, 1 - 5e-8)],
    ],
)
def test_binomial_draws_have_the_binomial_distribution(keys, trials, chance):
    draws = binomials(keys, trials, chance)
    assert ((draws % 1 == 0) & (draws >= 0) & (draws <= trials)).all()
    exact = stats.binom(trials, chance)
    cuts = np.unique(exact.ppf([0.0005, 0.003, *np.linspace(0.02, 0.98, 49), 0.997, 0.9995]))
    cuts = cuts[DRAWS * exact.sf(cuts) > 10]
    expected = DRAWS * np.diff([0, *exact.cdf(cuts), 1])
    observed = np.bincount(np.searchsorted(cuts, draws), minlength=len(expected))
    assert stats.chisquare(observed, expected).pvalue > UNLIKELY


@pytest.mark.parametrize(
    ("trials", "chance", "certain"), [(0, 0.4, 0), (50, 0, 0), (50, 1, 50), (50, 1 + 1e-13, 50), (1e11, 1e-300, 0)]
)
def test_a_certain_draw_is_certain(keys, trials, chance, certain):
    assert set(binomials(keys, trials, chance)) == {certain}


def test_a_draw_does_not_depend_on_the_runs_beside_it(keys):
    random = np.random.default_rng(0)
    trials, chances = np.floor(10 ** random.uniform(0, 7, DRAWS)), 10 ** random.uniform(-6, 0, DRAWS)
    order = random.permutation(DRAWS)
    shuffled = binomials(keys[order], trials[order], chances[order])
    assert np.array_equal(binomials(keys, trials, chances)[order], shuffled)


def test_functions_of_lanes_agree_with_those_of_single_numbers(keys):
    @numba.njit
    def apply(keys, numbers, results):
        for row in range(len(keys)):
            results[0, row, ALL] = lane_uniform(lane_subkey(keys[row, ALL], Purpose.POLICY.value), 3)
            results[1, row, ALL] = log(numbers[row, ALL])
            results[2, row, ALL] = log1p(-numbers[row, ALL] / 701)
            results[3, row, ALL] = exp(-numbers[row, ALL])

    numbers, results = np.geomspace(1e-20, 700, DRAWS), np.zeros((4, DRAWS))
    apply(keys.reshape(-1, LANES), numbers.reshape(-1, LANES), results.reshape(4, -1, LANES))
    assert np.array_equal(results[0], uniforms(keys, Purpose.POLICY, 3))
    np.testing.assert_allclose(results[1:], [np.log(numbers), np.log1p(-numbers / 701), np.exp(-numbers)], rtol=1e-15)


def assert_uniform_and_independent(first, second):
    assert 0 < min(first.min(), second.min()) < max(first.max(), second.max()) < 1
    assert abs(np.corrcoef(first, second)[0, 1]) < STANDARD_ERRORS / np.sqrt(len(first))
    cells = np.histogram2d(first, second, bins=16, range=[[0, 1], [0, 1]])[0]
    assert stats.chisquare(cells.ravel()).pvalue > UNLIKELY


def test_draws_are_uniform_and_independent_between_runs_seeds_purposes_and_days(keys):
    draws = uniforms(keys, Purpose.POLICY, 0)
    assert stats.kstest(draws, "uniform").pvalue > UNLIKELY
    assert_uniform_and_independent(draws[::2], draws[1::2])
    assert_uniform_and_independent(draws, uniforms(run_keys(1, np.arange(DRAWS)), Purpose.POLICY, 0))
    assert_uniform_and_independent(draws, uniforms(keys, Purpose.ILLNESS, 0))
    assert_uniform_and_independent(draws, uniforms(keys, Purpose.POLICY, 1))


def test_one_runs_successive_days_are_independent(keys):
    days = np.concatenate([uniforms(keys[:1], Purpose.POLICY, day) for day in range(20_000)])
    assert_uniform_and_independent(days[::2], days[1::2])


def test_no_two_runs_of_any_seeds_share_a_key():
    keys = np.concatenate([run_keys(seed, np.arange(1000)) for seed in (*range(200), 2**63 - 1)])
    assert len(np.unique(keys)) == len(keys)
