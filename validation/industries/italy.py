"""Italy's shocks and outcomes, and the fit of five numbers to its 2020."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.industry_tables import bundled_industries
from epinomics.validation.industries.drivers import Fitted, Paths, Shocks, partners_output, paths_under, staying_in
from epinomics.validation.industries.tables import national_table

CLOSURES, TIERS = "italy_workers_closed_by_region_ateco2.csv", "tiers_daily.csv"
QUARTERS, HOURS = "italy_gdp_quarterly.csv", "italy_employment_hours_by_industry.csv"
PRODUCTION = "europe_production_monthly.csv"
RESIDENTS = 59_641_488  # Istat, 1 January 2020
PARTNERS = ("Germany", "France", "United States", "Spain", "United Kingdom")
# Reissl et al.'s stages. Assumed: from 18 May to mid-June, and from 26 October, as much was shut as in a yellow zone.
STAGES = {
    "2020-03-12": "11mar",
    "2020-03-25": "25mar",
    "2020-04-22": "22apr",
    "2020-05-04": "4may",
    "2020-05-18": "yellow",
    "2020-06-15": "white",
    "2020-10-26": "yellow",
}
AGENCIES = 0.1  # assumed: the share of real estate that a closure reaches, since most of it is rent
# A month's error in manufacturing or construction counts by that industry's share of value added, and as a third of
# a quarter's square.
MONTHS_WEIGHT = np.array([0.16, 0.05]) / np.sqrt(3)
BOUNDS = Fitted(0.2, 0.0, 30.0, 0.0, 1.0), Fitted(2.0, 3.0, 3650.0, 3.0, 90.0)


def closures_by_stage(
    data: DataFolder, whole_of: Callable[[str], str | None], region: str | None = None
) -> pd.DataFrame:
    """The share closed at each stage and in each tier: of workers within WIOD's industries, then of value added."""
    rows, added = pd.read_csv(data.require(CLOSURES)), national_table(data, "ITA").value_added
    workers = rows[(rows.region == region) | (region is None)].groupby("wiod_code").sum(numeric_only=True)
    shares = workers.filter(like="closed_").div(workers.workers, axis=0).reindex(added.index).fillna(0).clip(upper=1)
    shares.loc["L68"] *= AGENCIES
    shares = shares.mul(added, axis=0).groupby(whole_of).sum().div(added.groupby(whole_of).sum(), axis=0)
    return shares.rename(columns=lambda name: name.removeprefix("closed_")).assign(white=0.0).T.clip(upper=1)


def shocks(data: DataFolder, whole_of: Callable[[str], str | None]) -> Shocks:
    """From 6 November 2020 each area's tier counts by its workers."""
    stages, tiers = closures_by_stage(data, whole_of), pd.read_csv(data.require(TIERS), parse_dates=["date"])
    weights = tiers.assign(workers=tiers.region.map(_workers_by_area(data, set(tiers.region))))
    mix = weights.pivot_table("workers", "date", "tier", aggfunc="sum", fill_value=0)
    mix = mix.div(mix.sum(axis=1), axis=0)[mix.diff().ne(0).any(axis=1)]
    spring = stages.loc[list(STAGES.values())].set_axis(pd.DatetimeIndex(list(STAGES)))
    closed = pd.concat([spring, mix @ stages.loc[mix.columns]]).clip(upper=1)
    return Shocks(closed, staying_in(data, "IT", RESIDENTS), partners_output(data, PARTNERS))


def _workers_by_area(data: DataFolder, areas: set[str]) -> dict[str, float]:
    """Bolzano and Trento each have half of their region's."""
    workers = pd.read_csv(data.require(CLOSURES)).groupby("region").workers.sum()

    def of(area: str) -> float:
        name = (
            "Trentino" if area.startswith("P.A.") else area.split()[-1].removeprefix("d'") if "Aosta" in area else area
        )
        [region] = [region for region in workers.index if region.casefold().startswith(name[:5].casefold())]
        return float(workers[region] / (2 if area.startswith("P.A.") else 1))

    return {area: of(area) for area in areas}


def value_added(data: DataFolder) -> pd.Series:
    """Each quarter's from 2020Q1 to 2021Q2, in % on 2019Q4."""
    added = pd.read_csv(data.require(QUARTERS), index_col="quarter").value_added
    change = 100 * (added["2020-Q1":"2021-Q2"] / added["2019-Q4"] - 1)
    return change.set_axis(pd.PeriodIndex(change.index, freq="Q").start_time)


def by_quarter(daily: pd.Series) -> pd.Series:
    """A path over normal as quarterly changes, in %."""
    return 100 * (daily.resample("QS").mean() - 1)


def monthly_production(data: DataFolder) -> pd.DataFrame:
    """Manufacturing (C) and construction (F) from March to December 2020, in % on January and February."""
    rows = pd.read_csv(data.require(PRODUCTION), parse_dates=["month"]).query("country == 'ITA'")
    changes = rows.pivot(index="month", columns="section", values="change_on_previous_month_pct")
    level = (1 + changes.loc["2020-01-01":"2020-12-01", ["C", "F"]] / 100).cumprod()
    return 100 * (level / level[:2].mean() - 1)[2:]


def modelled_production(paths: Paths) -> pd.DataFrame:
    bundled = bundled_industries()
    added = pd.Series({name: bundled[name]["value_added"] for name in ("manufacturing", "food_and_chemicals")})
    daily = pd.DataFrame({"C": paths.output[added.index] @ added / added.sum(), "F": paths.output.construction})
    return 100 * (daily.resample("MS").mean() - 1).loc["2020-03-01":"2020-12-01"]


def hours(data: DataFolder, whole_of: Callable[[str], str | None]) -> pd.DataFrame:
    """The hours worked in each industry in 2019 and 2020."""
    rows = pd.read_csv(data.require(HOURS)).dropna(subset="wiod_code")
    return rows.pivot_table("hours_all", "wiod_code", "year", aggfunc="sum")[[2019, 2020]].groupby(whole_of).sum()


def fit(struck: Shocks, quarters: pd.Series, months: pd.DataFrame) -> Fitted:
    """Least squares on the quarters of 2020 and on its monthly production. No later day is simulated."""
    from scipy.optimize import least_squares

    def errors(logs: np.ndarray) -> np.ndarray:
        paths = paths_under(bundled_industries(), struck, Fitted(*np.exp(logs)), "2020-12-31")
        in_months = (MONTHS_WEIGHT * (modelled_production(paths) - months).to_numpy()).ravel()
        return np.concatenate([by_quarter(paths.value_added) - quarters[:4], in_months])

    start, bounds = np.log(Fitted(1.0, 1.0, 365.0, 1.5, 30.0)), np.log(np.maximum(BOUNDS, 1e-3))
    return Fitted(*np.exp(least_squares(errors, start, bounds=bounds, diff_step=1e-3).x).tolist())
