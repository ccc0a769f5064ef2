"""The fitted paths beside the data, and the statistics of the fit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.experiments.calibration.likelihood import Counts, comparable
from epinomics.experiments.calibration.noise import Noise
from epinomics.experiments.calibration.task import middle_90
from epinomics.inputs.periods import WEEK, Periods, dates_of, is_flow


def fit_table(observed: pd.DataFrame, best: Mapping[str, Floats], sample: Mapping[str, Floats]) -> pd.DataFrame:
    """A row for each series and date: what was observed, the best path, and the middle 90% of the sample's paths.

    A count over several days is spread evenly across them, from `period_start` to `period_end`.
    """
    tables = []
    for name, path in best.items():
        periods = Periods.in_table(observed, name)
        if (periods.lengths > 1).any():
            periods = comparable(observed, name)
        at = periods.covering(observed.index)
        first, last = (dates_of(np.append(days, 0)[at]).where(at >= 0) for days in (periods.first, periods.last))
        low, high = middle_90(sample[name].T)
        columns = {"observed": periods.daily_means(observed.index).to_numpy(), "fitted": path, "low": low, "high": high}
        columns |= {"period_start": first, "period_end": last}
        tables.append(pd.DataFrame({"series": name, "date": observed.index, **columns}))
    return pd.concat(tables, ignore_index=True)


def statistics_table(
    fit: pd.DataFrame, data: pd.DataFrame, counts: Mapping[str, Counts], noise: Mapping[str, Noise]
) -> pd.DataFrame:
    """A row for each series of `data`. Totals are of new events, or of days in a bed, over the days that have data."""
    rows = []
    for name, weekly in counts.items():
        days = fit[fit["series"] == name]
        observed, fitted = days["observed"], days["fitted"].groupby(days["period_end"]).transform("mean")
        totals = observed.sum(), fitted.sum()
        if is_flow(data, name):
            totals = weekly.observed.sum(), (weekly.weights @ days["fitted"].to_numpy()).sum()
            short = days["period_end"] - days["period_start"] < pd.Timedelta(days=WEEK - 1)
            observed, fitted = (_smoothed(means.where(short)).fillna(means) for means in (observed, fitted))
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
