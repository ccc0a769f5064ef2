"""Single years of age, drawn inside each group's bracket."""

import numpy as np

from epinomics.abm.population.arranging import Bytes
from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.groups import AGE_BRACKETS, BRACKET_YEARS, NONE, Groups
from epinomics.aggregate.kernels.compiling import kernel
from epinomics.aggregate.kernels.keyed import below

ADULT_AGE = 18
AGES = np.arange(105)

# Published: Istat's resident population on 1 January 2020, by bracket.
ITALY_BY_BRACKET = (4952716, 5766988, 6157183, 6952720, 9039799, 9501180, 7425175, 6006830, 4442048)
# Assumed: in the open bracket, each cohort is smaller than the last by a rate that grows with age (Gompertz).
TAPER_RATE = 0.06
TAPER_GROWTH = 0.1
QUANTILES = 2**14


def _age_shares(bracket: int) -> Floats:
    """The share of a bracket's people, or of Italy's if there is no bracket, at each of AGES."""
    if bracket == NONE:
        weights = np.array(ITALY_BY_BRACKET) @ np.array([_age_shares(b) for b in range(len(AGE_BRACKETS))])
    else:
        years = AGES - bracket * BRACKET_YEARS
        if bracket == len(AGE_BRACKETS) - 1:
            weights = (years >= 0) * np.exp(-TAPER_RATE / TAPER_GROWTH * np.expm1(TAPER_GROWTH * years))
        else:
            weights = (years >= 0) & (years < BRACKET_YEARS)
    shares: Floats = weights / weights.sum()
    return shares


def _quantiles(shares: Floats) -> Bytes:
    return np.searchsorted(np.cumsum(shares), (np.arange(QUANTILES) + 0.5) / QUANTILES).astype(np.uint8)


@kernel
def _draw(quantiles: Bytes, first: int, stop: int, key: int, age: Bytes) -> None:
    for row in range(first, stop):
        age[row] = quantiles[below(key, row, len(quantiles))]


def draw_ages(groups: Groups, group_start: Ints, key: int) -> Bytes:
    """Everybody's age, with at least one adult."""
    age = np.empty(group_start[-1], np.uint8)
    tables = [_quantiles(_age_shares(bracket)) for bracket in groups.bracket]
    for group, quantiles in enumerate(tables):
        _draw(quantiles, group_start[group], group_start[group + 1], key, age)
    if age.max(initial=0) >= ADULT_AGE:
        return age
    # A handful of people may all be drawn as children, although their groups allow an adult.
    for group, quantiles in enumerate(tables):
        first = group_start[group]
        if first < group_start[group + 1] and quantiles[-1] >= ADULT_AGE:
            _draw(quantiles[quantiles >= ADULT_AGE], first, first + 1, key, age)
            return age
    raise InputError(
        f"The population has nobody aged {ADULT_AGE} or over, so no household can be formed. "
        "Add adults to population.by_age, or use more agents."
    )
