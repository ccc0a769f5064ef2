"""Weekly deaths in the format of the European COVID-19 Forecast Hub, and their weighted interval score."""

import datetime

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.experiments.calibration.forecast.outlook import Outlook
from epinomics.experiments.calibration.forecast.renewal import DAYS_AHEAD
from epinomics.experiments.calibration.forecast.reports import weekday_shares
from epinomics.inputs.periods import WEEK, Periods, by_day, day_numbers

LEVELS = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)
SATURDAY, WEEKS_AHEAD = 5, 4
COLUMNS = ["forecast_date", "target", "target_end_date", "location", "type", "quantile", "value"]


def quantile_table(outlook: Outlook, days: pd.DataFrame, location: str) -> pd.DataFrame:
    """Deaths in the weeks from Sunday to each of the four Saturdays after the last of `days`.

    The first week is what has been reported of it, plus a forecast of its other days by their usual shares. A past day
    with no report counts as the same day of the next week.
    """
    today: datetime.date = days.index[-1].date()
    first_end = (SATURDAY - today.weekday() - 1) % WEEK + 1
    ends = first_end + WEEK * np.arange(WEEKS_AHEAD)
    ahead = np.arange(1, DAYS_AHEAD + 1)
    weights = ((ahead > ends[:, None] - WEEK) & (ahead <= ends[:, None])).astype(float)
    so_far = by_day(days, "deaths").to_numpy()[len(days) - WEEK + first_end :]
    open_days = np.append(np.ones(first_end), np.isnan(so_far))
    weights[0, :WEEK] = open_days * WEEK * weekday_shares("deaths", days)
    values = outlook.quantiles("deaths", weights, LEVELS)
    values[0] = np.maximum(values[0] + np.nansum(so_far), 0)
    weeks = [
        {
            "forecast_date": pd.Timestamp(today + datetime.timedelta(1)),
            "target": f"{week} wk ahead inc death",
            "target_end_date": pd.Timestamp(today + datetime.timedelta(int(end))),
            "location": location,
            "type": "quantile",
            "quantile": LEVELS,
            "value": np.rint(row).astype(np.int64),
        }
        for week, (end, row) in enumerate(zip(ends, values, strict=True), 1)
    ]
    return pd.concat(map(pd.DataFrame, weeks), ignore_index=True)[COLUMNS]


def weighted_interval_score(observed: Floats, quantiles: Floats, levels: Floats) -> Floats:
    """The score of forecasts (rows of `quantiles`), in the unit of what was observed. Lower is better.

    For a median and central intervals it is twice the mean, over the levels p, of (p − [y < q]) (y − q).
    """
    misses = observed[:, None] - quantiles
    scores: Floats = 2 * np.mean((levels - (misses < 0)) * misses, axis=1)
    return scores


def deaths_in_week(days: pd.DataFrame, end: pd.Timestamp) -> float:
    """The deaths reported in the seven days to `end`, corrections included. NaN if the reports do not tell."""
    periods, last = Periods.in_table(days, "deaths"), day_numbers(pd.Index([end]))[0]
    within = periods.where((periods.first > last - WEEK) & (periods.last <= last))
    if within.lengths.sum() == WEEK:
        return float(within.counts.sum())
    return float(days["cumulative_deaths"].reindex([end - pd.Timedelta(days=WEEK), end]).diff().iloc[-1])


def score_table(quantiles: pd.DataFrame, days: pd.DataFrame) -> pd.DataFrame:
    """A row for each forecast in a table of the hub's, for one location, whose week has been reported in `days`."""
    keys = ["forecast_date", "target", "target_end_date"]
    wide = quantiles[quantiles["type"] == "quantile"].pivot(index=keys, columns="quantile", values="value")
    table = wide.index.to_frame(index=False)
    weeks = {end: deaths_in_week(days, end) for end in table["target_end_date"].drop_duplicates()}
    seen = table["target_end_date"].map(weeks).to_numpy(np.float64)
    table["observed"], table["median"] = seen, wide[0.5].to_numpy()
    table["wis"] = weighted_interval_score(seen, wide.to_numpy(np.float64), wide.columns.to_numpy(np.float64))
    for share, low, high in ((50, 0.25, 0.75), (95, 0.025, 0.975)):
        table[f"covered_{share}"] = (wide[low].to_numpy() <= seen) & (seen <= wide[high].to_numpy())
    return table[~np.isnan(seen)].reset_index(drop=True)
