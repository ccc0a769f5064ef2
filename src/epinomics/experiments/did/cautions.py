"""Warnings that a difference-in-differences study's errors may mislead."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from epinomics.experiments.did.regression import Fit, Sample

LITTLE_POWER = 4  # degrees of freedom
FEW_ROWS = 10
FEWEST_TIMES = 8
CHANCE = 0.01  # of a false alarm about the residuals


def cautions_about(sample: Sample, main: Fit, checks: Sequence[Fit], errors: str) -> list[str]:
    if sample.cluster is not None:
        return list(_about_clusters(sample, [main, *checks]))
    return [*(_about_robust_errors(sample, main) if errors != "classical" else ()), *_about_dependence(sample, main)]


def _about_clusters(sample: Sample, fits: Sequence[Fit]) -> Iterator[str]:
    assert sample.cluster is not None
    tests = [test for fit in fits for test in fit.small_sample_tests]
    if not tests:
        return
    treated, control = (len(np.unique(sample.cluster[rows])) for rows in (sample.treated, ~sample.treated))
    few = f"With {treated} treated and {control} control clusters"
    if any(test.borrowed for test in tests):
        yield (
            f"{few}, too few clusters carry an estimate to show its noise, so that is judged from the others'. "
            "The p-values and intervals, of the checks too, hold only if all clusters are equally noisy for their "
            "number of rows. No test is valid without some such assumption."
        )
    else:
        yield f"{few}, the usual clustered test would reject too often, so p-values and intervals are corrected."
    if (freedom := min(test.freedom for test in tests)) < LITTLE_POWER:
        yield (
            f"So few clusters leave as little as {freedom:.2g} degrees of freedom, and so little power: "
            "a large p-value does not show that there is no effect, nor that a check is passed."
        )


def _about_robust_errors(sample: Sample, main: Fit) -> Iterator[str]:
    groups, spans = (sample.treated, ~sample.treated), (sample.baseline, *sample.periods.values())
    fewest = min(int((group & span).sum()) for group in groups for span in spans)
    if main.fits_a_row_exactly:
        yield (
            "A group has a single row in a period or season. Robust errors count no noise for it, "
            "so they can be far too small: compare them with the classical ones."
        )
    elif fewest < FEW_ROWS:
        yield f"A group has only {fewest} rows in a period, so p-values from robust errors tend to be too small."


def _about_dependence(sample: Sample, main: Fit) -> Iterator[str]:
    """Errors that are not clustered take the rows as independent. The gap between the groups' residuals may deny it."""
    if sample.step is None or main.residuals.std() <= 1e-9 * np.abs(sample.outcome).max():
        return
    cells = pd.Series(main.residuals).groupby([sample.step, sample.treated]).agg(["mean", "size"]).unstack().dropna()
    if len(cells) < FEWEST_TIMES:
        return
    gap = (cells["mean"][True] - cells["mean"][False]).to_numpy() / np.sqrt((1 / cells["size"]).sum(axis=1).to_numpy())
    if (squares := gap @ gap) <= 1e-12 * (main.residuals @ main.residuals):
        return
    lasting = gap[1:] @ gap[:-1] / squares > stats.norm.isf(CHANCE) / len(gap) ** 0.5
    shared = squares / main.residuals.var() > stats.chi2.isf(CHANCE, len(gap))
    if lasting or shared:
        yield (
            f"The noise {'persists over time' if lasting else 'is shared within a group'}, which only clustered errors "
            "allow for, so these p-values are likely to be too small. Cluster by unit, if the table has several."
        )
