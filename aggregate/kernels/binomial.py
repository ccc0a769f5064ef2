"""Exact binomial draws for all lanes at once: inversion for small means, Hörmann's (1993) BTRS for large ones.

A lane's draw depends only on its own key, trials and chance.
"""

from epinomics.aggregate.kernels.compiling import inner_kernel
from epinomics.aggregate.kernels.elementary import exp, log, log1p
from epinomics.aggregate.kernels.keyed import lane_uniform
from epinomics.aggregate.kernels.lanes import Lanes, absolute, any_lane, floor, maximum, minimum, sqrt, where

LARGEST_MEAN_TO_INVERT = 40.0  # BTRS is valid from 10, but inversion is quicker up to about here
LONGEST_INVERSION = 200  # beyond it lies less mass than rounding leaves


@inner_kernel
def _by_inversion(keys: Lanes, trials: Lanes, chance: Lanes) -> Lanes:
    draw = lane_uniform(keys, 0)
    successes: Lanes = 0.0
    if not any_lane(draw > 1.0 - trials * chance):  # a lower bound of P(0) that saves the exponential
        return successes
    odds = chance / (1.0 - chance)
    mass = exp(trials * log1p(-chance))
    numerator, beyond = odds * (trials + 1.0), draw - mass
    for count in range(1, LONGEST_INVERSION):
        if not any_lane(beyond > 0.0):
            break
        successes += where(beyond > 0.0, 1.0, 0.0)
        mass *= numerator * (1.0 / count) - odds
        beyond -= maximum(mass, 0.0)
    return minimum(successes, trials)


@inner_kernel
def _stirling_errors(first: Lanes, second: Lanes) -> Lanes:
    """The sum, for two counts + 1, of log(count!) less Stirling's formula.

    The series is good to rounding from a count of 15. Below that lies under a millionth of the mass of any draw
    made by rejection, so the error in any probability is below 1e-16.
    """
    both = 1.0 / (first * second)
    errors: Lanes = 0.0
    for inverse in (both * second, both * first):
        square = inverse * inverse
        errors += (
            1 / 12 - (1 / 360 - (1 / 1260 - (1 / 1680 - square * (1 / 1188)) * square) * square) * square
        ) * inverse
    return errors


@inner_kernel
def _by_rejection(keys: Lanes, trials: Lanes, chance: Lanes, waiting: Lanes) -> Lanes:
    spread = sqrt(trials * chance * (1.0 - chance))
    b = 1.15 + 2.53 * spread
    a = -0.0873 + 0.0248 * b + 0.01 * chance
    odds, mode = chance / (1.0 - chance), floor((trials + 1.0) * chance)
    hat = (2.83 + 5.1 / b) * spread
    at_mode = (mode + 0.5) * log((mode + 1.0) / (odds * (trials - mode + 1.0)))
    at_mode += _stirling_errors(mode + 1.0, trials - mode + 1.0)
    successes: Lanes = 0.0
    attempt = 0
    while any_lane(waiting):
        u, v = lane_uniform(keys, attempt) - 0.5, lane_uniform(keys, attempt + 1)
        attempt += 2
        margin = 0.5 - absolute(u)
        inverse = 1.0 / margin
        proposal = floor((2.0 * a * inverse + b) * u + trials * chance + 0.5)
        successes = where(waiting, proposal, successes)
        waiting &= (margin < 0.07) | (v * b > 0.92 * b - 4.2)
        if any_lane(waiting):
            possible = (proposal >= 0.0) & (proposal <= trials)
            count = where(possible, proposal, mode)
            failures = trials - count + 1.0
            log_mass = at_mode + (trials + 1.0) * log1p((count - mode) / failures)
            log_mass += (count + 0.5) * log(odds * failures / (count + 1.0)) - _stirling_errors(count + 1.0, failures)
            waiting &= ~possible | (log(v * hat / (a * inverse * inverse + b)) > log_mass)
    return successes


@inner_kernel
def binomial(keys: Lanes, trials: Lanes, chance: Lanes) -> Lanes:
    """Successes in a whole number of trials. Counts are floats, as everywhere in the state."""
    rarer = maximum(minimum(chance, 1.0 - chance), 0.0)
    large = trials * rarer >= LARGEST_MEAN_TO_INVERT
    successes: Lanes = 0.0
    if any_lane(~large & (trials * rarer > 0.0)):
        successes = _by_inversion(keys, where(large, 0.0, trials), rarer)
    if any_lane(large):
        successes = where(large, _by_rejection(keys, trials, rarer, large), successes)
    return where(chance > 0.5, trials - successes, successes)
