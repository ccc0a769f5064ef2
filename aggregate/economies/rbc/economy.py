"""The business cycle beside an epidemic: the employment that its households live through, and foresee."""

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.economies.protocol import Day, Economy, Series, share_of
from epinomics.aggregate.economies.rbc.path import BusinessCyclePath, solve_with_surprises
from epinomics.aggregate.economies.rbc.settings import BusinessCycleEconomy
from epinomics.aggregate.engines import follow
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.settings.tree import one_variant, variants


class BusinessCycleHouseholds(Economy):
    """Households that look ahead, so that the path is solved once the epidemic is known."""

    settings_class = BusinessCycleEconomy

    def __init__(self, settings: BusinessCycleEconomy) -> None:
        self.settings = settings
        self._paths: list[BusinessCyclePath] = []

    def solve(self, days: Day) -> Series:
        employment, distinct = _employment(days.record), variants(self.settings)
        surprised = self.settings.expectations == "surprise"
        forecasts = _forecasts(days.record) if surprised else [{0: path} for path in employment.T]
        solved: dict[tuple[object, ...], BusinessCyclePath] = {}
        for run, expected in enumerate(forecasts):
            key = (run % distinct, *(path.tobytes() for path in (employment[:, run], *expected.values())))
            if key not in solved:
                settings = one_variant(self.settings, run) if distinct > 1 else self.settings
                solved[key] = solve_with_surprises(settings, employment[:, run], expected)
            self._paths.append(solved[key])
        return {name: np.stack([path.series[name] for path in self._paths], axis=-1) for name in self._paths[0].series}

    def totals(self, days: Day) -> dict[str, Floats]:
        names = ("residual", "accounts_residual")
        return {name: np.array([getattr(path, name) for path in self._paths]) for name in names}


def _employment(runs: Runs) -> Floats:
    """Labour over the living workers (Giuli and Maugeri, eq. 8)."""
    return share_of(runs.block.series[:, at.LABOUR], runs.block.series[:, at.WORKERS])


def _forecasts(runs: Runs) -> list[dict[int, Floats]]:
    """For each run, the employment foreseen at each change of its measures: the mean-field's, if they last."""
    forecasts: list[dict[int, Floats]] = [{} for _ in range(len(runs))]
    for previous, change in zip([None, *runs.changes], runs.changes, strict=False):
        differs = np.ones(len(runs), bool)
        if previous is not None:
            differs = (change.measures != previous.measures).any(axis=0)
            differs |= (change.group_measures != previous.group_measures).any(axis=(0, 1))
        surprised = np.flatnonzero(differs)
        if not len(surprised):
            continue
        future = Runs.at_start(runs.plan, surprised, detail=False)
        block, future.day = future.block, change.day - 1
        block.variant[:], block.sizes[:] = runs.block.variant[surprised], runs.sizes[:, surprised]
        block.state[:], block.measures[:], block.group_measures[:] = (part[..., surprised] for part in change[1:])
        block.series[future.day, at.NEW_DEATHS] = runs.block.series[future.day, at.NEW_DEATHS, surprised]
        follow(future, [], len(block.series))
        for run, path in zip(surprised, _employment(future).T, strict=True):
            forecasts[run][change.day] = path[change.day :]
    return forecasts
