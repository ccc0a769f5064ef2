"""Policies side by side: means with their Monte Carlo error, quantiles, and paired differences."""

import math
from collections.abc import Mapping
from itertools import chain
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError, suggestion

QUANTILES = {"q05": 0.05, "q50": 0.5, "q95": 0.95}
# The measure that is differenced, and the sign that makes the name true.
PAIRED = {
    "deaths_averted": ("deaths", -1),
    "life_years_saved": ("life_years_lost", -1),
    "output_given_up": ("output_loss", 1),
}
PRICE = "output_given_up_per_1000_averted"
OVER_THRESHOLD = "deaths_over_threshold"
SHARES_OF_RUNS = (OVER_THRESHOLD, "died_out")
NORMAL_95 = NormalDist().inv_cdf(0.975)


class Estimate(NamedTuple):
    """One measure under one policy. With a single run, the error and the interval are NaN."""

    mean: float
    standard_error: float
    q05: float
    q50: float
    q95: float
    mean_low: float  # the mean's 95% confidence interval
    mean_high: float


COLUMNS = ("policy", "measure", "runs", *Estimate._fields, "reference", "threshold")


def compare(summary: pd.DataFrame, reference: str | None = None, threshold: float | None = None) -> pd.DataFrame:
    """A row for each policy and measure, with the fields of an `Estimate`.

    The measures are the summary's, then the differences from `reference` within each run, the price of a
    thousand lives as a share of output, and the chance of more than `threshold` deaths.
    """
    return compare_runs(runs_by_policy(summary), reference, threshold)


def compare_runs(
    policies: Mapping[str, Mapping[str, Floats]], reference: str | None, threshold: float | None
) -> pd.DataFrame:
    """As `compare`, from each policy's columns. Only a few are held at a time, so they may be read when asked for."""
    deaths = {name: runs["deaths"].mean() for name, runs in policies.items()}
    if reference is None:
        reference = max(deaths, key=deaths.__getitem__)
    if reference not in policies:
        raise InputError(f"The reference {reference!r} was not run. {suggestion(str(reference), policies)}")
    if threshold is None:
        threshold = _round_figure(float(np.mean(list(deaths.values()))))
    if not 0 <= threshold < math.inf:
        raise InputError(f"threshold must be a number of deaths, 0 or more, not {threshold}.")

    rows, paired = [], ("run", *(measure for measure, _ in PAIRED.values()))
    base = {name: policies[reference][name] for name in paired if name in policies[reference]}
    for policy, runs in policies.items():
        if not np.array_equal(runs["run"], base["run"]):
            raise InputError(f"{policy!r} and {reference!r} have different runs, so they cannot be compared in pairs.")
        values = {name: sign * (runs[of] - base[of]) + 0.0 for name, (of, sign) in PAIRED.items() if of in runs}
        values[OVER_THRESHOLD] = (runs["deaths"] > threshold).astype(np.float64)
        estimates = {
            name: (_share if name in SHARES_OF_RUNS else mean_of)(column)
            for name, column in chain(runs.items(), values.items())
            if name != "run"
        }
        if "output_given_up" in values and values["deaths_averted"].mean() > 0:
            estimates[PRICE] = ratio_of(values["output_given_up"], values["deaths_averted"] / 1000)
        rows += [(policy, name, len(base["run"]), *row, reference, float(threshold)) for name, row in estimates.items()]
    return pd.DataFrame(rows, columns=COLUMNS)


def runs_by_policy(summary: pd.DataFrame) -> dict[str, dict[str, Floats]]:
    """Each policy's columns of a summary, in the order of their runs."""
    columns = {name: summary[name].to_numpy(np.float64) for name in summary.columns if name != "policy"}
    policies = {}
    for policy, rows in summary.groupby("policy", sort=False).indices.items():
        ordered = rows[np.argsort(columns["run"][rows], kind="stable")]
        policies[policy] = {name: values[ordered] for name, values in columns.items()}
    return {policy: policies[policy] for policy in summary["policy"].unique()}


def mean_of(values: Floats) -> Estimate:
    """With Student's interval."""
    if len(values) == 1:
        return Estimate(values[0], math.nan, values[0], values[0], values[0], math.nan, math.nan)
    # Centring on a run keeps the mean of identical runs exact, and their error zero.
    offsets = values - values[0]
    mean, error = values[0] + offsets.mean(), offsets.std(ddof=1) / math.sqrt(len(values))
    low, middle, high = np.quantile(values, list(QUANTILES.values()))
    margin = _student_95(len(values)) * error
    return Estimate(mean, error, low, middle, high, mean - margin, mean + margin)


def _share(happened: Floats) -> Estimate:
    """With Wilson's interval, which does not claim certainty when no run or every run had the event."""
    estimate, share = mean_of(happened), float(happened.mean())
    if len(happened) == 1:
        return estimate
    prior = NORMAL_95**2 / len(happened)
    centre = (share + prior / 2) / (1 + prior)
    margin = math.sqrt(prior * share * (1 - share) + prior**2 / 4) / (1 + prior)
    low, high = 0.0 if share == 0 else centre - margin, 1.0 if share == 1 else centre + margin
    return estimate._replace(mean=share, mean_low=low, mean_high=high)


def ratio_of(cost: Floats, gain: Floats) -> Estimate:
    """A ratio of means, with its error by the delta method and Fieller's interval.

    That interval is unbounded unless the gain is clearly above zero. A run that gains nothing has an infinite ratio.
    """
    ratio, runs = float(cost.mean() / gain.mean()), len(cost)
    by_run = np.divide(cost, gain, out=np.full(runs, np.inf), where=gain > 0)
    low, middle, high = np.quantile(by_run, list(QUANTILES.values()), method="inverted_cdf")
    if runs == 1:
        return Estimate(ratio, math.nan, low, middle, high, math.nan, math.nan)
    covariance = np.cov(cost - ratio * gain, gain) / (runs * gain.mean() ** 2)
    # The interval is ratio + d, for every d with d² ≤ t² Var(mean of cost − (ratio + d) gain) / mean(gain)².
    (residual, cross), (_, doubt) = _student_95(runs) ** 2 * covariance
    ends = (-math.inf, math.inf)
    if doubt < 1:
        root = math.sqrt(cross**2 + (1 - doubt) * residual)
        ends = (ratio - (cross + root) / (1 - doubt), ratio - (cross - root) / (1 - doubt))
    return Estimate(ratio, math.sqrt(covariance[0, 0]), low, middle, high, *ends)


def _student_95(runs: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(runs - 1, 0.975))


def _round_figure(deaths: float) -> float:
    """The nearest of 1, 2 or 5 times a power of ten."""
    deaths = max(deaths, 1.0)
    power = 10.0 ** math.floor(math.log10(deaths))
    return min((step * power for step in (1, 2, 5, 10)), key=lambda figure: abs(math.log(figure / deaths)))
