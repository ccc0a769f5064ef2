"""One region's part of a joint fit: how far its data are from the model, and how that changes with the parameters."""

import copy
import datetime
from collections.abc import Iterator, Mapping
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Bools, Floats
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.calibration import CountsMethod
from epinomics.aggregate.settings.strains import infections_column
from epinomics.aggregate.settings.tree import split_key, value_at
from epinomics.experiments.calibration.joint.multiples import Multiples, date_of
from epinomics.experiments.calibration.likelihood import Counts, days_of, survey_deviations, surveys_of
from epinomics.experiments.calibration.parameters import FreeParameters, numbers_at
from epinomics.experiments.calibration.trajectories import MeanField, Paths, cut_short

FINITE_DIFFERENCE = 1e-5
LARGEST_SHARE = 0.999


class StrainShares(NamedTuple):
    """Each strain's share of all the regions' infections, by date. It is evidence of when a strain came."""

    shares: pd.DataFrame
    error: float  # of one region's arcsin √share


class Region:
    """A region's data up to some date, and its model. A point has the shared coordinates, and then its own."""

    def __init__(
        self,
        name: str,
        scenario: Scenario,
        policy: str,
        observed: pd.DataFrame,
        series: tuple[str, ...],
        parameters: tuple[FreeParameters, Multiples],
        strains: StrainShares | None,
    ) -> None:
        self.name, self.scenario, self.policy, self.observed, self.series = name, scenario, policy, observed, series
        self.shared, multiples = parameters
        self._strains, self._exponents = strains, multiples.exponents(scenario)
        self._unshared = {leaf: value_at(scenario, leaf) for leaf in self._exponents}
        self._ratios = dict(_ratios(self.shared, scenario))
        self._is_share = {
            key: _is_share(self.shared.scenario, key) for key in dict.fromkeys(map(setting_of, self.own_keys))
        }
        self._chain = self._chain_rule(len(multiples))
        self._end_on(observed.index[-1].date())

    @property
    def own_keys(self) -> list[str]:
        """The fitted numbers that differ from the scenario's."""
        return list(self._ratios | self._exponents)

    def up_to(self, date: datetime.date) -> Self:
        """The region with nothing known of it after a date."""
        earlier = copy.copy(self)
        earlier._end_on(min(date, self.until))
        return earlier

    def settings(self, points: Floats) -> dict[str, Floats]:
        """Every number that is fitted, with its value at each of the points: what `vary` takes."""
        shared, own = np.hsplit(points, [len(self.shared)])
        values = self._unshared | self.shared.settings(shared)
        for leaf in self.own_keys:
            multiple = np.exp(own @ self._exponents[leaf]) if leaf in self._exponents else 1.0
            value = values[leaf] * self._ratios.get(leaf, 1.0) * multiple
            values[leaf] = np.minimum(value, LARGEST_SHARE) if self._is_share[setting_of(leaf)] else value
        return values

    def paths(self, points: Floats) -> Paths:
        return self._model.paths(self.settings(points), ever_infected=bool(self.surveys))

    def deviations(self, points: Floats, *, rough: bool) -> Floats:
        """Shape (points, data): the series in turn, then surveys and strains. NaN for an impossible point."""
        paths = self.paths(points)
        parts = [(one.log_ratios if rough else one.deviations)(paths[name]) for name, one in self.counts.items()]
        parts += [survey_deviations(paths, self.surveys, self._survey_error), *self._strain_deviations(paths)]
        return np.vstack([np.empty((0, len(points))), *parts]).T

    def linearised(self, point: Floats, *, rough: bool) -> tuple[Floats, Floats]:
        """The deviations and their Jacobian, from one batch of runs."""
        direct = self._chain.any(axis=1) & self._can_act
        highest = np.append(self.shared.high, np.full(len(point) - len(self.shared), np.inf))
        steps = np.where(point + FINITE_DIFFERENCE > highest, -FINITE_DIFFERENCE, FINITE_DIFFERENCE)
        found = self.deviations(np.vstack([point, point + np.diag(steps)[direct]]), rough=rough)
        return found[0], np.nan_to_num((found[1:] - found[0]) / steps[direct, None]).T @ self._chain[direct]

    def _end_on(self, until: datetime.date) -> None:
        epidemic, settings = cut_short(self.scenario, until), self.scenario.calibration
        assert isinstance(settings, CountsMethod)
        self.until, self.days = until, days_of(epidemic, self.observed)
        self._model = MeanField(epidemic, self.policy, threads=1)
        counts = {name: Counts.from_days(name, self.days) for name in self.series}
        self.counts = {name: one for name, one in counts.items() if len(one.weeks)}
        self.surveys, self._survey_error = surveys_of(epidemic, settings), settings.seroprevalence_error
        self._can_act: Bools = np.ones(len(self._chain), bool)
        for index, (earlier, one) in enumerate(zip(self.shared.each, self.shared.each[1:], strict=False), 1):
            before = date_of(earlier.name) if earlier.entry == one.entry else None
            self._can_act[index] = before is None or before < np.datetime64(until)

    def _chain_rule(self, own: int) -> Floats:
        """Which coordinates' slopes add up to each one's. A multiple of a shared setting needs no runs of its own."""
        each, leaves = self.shared.each, list(self._exponents)
        chain = np.eye(len(each) + own)
        if leaves:
            moved = np.array([[one.logarithmic and leaf in one.multiples for one in each] for leaf in leaves], float)
            moved[:, [not one.multiples.keys() <= self._exponents.keys() for one in each]] = 0
            wanted = np.array(list(self._exponents.values()))
            weights = np.linalg.lstsq(moved, wanted, rcond=None)[0]
            for index in np.flatnonzero(np.isclose(moved @ weights, wanted).all(axis=0)):
                chain[:, len(each) + index] = np.append(weights[:, index].round(12), np.zeros(own))
        return chain

    def _strain_deviations(self, paths: Paths) -> Iterator[Floats]:
        if self._strains is None:
            return
        for strain, shares in self._strains.shares.items():
            seen = shares.reindex(self.days.index[1:]).dropna()
            days = self.days.index.get_indexer(seen.index)
            share = paths[infections_column(str(strain))][days] / np.maximum(paths["new_infections"][days], 1e-300)
            yield (_angle(share) - _angle(seen.to_numpy())[:, None]) / self._strains.error


