"""A run's tables, arranged as its findings and its figures both need them."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.costs import effect_columns
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.regions import each_region
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.policies import PolicyWithLevels, level_names
from epinomics.inputs.periods import by_day
from epinomics.results.comparison import Estimate, compare, runs_by_policy
from epinomics.results.findings.base import day
from epinomics.results.tables import ResultTables

Estimates = dict[str, dict[str, Estimate]]  # by measure, then by policy
Paths = dict[str, dict[str, dict[str, Floats]]]  # by series, then by policy, then `mean` or a quantile


class SectorEffect(NamedTuple):
    name: str
    unit: str
    policy: str
    total: float
    standard_error: float


class RunView:
    """`main` describes the runs. `drawn` describes the mean-field runs over plausible parameters, if there are any."""

    def __init__(self, results: ResultTables) -> None:
        if results.scenario is None:
            raise InputError("The results of a run need their scenario.toml, which is missing.")
        self.results, self.scenario = results, results.scenario
        comparison = results.comparison
        self.main = _estimates(comparison)
        self.policies = list(self.main["deaths"])
        self.reference, self.threshold = str(comparison["reference"].iloc[0]), float(comparison["threshold"].iloc[0])
        self.runs = int(comparison["runs"].iloc[0])
        self.varies = any(
            estimate.standard_error > 0
            for measure in ("deaths", "infections", "output_loss")
            for estimate in self.main.get(measure, {}).values()
        )
        """Whether the runs of a policy differ."""

    @cached_property
    def regions(self) -> dict[str, Scenario]:
        """The settings of each region, if there are any. The scenario's own are then only a template."""
        return each_region(self.scenario)

    @property
    def parts(self) -> list[Scenario]:
        """What was simulated: the regions, or else the scenario."""
        return list(self.regions.values()) or [self.scenario]

    @property
    def people(self) -> float:
        return sum(part.population.total for part in self.parts)

    @property
    def period(self) -> str:
        """The dates that the summary covers."""
        dates = self.scenario.dates
        return f"{day(dates[self.scenario.policy_day].item())} to {day(dates[-1].item())}"

    @property
    def actual(self) -> str | None:
        """The policy that was really followed, if the scenario names one and it was run."""
        name = self.scenario.calibration.policy if self.scenario.calibration else None
        return name if name in self.policies else None

    @cached_property
    def reported_deaths(self) -> pd.Series:
        """By day, on the dates that the summary covers and that have data."""
        if "observed" not in self.results.tables or "deaths" not in self.results.observed:
            return pd.Series([], pd.DatetimeIndex([]), float)
        deaths = by_day(self.results.observed.set_index("date"), "deaths").dropna()
        return deaths[deaths.index >= self.scenario.dates[max(self.scenario.policy_day, 1)]]

    @cached_property
    def by_run(self) -> dict[str, dict[str, Floats]]:
        return runs_by_policy(self.results._only("summary", ("policy", "run", "deaths", "output_loss")))

    @cached_property
    def draws(self) -> int:
        return len(self.results.uncertainty_summary) // len(self.policies) if self._has_draws else 0

    @cached_property
    def drawn(self) -> Estimates:
        if not self._has_draws:
            return {}
        # Left to itself, the stored comparison of the draws may have settled on another reference or threshold.
        return _estimates(compare(self.results.uncertainty_summary, self.reference, self.threshold))

    @cached_property
    def paths(self) -> Paths:
        return self._paths("bands")

    @cached_property
    def drawn_paths(self) -> Paths:
        return self._paths("uncertainty_bands")

    @cached_property
    def levels(self) -> list[str]:
        """The levels of the policies, starting with none."""
        names = dict.fromkeys(name for part in self.parts for name in level_names(part.policies, part.levels))
        return [name for name in names if f"days_{name}" in self.main]

    @property
    def with_levels(self) -> list[str]:
        """The policies that move between levels."""
        return [
            name
            for name in self.policies
            if any(isinstance(part.policies.get(name), PolicyWithLevels) for part in self.parts)
        ]

    @property
    def has_sector_effects(self) -> bool:
        """Whether any level has an effect on a sector."""
        effects = self.scenario.costs.effects.values() if self.scenario.costs else ()
        return any(level in effect.levels for effect in effects for level in self.levels)

    def sector_effects(self, policies: list[str]) -> Iterator[SectorEffect]:
        """Each effect's mean over runs, with the standard error that its estimated coefficients give that mean."""
        costs = self.scenario.costs
        if costs is None or not self.has_sector_effects:
            return
        days = {name: np.array([self.main[f"days_{name}"][policy].mean for policy in policies]) for name in self.levels}
        columns = effect_columns(costs, days, len(policies))
        for name, effect in costs.effects.items():
            column = f"effect_{name}_{effect.unit}"
            for policy, error in zip(policies, columns[f"{column}_se"], strict=False):
                yield SectorEffect(name, effect.unit, policy, self.main[column][policy].mean, error)

    def least(self, measure: str) -> str:
        """The policy with the lowest mean."""
        return min(self.main[measure], key=lambda policy: self.main[measure][policy].mean)

    def featured(self, most: int) -> list[str]:
        """Every policy if there are few; otherwise the reference, the best on each count, and then the first."""
        notable = [self.reference, *(self.least(name) for name in ("deaths", "output_loss") if name in self.main)]
        chosen = list(dict.fromkeys([*notable, *self.policies]))[:most]
        return [policy for policy in self.policies if policy in chosen]

    @property
    def _has_draws(self) -> bool:
        return "uncertainty_summary" in self.results.tables

    def _paths(self, table: str) -> Paths:
        paths: Paths = {}
        if table in self.results.tables:
            bands = getattr(self.results, table)
            columns = {name: bands[name].to_numpy(np.float64) for name in bands.columns[3:]}
            for (series, policy), rows in bands.groupby(["series", "policy"], sort=False).indices.items():
                paths.setdefault(series, {})[policy] = {name: values[rows] for name, values in columns.items()}
        return paths


def _estimates(comparison: pd.DataFrame) -> Estimates:
    estimates: Estimates = {}
    numbers = comparison[list(Estimate._fields)].to_numpy(np.float64).tolist()
    for measure, policy, row in zip(comparison["measure"], comparison["policy"], numbers, strict=True):
        estimates.setdefault(measure, {})[policy] = Estimate(*row)
    return estimates
