"""Each region's own parameters: multiples of some settings, which may wander over time.

A multiple's logarithm is normal, with the entry's `prior` as its middle 90%. If it wanders, it is an
Ornstein-Uhlenbeck process with that spread σ, whose values t days apart have the correlation
(1 − drift² / 2σ²)^(t / 30). So it changes by `drift` in 30 days, and is held near the other regions'.
"""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.calibration import Free
from epinomics.aggregate.settings.dated import Dates
from epinomics.aggregate.settings.fields import as_date
from epinomics.aggregate.settings.tree import split_key
from epinomics.experiments.calibration.parameters import (
    DEVIATIONS_IN_90,
    DRIFT_DAYS,
    MOST_PARAMETERS,
    knot_dates,
    numbers_at,
)


@dataclass(frozen=True, eq=False)
class Multiple:
    """An entry of `calibration.by_region`."""

    name: str
    keys: tuple[str, ...]
    knots: Dates | None
    place: slice  # among a region's own coordinates
    deviation: float
    whitening: Floats  # turns its distances from the mean into independent standard normals


class Multiples:
    """The layout and the prior of one region's own coordinates, which are the logarithms of its multiples."""

    def __init__(self, scenario: Scenario, by_region: Mapping[str, Free], until: datetime.date) -> None:
        self.each: list[Multiple] = []
        self.names: list[str] = []
        means: list[float] = []
        for name, entry in by_region.items():
            ends = np.log(entry.prior or ())
            deviation = float(np.ptp(ends)) / DEVIATIONS_IN_90
            knots = knot_dates(scenario, entry.every_days, until) if entry.every_days else None
            names = [name] if knots is None else [f"{name}.{date}" for date in knots]
            kept = max(1 - ((entry.drift or 0) / deviation) ** 2 / 2, 0)
            gaps = np.diff(knots).astype(float) / DRIFT_DAYS if knots is not None else np.empty(0)
            place = slice(len(means), len(means) + len(names))
            whitening = chain_whitening(kept**gaps) / deviation
            self.each.append(Multiple(name, entry.settings or (name,), knots, place, deviation, whitening))
            self.names += names
            means += [ends.mean()] * len(names)
        if len(means) > MOST_PARAMETERS:
            raise InputError(
                f"calibration.by_region comes to {len(means)} numbers, but the limit is {MOST_PARAMETERS}."
            )
        self.mean = np.array(means)

    def __len__(self) -> int:
        return len(self.names)

    def whitening(self, scales: Floats) -> Floats:
        """For all the coordinates, with each entry's spread multiplied by its scale."""
        blocks = (one.whitening / scale for one, scale in zip(self.each, scales, strict=True))
        return np.asarray(block_diag(np.empty((0, 0)), *blocks))

    def exponents(self, scenario: Scenario) -> dict[str, Floats]:
        """For each number that they multiply, the weights of the coordinates in its multiple's logarithm."""
        weights: dict[str, Floats] = {}
        for one in self.each:
            try:
                leaves = [leaf for key in one.keys for leaf in numbers_at(scenario, key)]
            except InputError as error:
                raise InputError(f"calibration.by_region, {one.name}: {error}") from None
            for leaf in leaves:
                weights.setdefault(leaf, np.zeros(len(self)))[one.place] += _shares_of_knots(one, leaf)
        return weights


def chain_whitening(correlations: Floats) -> Floats:
    """The matrix that makes a Markov chain of standard normals independent, given the correlation at each link."""
    fresh = np.sqrt(1 - np.append(0, correlations) ** 2)
    matrix: Floats = (np.eye(len(fresh)) - np.diag(correlations, -1)) / fresh[:, None]
    return matrix


def date_of(leaf: str) -> np.datetime64 | None:
    """The date of one number of a dated setting."""
    try:
        return np.datetime64(as_date(split_key(leaf)[-1]))
    except ValueError:
        return None


def _shares_of_knots(multiple: Multiple, leaf: str) -> Floats:
    if multiple.knots is None:
        return np.ones(1)
    if (date := date_of(leaf)) is None:
        raise InputError(f"calibration.by_region, {multiple.name}: every_days needs a setting that can be dated.")
    days = (multiple.knots - date).astype(float)
    return np.array([np.interp(0, days, row) for row in np.eye(len(days))])
