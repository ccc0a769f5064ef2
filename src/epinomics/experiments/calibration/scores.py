"""The fitted paths beside the data, and the statistics of the fit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.experiments.calibration.likelihood import WEEK, Counts
from epinomics.experiments.calibration.noise import Noise
from epinomics.experiments.calibration.task import middle_90


def fit_table(observed: pd.DataFrame, best: Mapping[str, Floats], sample: Mapping[str, Floats]) -> pd.DataFrame:
    """A row for each series and date: what was observed, the best path, and the middle 90% of the sample's paths."""
    tables = []
    for name, path in best.items():
        low, high = middle_90(sample[name].T)
        columns = {"observed": observed[name].to_numpy(), "fitted": path, "low": low, "high": high}
        tables.append(pd.DataFrame({"series": name, "date": observed.index, **columns}))
    return pd.concat(tables, ignore_index=True)


def statistics_table(fit: pd.DataFrame, counts: Mapping[str, Counts], noise: Mapping[str, Noise]) -> pd.DataFrame:
    """A row for each series. Totals are of deaths, or of days in a bed, over the days that have data."""
    rows = []
    for name, weekly in counts.items():
        days = fit[fit["series"] == name]
        observed, fitted = days["observed"], days["fitted"].where(days["observed"].notna())
        totals = observed.sum(), fitted.sum()
        if name == "deaths":
            means = weekly.observed, weekly.weights @ days["fitted"].to_numpy()
            totals = means[0].sum(), means[1].sum()
            observed, fitted = map(_smoothed, (observed, fitted)) if observed.count() else map(pd.Series, means)
        spread = ((observed - observed.mean()) ** 2).sum()
        rows.append(
            {
                "series": name,
                "r2": 1 - ((observed - fitted) ** 2).sum() / spread if spread else np.nan,
                "rmse": ((observed - fitted) ** 2).mean() ** 0.5,
                "observed_total": totals[0],
                "fitted_total": totals[1],
                "weeks": len(weekly.weeks),
                "dispersion": noise[name].dispersion,
                "correlation": noise[name].correlation,
            }
        )
    return pd.DataFrame(rows)


def _smoothed(daily: pd.Series) -> pd.Series:
    return daily.rolling(WEEK, center=True, min_periods=1).mean().where(daily.notna())
