"""Single years of age, drawn inside each group's band."""

import numpy as np

from epinomics.abm.population.order import Bytes
from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.groups import DECADES, NONE, Groups
from epinomics.aggregate.kernels.compiling import kernel
from epinomics.aggregate.kernels.keyed import below

ADULT_AGE = 18
AGES = np.arange(105)

# Published: Istat's resident population on 1 January 2020, by decade.
ITALY_BY_DECADE = (4952716, 5766988, 6157183, 6952720, 9039799, 9501180, 7425175, 6006830, 4442048)
# Assumed: from the age of 80, each cohort is smaller than the last by a rate that grows with age (Gompertz).
TAPER_RATE = 0.06
TAPER_GROWTH = 0.1
QUANTILES = 2**14


def _age_shares(groups: Groups, band: int) -> Floats:
    """The share of a band's people at each of AGES: even, until the old thin out. With no band, Italy's."""
    past_80 = np.maximum(AGES - DECADES[-1], 0)
    weights = np.exp(-TAPER_RATE / TAPER_GROWTH * np.expm1(TAPER_GROWTH * past_80))
    if band == NONE:
        decade = np.searchsorted(DECADES, AGES, side="right") - 1
        weights *= (ITALY_BY_DECADE / np.bincount(decade, weights))[decade]
    else:
        weights *= np.searchsorted(groups.bands, AGES, side="right") - 1 == band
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
    tables = [_quantiles(_age_shares(groups, band)) for band in groups.band]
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
