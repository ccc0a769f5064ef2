"""The tables of a joint fit."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.engines import simulate
from epinomics.aggregate.plan import compile_plan
from epinomics.aggregate.settings.levels import NO_LEVEL
from epinomics.aggregate.settings.tree import split_key, vary
from epinomics.experiments.calibration.joint.posterior import JointPosterior
from epinomics.experiments.calibration.joint.region import Region
from epinomics.experiments.calibration.likelihood import Counts
from epinomics.experiments.calibration.parameters import DEVIATIONS_IN_90
from epinomics.experiments.calibration.surveillance import UNIDENTIFIED
from epinomics.experiments.calibration.task import middle_90, parameter_table
from epinomics.experiments.calibration.trajectories import EVER_INFECTED, cut_short

HALF_OF_90 = DEVIATIONS_IN_90 / 2
LEVEL_COLUMNS = ["level", "against", "ratio", "low", "high", "days_side_by_side"]


def shared_table(posterior: JointPosterior, points: Floats, covariance: Floats) -> pd.DataFrame:
    """The shared parameters, with intervals from their covariance, which no finite sample blurs."""
    shared, spread = posterior.shared, np.sqrt(np.diag(covariance))
    best = points[0, : len(shared)]
    low, high = shared.values(np.clip(best + np.outer([-1, 1], HALF_OF_90 * spread), shared.low, shared.high))
    kept = spread / posterior.prior.spread
    table = parameter_table(shared, points[:1, : len(shared)])
    return table.assign(low=low, high=high, spread_kept=kept, identified=kept <= UNIDENTIFIED)


def level_table(posterior: JointPosterior, point: Floats, covariance: Floats) -> pd.DataFrame:
    """Each fitted level's `transmission` over another's, and on how many days some regions had one and some the other.

    With no such day, only the timing of the changes and the priors tell the two apart.
    """
    shared = posterior.shared
    values, slopes = {}, {}  # of each level's transmission, and of its logarithm
    for index, one in enumerate(shared.each):
        for path, multiple in ((split_key(key), multiple) for key, multiple in one.multiples.items()):
            if len(path) == 3 and path[::2] == ("levels", "transmission"):
                value = float(shared.values(point[: len(shared)])[index])
                values[path[1]] = value * multiple
                slopes[path[1]] = np.eye(len(shared))[index] / (1 if one.logarithmic else value)
    in_force = np.array(posterior.for_each(point[None], _levels_in_force)) if values else np.empty((0, 0))
    rows = []
    for milder, level in combinations([NO_LEVEL, *values], 2):
        ratio, slope = values[level] / values.get(milder, 1.0), slopes[level] - slopes.get(milder, 0.0)
        error = HALF_OF_90 * np.sqrt(max(slope @ covariance @ slope, 0))
        together = np.sum((in_force == level).any(axis=0) & (in_force == milder).any(axis=0))
        rows.append((level, milder, ratio, ratio * np.exp(-error), ratio * np.exp(error), together))
    return pd.DataFrame(rows, columns=LEVEL_COLUMNS)


def _levels_in_force(region: Region, point: Floats) -> Floats:
    scenario = vary(cut_short(region.scenario, region.observed.index[-1].date()), region.settings(point))
    plan = compile_plan(scenario.model_copy(update={"engine": "mean-field"}))
    [runs] = simulate(plan, {"": scenario.policies[region.policy]}, np.zeros(1, np.int64), detail=True).values()
    names: Floats = np.array(plan.levels)[runs.levels[:, 0]]
    return names


def multiples_table(posterior: JointPosterior, points: Floats) -> pd.DataFrame:
    names = [region.name for region in posterior.regions]
    index = pd.MultiIndex.from_product([names, posterior.multiples.names], names=["region", "parameter"])
    values = np.exp(points[:, len(posterior.shared) :])
    low, high = middle_90(values)
    return pd.DataFrame({"best": values[0], "low": low, "high": high}, index).reset_index()


def spreads_table(posterior: JointPosterior) -> pd.DataFrame:
    """For each multiple, the factor within which 90% of its values lie: as given, and as estimated."""
    given = np.array([one.deviation for one in posterior.multiples.each]) * HALF_OF_90
    names = [one.name for one in posterior.multiples.each]
    return pd.DataFrame(
        {"parameter": names, "given": np.exp(given), "estimated": np.exp(given * posterior.spreads.multiples)}
    )


def week_ends(region: Region, counts: Counts) -> pd.DatetimeIndex:
    """The last day with data in each of a series' weeks."""
    return pd.DatetimeIndex(region.days.index[-1 - counts.weights[:, ::-1].astype(bool).argmax(axis=1)])


def fit_table(posterior: JointPosterior, points: Floats) -> pd.DataFrame:
    """A row for each region, series and week. New events are the week's sum, and patients its mean."""

    def tables(region: Region, part: Floats) -> Iterator[pd.DataFrame]:
        paths = region.paths(part)
        found = {
            name: (week_ends(region, counts), counts.observed, counts.weights @ paths[name])
            for name, counts in region.counts.items()
        }
        if days := list(region.surveys):
            dates = pd.DatetimeIndex(region.days.index[days])
            found[EVER_INFECTED] = dates, np.array(list(region.surveys.values())), paths[EVER_INFECTED][days]
        for name, (dates, observed, fitted) in found.items():
            low, high = middle_90(fitted.T)
            columns = {"date": dates, "observed": observed, "fitted": fitted[:, 0], "low": low, "high": high}
            yield pd.DataFrame({"region": region.name, "series": name, **columns})

    return pd.concat(posterior.for_each(points, lambda *given: pd.concat(tables(*given))), ignore_index=True)


def statistics_table(posterior: JointPosterior, fit: pd.DataFrame) -> pd.DataFrame:
    """A row for each region and series, from its weekly values."""
    rows, spreads = [], posterior.spreads
    for (region, name), weeks in fit[fit["series"] != EVER_INFECTED].groupby(["region", "series"], sort=False):
        observed, fitted = weeks["observed"], weeks["fitted"]
        spread = ((observed - observed.mean()) ** 2).sum()
        rows.append(
            {
                "region": region,
                "series": name,
                "r2": 1 - ((observed - fitted) ** 2).sum() / spread if spread else np.nan,
                "observed_total": observed.sum(),
                "fitted_total": fitted.sum(),
                "weeks": len(weeks),
                "dispersion": spreads.scatter[str(region), str(name)],
                "correlation": spreads.correlation[str(name)],
            }
        )
    return pd.DataFrame(rows)
