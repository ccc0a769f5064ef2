"""The difference-in-differences regression, and its pre-trend and placebo checks.

    Y = α + γ C + Σ βᵢ Tᵢ + Σ δᵢ C Tᵢ + ε

C marks the treated group and Tᵢ the periods; the δᵢ are the effects. This is De Corato and Hadjiandrea's
equation 3 with the term in C, which their program has and their text omits. Seasons enter as each group's
own dummies with a common trend, so a lockdown does not leak into the seasonal pattern and the errors allow
for estimating it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

from epinomics.aggregate.arrays import Bools, Floats
from epinomics.aggregate.errors import InputError
from epinomics.experiments.did.clusters import Test, clustered_tests

ERRORS = ("classical", "HC0", "HC1", "HC2", "HC3")
ROUNDING = 1e-12  # no standard error is put below this share of the outcome, so an exact fit has finite t


@dataclass(frozen=True, eq=False)
class Sample:
    """One outcome's rows. Every array has one entry a row."""

    outcome: Floats
    treated: Bools
    periods: dict[str, Bools]
    placebos: dict[str, Bools]
    time: Any  # numbers or dates as the user gave them, or None
    step: Floats | None  # the time in steps of the series
    season: Floats | None
    cluster: Floats | None
    cautions: list[str]  # about how the table was read

    @property
    def baseline(self) -> Bools:
        """The rows outside every period."""
        return np.asarray(~np.any(list(self.periods.values()), axis=0))


@dataclass(frozen=True, eq=False)
class Fit:
    """The treated group's coefficient on each term."""

    table: pd.DataFrame
    covariance: Floats
    seasonal: Floats  # the seasonal part of each fitted row, centred within its group
    residuals: Floats
    fits_a_row_exactly: bool
    small_sample_tests: list[Test]  # those that took the place of the usual clustered one


def fit(sample: Sample, terms: Mapping[str, Any], rows: Bools, errors: str) -> Fit:
    """Regress the chosen rows on C, the terms, their products with C, and the seasons."""
    outcome, treated = sample.outcome[rows], sample.treated[rows]
    values = np.column_stack([term[rows] for term in terms.values()]).astype(float)
    seasons = _season_dummies(sample, rows)
    design = np.column_stack([values * treated[:, None], values, treated, np.ones(len(outcome)), seasons])
    seasonal = slice(design.shape[1] - seasons.shape[1], design.shape[1])
    if seasons.size and sample.step is not None:  # or the seasons would take up growth within the cycle
        with_trend = np.column_stack([design, sample.step[rows]])
        if np.linalg.matrix_rank(with_trend) == with_trend.shape[1]:
            design = with_trend
    if len(design) <= design.shape[1]:
        raise InputError(f"{len(design)} rows are too few for {design.shape[1]} coefficients. Add more rows.")
    if np.linalg.matrix_rank(design) < design.shape[1]:
        hint = ", and each season needs a row outside the periods" if seasons.size else ""
        raise InputError(f"{', '.join(terms)} cannot be estimated: both groups need rows inside and outside{hint}.")

    result = OLS(outcome, design).fit(method="qr")
    exact_row = bool((np.linalg.qr(design)[0] ** 2).sum(axis=1).max() > 1 - 1e-9)
    freedom, count = result.df_resid, len(terms)
    classical = np.sqrt(np.diag(result.cov_params())[:count])
    if sample.cluster is not None:
        groups = np.unique(sample.cluster[rows], return_inverse=True)[1]
        freedom = groups.max()
        if freedom < 2:
            raise InputError(f"clustered errors need at least 3 clusters, not {freedom + 1}.")
        result = result.get_robustcov_results("cluster", groups=groups)
    elif errors != "classical":
        if exact_row and errors in ("HC2", "HC3"):
            raise InputError(
                f"{errors} errors are undefined when a group has one row in a period or season. Use classical errors."
            )
        result = result.get_robustcov_results(errors)

    estimate, covariance = result.params[:count], result.cov_params()[:count, :count]
    floor = ROUNDING * np.abs(outcome).max()
    usual = error = np.sqrt(np.maximum(np.diag(covariance), floor**2))
    plain = [Test(one, freedom) for one in usual]
    tests, beside = [[test] for test in plain], {"classical_standard_error": classical}
    if sample.cluster is not None:
        when = values @ np.arange(1, count + 1) if sample.step is None else sample.step[rows]
        cell = pd.factorize((pd.factorize(when)[0] * len(groups) + groups) * 2 + treated)[0]
        error, tests = clustered_tests(design, result.resid, groups, cell, plain, floor)
        covariance = covariance * np.outer(error / usual, error / usual)
        beside["uncorrected_standard_error"] = usual
    margin = np.array([max(test.margin for test in own) for own in tests])
    table = pd.DataFrame(
        {
            "term": list(terms),
            "estimate": estimate,
            "standard_error": error,
            "t": estimate / error,
            "p_value": [max(test.p_value(one) for test in own) for one, own in zip(estimate, tests, strict=True)],
            "lower_95": estimate - margin,
            "upper_95": estimate + margin,
            **beside,
            "rows": len(outcome),
        }
    )
    corrected = [test for own in tests for test in own if test not in plain]
    return Fit(table, covariance, seasons @ result.params[seasonal], result.resid, exact_row, corrected)


def _season_dummies(sample: Sample, rows: Bools) -> Floats:
    """For each group, a dummy for every season but its first, centred on the mean over its seasons."""
    dummies = [np.empty((rows.sum(), 0))]
    if sample.season is not None:
        season, treated = sample.season[rows], sample.treated[rows]
        for group in (treated, ~treated):
            seen = np.unique(season[group])
            if len(seen):
                dummies.append(((season[:, None] == seen[1:]) - 1 / len(seen)) * group[:, None])
    return np.hstack(dummies)


def pre_trend(sample: Sample, errors: str) -> Fit:
    """The treated group's slope less the control's, for each step of time before the first period."""
    if sample.step is None:
        raise InputError("it needs a time column.")
    first = sample.step[~sample.baseline].min()
    if len(np.unique(sample.step[sample.step < first])) < 2:
        raise InputError("it needs at least two times before the first period.")
    return fit(sample, {"slope": sample.step - first}, sample.step < first, errors)


def placebo(sample: Sample, errors: str) -> Fit:
    """Effects of periods in which nothing happened, estimated without the rows of the real ones.

    Unless the user names some, they are the real periods moved back to end just before the first begins.
    """
    if sample.placebos:
        return fit(sample, sample.placebos, sample.baseline, errors)
    if sample.step is None:
        raise InputError("it needs a time column or named placebo periods.")
    times, order = np.unique(sample.step, return_inverse=True)
    first, last = order[~sample.baseline].min(), order[~sample.baseline].max()
    span = last - first + 1
    if first < 2:
        raise InputError("it needs at least two times before the first period.")
    if first > span:
        moved = {name: np.isin(order + span, order[rows]) for name, rows in sample.periods.items()}
    else:  # too short a past to hold the periods
        moved = {"later half of the past": order >= (first + 1) // 2}
    return fit(sample, moved, sample.step < times[first], errors)
