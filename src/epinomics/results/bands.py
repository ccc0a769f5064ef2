"""Daily means and quantiles over runs."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}


def daily_bands(policy: str, pieces: Iterable[pa.Table], series: Sequence[str] | None = None) -> pd.DataFrame:
    """One policy's daily rows reduced to a row for each date and series: `mean`, and `q05` to `q95`."""
    daily = pa.concat_tables(pieces)
    runs = len(daily["run"].unique())
    dates = daily["date"].slice(0, len(daily) // runs).to_numpy()
    names = [
        field.name
        for field in daily.schema
        if (pa.types.is_floating(field.type) or pa.types.is_boolean(field.type))
        and (series is None or field.name in series)
    ]
    statistics = np.empty((1 + len(QUANTILES), len(names), len(dates)))
    for index, name in enumerate(names):
        paths = daily[name].to_numpy().astype(np.float64, copy=False).reshape(runs, -1)
        if (paths == paths[0]).all():
            statistics[:, index] = paths[0]
        else:
            statistics[0, index] = paths.mean(axis=0)
            # Sorted rows make the selection trivial, and sorting is the faster of the two.
            ordered = np.sort(np.ascontiguousarray(paths.T), axis=1)
            statistics[1:, index] = np.quantile(ordered, list(QUANTILES.values()), axis=1)
    labels = {"policy": policy, "series": np.repeat(names, len(dates)), "date": np.tile(dates, len(names))}
    columns = {name: values.ravel() for name, values in zip(("mean", *QUANTILES), statistics, strict=True)}
    return pd.DataFrame(labels | columns)
