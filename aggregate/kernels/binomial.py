"""Exact binomial draws from a key: inversion for small means, Hörmann's (1993) BTRS for large ones."""

import math

from epinomics.aggregate.kernels.compiling import inline_kernel, kernel
from epinomics.aggregate.kernels.keyed import uniform

LARGEST_MEAN_TO_INVERT = 20.0  # BTRS is valid from 10


@inline_kernel
def _by_inversion(key: int, trials: float, chance: float) -> float:
    draw = uniform(key, 0)
    if draw < 1.0 - trials * chance:  # a lower bound of P(0) that saves the exponential
        return 0.0
    odds = chance / (1.0 - chance)
    mass = math.exp(trials * math.log1p(-chance))
    successes = 0.0
    while draw > mass and successes < trials and mass > 0.0:
        draw -= mass
        successes += 1.0
        mass *= odds * (trials + 1.0 - successes) / successes
    return successes


@inline_kernel
def _stirling_error(count: float) -> float:
    """log(count!) less Stirling's formula at count + 1."""
    after = count + 1.0
    if count < 30:
        return math.lgamma(after) - (count + 0.5) * math.log(after) + after - 0.5 * math.log(2 * math.pi)
    inverse_square = 1.0 / (after * after)
    return (1 / 12 - (1 / 360 - inverse_square / 1260) * inverse_square) / after


@kernel
def _log_mass_over_mode(successes: float, trials: float, chance: float) -> float:
    mode = math.floor((trials + 1.0) * chance)
    odds = chance / (1.0 - chance)
    failures, mode_failures = trials - successes, trials - mode
    return (
        (mode + 0.5) * math.log((mode + 1.0) / (odds * (mode_failures + 1.0)))
        + (trials + 1.0) * math.log1p((successes - mode) / (failures + 1.0))
        + (successes + 0.5) * math.log(odds * (failures + 1.0) / (successes + 1.0))
        + _stirling_error(mode)
        + _stirling_error(mode_failures)
        - _stirling_error(successes)
        - _stirling_error(failures)
    )


@inline_kernel
def _by_rejection(key: int, trials: float, chance: float) -> float:
    spread = math.sqrt(trials * chance * (1.0 - chance))
    b = 1.15 + 2.53 * spread
    a = -0.0873 + 0.0248 * b + 0.01 * chance
    attempt = 0
    while True:
        u, v = uniform(key, attempt) - 0.5, uniform(key, attempt + 1)
        attempt += 2
        margin = 0.5 - abs(u)
        successes = float(math.floor((2.0 * a / margin + b) * u + trials * chance + 0.5))
        if margin >= 0.07 and v * b <= 0.92 * b - 4.2:
            return successes
        if 0.0 <= successes <= trials:
            height = v * (2.83 + 5.1 / b) * spread / (a / (margin * margin) + b)
            if math.log(height) <= _log_mass_over_mode(successes, trials, chance):
                return successes


@kernel
def binomial(key: int, trials: float, chance: float) -> float:
    """Successes in a whole number of trials. Counts are floats, as everywhere in the state."""
    rarer = max(min(chance, 1.0 - chance), 0.0)
    if trials * rarer < LARGEST_MEAN_TO_INVERT:
        successes = _by_inversion(key, trials, rarer)
    else:
        successes = _by_rejection(key, trials, rarer)
    return trials - successes if chance > 0.5 else successes
