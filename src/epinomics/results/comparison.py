"""Policies side by side: means with their Monte Carlo error, quantiles, and paired differences."""

import math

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
COLUMNS = ("policy", "measure", "runs", "mean", "standard_error", *QUANTILES, "reference", "threshold")


def compare(summary: pd.DataFrame, reference: str | None = None, threshold: float | None = None) -> pd.DataFrame:
    """A row for each policy and measure: the `mean`, its `standard_error`, and `q05`, `q50` and `q95` of runs.

    The measures are the summary's, then the differences from `reference` within each run, the price of a
    thousand lives as a share of output, and the chance of more than `threshold` deaths.
    """
    policies = dict(list(summary.groupby("policy", sort=False)))
    if reference is None:
        reference = max(policies, key=lambda name: policies[name]["deaths"].mean())
    if reference not in policies:
        raise InputError(f"The reference {reference!r} was not run. {suggestion(str(reference), policies)}")
    if threshold is None:
        threshold = _round_figure(float(summary["deaths"].mean()))

    rows = []
    for policy, runs in policies.items():
        values = {name: runs[name].to_numpy(np.float64) for name in runs.columns if name not in ("policy", "run")}
        values |= {
            name: sign * (values[measure] - policies[reference][measure].to_numpy()) + 0.0
            for name, (measure, sign) in PAIRED.items()
            if measure in values
        }
        values[OVER_THRESHOLD] = (values["deaths"] > threshold).astype(np.float64)
        described = {name: _describe(column) for name, column in values.items()}
        if "output_given_up" in values and values["deaths_averted"].mean() > 0:
            described[PRICE] = _price(values["output_given_up"], values["deaths_averted"] / 1000)
        rows += [
            (policy, name, len(runs), *numbers, reference, float(threshold)) for name, numbers in described.items()
        ]
    return pd.DataFrame(rows, columns=COLUMNS)


def _describe(values: Floats) -> tuple[float, ...]:
    error = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else math.nan
    return values.mean(), error, *np.quantile(values, list(QUANTILES.values()))


def _price(cost: Floats, gain: Floats) -> tuple[float, ...]:
    """A ratio of means, with its error by the delta method. In a run that averts no deaths it is infinite."""
    ratio = cost.mean() / gain.mean()
    error = _describe((cost - ratio * gain) / gain.mean())[1]
    by_run = np.divide(cost, gain, out=np.full(len(cost), np.inf), where=gain > 0)
    return ratio, error, *np.quantile(by_run, list(QUANTILES.values()), method="inverted_cdf")


def _round_figure(deaths: float) -> float:
    """The nearest of 1, 2 or 5 times a power of ten."""
    deaths = max(deaths, 1.0)
    power = 10.0 ** math.floor(math.log10(deaths))
    return min((step * power for step in (1, 2, 5, 10)), key=lambda figure: abs(math.log(figure / deaths)))
