"""A run's tables by region, arranged as its findings and its figures both need them."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.outcomes import REGION_SUMMARY, REGIONS
from epinomics.inputs.periods import by_day
from epinomics.results.run_view import RunView
from epinomics.results.tiles import Tile, tiles_of

OBSERVED = "observed_by_region"
PER = 100_000  # people
RATE, AVERTED, RATE_AVERTED = "death_rate", "deaths_averted", "death_rate_averted"


class Spread(NamedTuple):
    """Each has a value for each region. `low` and `high` hold 90% of the runs or draws, and are NaN with neither."""

    mean: Floats
    low: Floats
    high: Floats


def has_regions(view: RunView) -> bool:
    return bool(view.scenario.regions) and REGION_SUMMARY in view.results.tables


class RegionView:
    def __init__(self, view: RunView) -> None:
        self.view, self.names = view, list(view.regions)
        self._main = self._by_policy(REGION_SUMMARY)
        self._varied = self._main if view.varies else {}
        self.interval = f"90% of the {view.runs:,} runs" if view.varies else ""
        """What the intervals hold, if there are any."""
        if not view.varies and f"uncertainty_{REGION_SUMMARY}" in view.results.tables:
            self._varied = self._by_policy(f"uncertainty_{REGION_SUMMARY}")
            self.interval = f"90% of {view.draws:,} sets of plausible parameters"
        self.people = self.spread("people", view.reference).mean

    def has(self, measure: str) -> bool:
        return measure in self._main[self.view.reference]

    def spread(self, measure: str, policy: str) -> Spread:
        """A column of the summary, or deaths for each 100,000, or those averted against the reference, run by run."""
        mean = self._values(self._main, measure, policy).mean(axis=0)
        if not self._varied:
            return Spread(mean, np.full_like(mean, np.nan), np.full_like(mean, np.nan))
        return Spread(mean, *np.quantile(self._values(self._varied, measure, policy), [0.05, 0.95], axis=0))

    def worst_hit(self, most: int) -> Ints:
        """The places of the regions with the most deaths for their size under the reference, the worst first."""
        return np.argsort(-self.spread(RATE, self.view.reference).mean, kind="stable")[:most]

    def left_out(self, most: int) -> str:
        """A sentence for a table or a figure that has room for only so many regions."""
        if len(self.names) <= most:
            return ""
        return f"These are the {most} worst hit of {len(self.names):,} regions. region_summary.csv has them all."

    @cached_property
    def tiles(self) -> dict[str, Tile]:
        return tiles_of({name: region.location for name, region in self.view.regions.items()})

    @cached_property
    def reported_deaths(self) -> dict[str, pd.Series]:
        """By region and day, on the dates that the summary covers and that have data."""
        if OBSERVED not in self.view.results.tables or "deaths" not in (table := getattr(self.view.results, OBSERVED)):
            return {}
        first = self.view.scenario.dates[max(self.view.scenario.policy_day, 1)]
        series = {name: by_day(own.set_index("date"), "deaths").dropna() for name, own in table.groupby("region")}
        return {str(name): counted for name, days in series.items() if len(counted := days[days.index >= first])}

    @property
    def has_days(self) -> bool:
        return REGIONS in self.view.results.tables

    def daily_means(self, column: str, policies: Sequence[str]) -> Floats:
        """Over the kept runs, shape (policies, regions, days)."""
        sums, counts = np.zeros((2, len(policies), len(self.names), len(self.view.scenario.dates)))
        for rows, places in self._days(column, policies):
            np.add.at(sums, places, rows[column].to_numpy(np.float64))
            np.add.at(counts, places, 1)
        return np.asarray(sums / np.maximum(counts, 1))

    def levels_in_first_run(self, policies: Sequence[str]) -> Ints:
        """Indices into the view's levels, shape (policies, regions, days)."""
        levels = np.zeros((len(policies), len(self.names), len(self.view.scenario.dates)), np.int64)
        for rows, places in self._days("level", policies, first_run=True):
            levels[places] = _places(rows["level"], self.view.levels)
        return levels

    def _days(
        self, column: str, policies: Sequence[str], *, first_run: bool = False
    ) -> Iterator[tuple[pd.DataFrame, tuple[Ints, ...]]]:
        """The daily rows a piece at a time, with the places of each one's policy, region and date."""
        for rows in self.view.results._pieces(REGIONS, ("policy", "run", "region", "date", column)):
            rows = rows[rows["policy"].isin(policies) & ((rows["run"] == 0) | (not first_run))]
            days = np.searchsorted(self.view.scenario.dates, rows["date"].to_numpy().astype("datetime64[D]"))
            yield rows, (_places(rows["policy"], policies), _places(rows["region"], self.names), days)

    def _by_policy(self, table: str) -> dict[str, dict[str, Floats]]:
        """Each policy's columns, of shape (runs, regions)."""
        wanted = ["people", "deaths", "peak_icu", *(f"days_{level}" for level in self.view.levels)]
        rows = self.view.results._only(table, ["policy", "run", "region", *wanted])
        rows = rows.assign(region=_places(rows["region"], self.names)).sort_values(["run", "region"])
        return {
            str(policy): {
                name: own[name].to_numpy(np.float64).reshape(-1, len(self.names)) for name in wanted if name in own
            }
            for policy, own in rows.groupby("policy", observed=True)
        }

    def _values(self, runs: dict[str, dict[str, Floats]], measure: str, policy: str) -> Floats:
        own = runs[policy]
        if measure in own:
            return own[measure]
        deaths = own["deaths"] if measure == RATE else runs[self.view.reference]["deaths"] - own["deaths"]
        return deaths if measure == AVERTED else PER * deaths / own["people"]


def _places(values: pd.Series, names: Sequence[str]) -> Ints:
    return np.asarray(pd.Index(names).get_indexer(pd.Index(values)), np.int64)