def _angle(share: Floats) -> Floats:
    """arcsin √share, on which scale a sample's error is the same for any share. The ends are rounded off."""
    angle: Floats = np.arcsin(np.sqrt(0.001 + 0.998 * share))
    return angle


def _ratios(shared: FreeParameters, scenario: Scenario) -> Iterator[tuple[str, float]]:
    """Where a region has its own value for a shared setting: that over the scenario's."""
    for leaf in (leaf for parameter in shared.each for leaf in parameter.multiples):
        try:
            common, own = value_at(shared.scenario, leaf), value_at(scenario, leaf)
        except InputError:
            own = None
        if not isinstance(own, float):
            raise InputError(f"{leaf} is fitted for all regions, but this one has no such number. Give it that form.")
        if own != common and common:
            yield leaf, own / common


def setting_of(leaf: str) -> str:
    """The setting that a number belongs to: itself, or the list or dated value that holds it."""
    last = split_key(leaf)[-1]
    return leaf.removesuffix(f".{last}").removesuffix(".linear") if last.isdigit() or date_of(leaf) else leaf


def _is_share(scenario: Scenario, key: str) -> bool:
    """Whether the setting cannot exceed 1, so that a multiple of it must be held back."""
    bare = scenario.model_copy(update={"calibration": None})
    leaves: Mapping[str, float] = numbers_at(bare, key)
    try:
        bare.with_settings({max(leaves, key=leaves.__getitem__): 1.001})
    except InputError:
        return max(leaves.values()) <= 1
    return False
