"""A business cycle's daily series as quarterly growth, to hold against the national accounts."""

import pandas as pd

SERIES = ("hours", "output", "consumption", "investment")


def quarterly_growth(daily: pd.DataFrame, population: float) -> pd.DataFrame:
    """Growth on the quarter before, by each whole quarter's first day, from one path that is indexed by date.

    The series are per living person, so they are multiplied by the living. Before the first date the economy is
    in its steady state.
    """
    totals = daily[list(SERIES)].mul(population - daily["dead"], axis=0) / (population - daily["dead"].iloc[0])
    first, after = daily.index[0].to_period("Q") - 1, (daily.index[-1] + pd.Timedelta(days=1)).to_period("Q")
    days = pd.date_range(first.start_time, after.start_time, inclusive="left", name="date")
    return totals.reindex(days, fill_value=1.0).resample("QS").mean().pct_change().iloc[1:]


def observed_growth(accounts: pd.DataFrame) -> pd.DataFrame:
    """The same from national accounts that are indexed by quarter."""
    return accounts[list(SERIES)].asfreq("QS").pct_change(fill_method=None).iloc[1:]
