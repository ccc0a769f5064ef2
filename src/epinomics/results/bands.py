"""Daily means and quantiles over runs."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from epinomics.aggregate.columns import ECONOMY, EPIDEMIC, REPORTED_CASES
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.strains import infections_column

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
# Each series, and the daily columns that it adds up. The daily table has the other compartments and the measures.
SERIES: dict[str, tuple[str, ...]] = {name: (name,) for name in ("infectious", "icu", "dead", *EPIDEMIC, *ECONOMY)}
SERIES["in_wards"] = ("hospital_mild", "hospital")


def columns_of(series: str) -> tuple[str, ...]:
    """The daily columns that a series adds up."""
    return SERIES.get(series, (series,))


def optional_series(scenario: Scenario) -> tuple[str, ...]:
    """The series that this scenario has beyond `SERIES`. In another, a user's own column may have such a name."""
    cases = () if scenario.reporting is None else (REPORTED_CASES,)
    doses = () if scenario.vaccination is None else ("new_vaccinations",)
    return (*cases, *map(infections_column, scenario.strains or ()), *doses)


def daily_bands(policy: str, pieces: Iterable[pa.Table], series: Sequence[str] | None = None) -> pd.DataFrame:
    """One policy's daily rows reduced to a row for each series and date: `mean` and, of two runs or more, quantiles."""
    daily = pa.concat_tables(pieces)
    runs = len(daily["run"].unique())
    dates = daily["date"].slice(0, len(daily) // runs).to_numpy()
    parts = {name: [part for part in columns_of(name) if part in daily.column_names] for name in series or SERIES}
    names = [name for name in parts if parts[name]]
    statistics = np.full((1 + len(QUANTILES), len(names), len(dates)), np.nan)
    for index, name in enumerate(names):
        paths = np.sum([daily[part].to_numpy() for part in parts[name]], axis=0).reshape(runs, -1)
        if runs == 1:
            statistics[0, index] = paths[0]
        elif (paths == paths[0]).all():
            statistics[:, index] = paths[0]
        else:
            statistics[0, index] = paths.mean(axis=0)
            # Sorted rows make the selection trivial, and sorting is the faster of the two.
            ordered = np.sort(np.ascontiguousarray(paths.T), axis=1)
            statistics[1:, index] = np.quantile(ordered, list(QUANTILES.values()), axis=1)
    labels = {"policy": policy, "series": np.repeat(names, len(dates)), "date": np.tile(dates, len(names))}
    columns = {name: values.ravel() for name, values in zip(("mean", *QUANTILES), statistics, strict=True)}
    return pd.DataFrame(labels | columns)
