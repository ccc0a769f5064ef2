"""Reported cases: the infections that surveillance finds, on the days when it reports them."""

import numpy as np

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import kernel
from epinomics.aggregate.nation import added
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.settings.dated import values_on

LONGEST_DELAY = 8  # times the mean. Fewer than one report in 10¹⁰ would come later


def reported_cases(runs: Runs, days: slice = slice(None)) -> Floats:
    """The cases that are expected to be reported on some days, given each run's infections. Shape (days, runs).

    reported(t) = detected_share(t) × Σ w(k) new_infections(t − k), over the delays k of `delay_weights`.
    """
    if runs.regions:
        return added(reported_cases(region, days) for region in runs.parts)
    plan, infections = runs.plan, runs.block.series[:, at.NEW_INFECTIONS]
    reporting = plan.scenario.reporting
    if reporting is None:
        raise InputError("Reported cases need a [reporting] section, with detected_share and delay_days.")

    def by_run(values: Floats) -> Floats:
        return values if values.shape[1] == 1 else values[:, runs.block.variant]

    first, stop, stride = days.indices(len(infections))
    weights = by_run(delay_weights(per_run(reporting.delay_days) / plan.scenario.step_days, stop))
    earliest = first + 1 - len(weights)
    known = np.concatenate([np.zeros((max(-earliest, 0), len(runs))), infections[max(earliest, 0) : stop]])
    due = np.empty((max(stop - first, 0), len(runs)))
    _add_delayed(np.ascontiguousarray(known), np.ascontiguousarray(weights * np.ones(len(runs))), due)
    return due[::stride] * by_run(values_on(plan.dates[days], reporting.detected_share))


@kernel
def _add_delayed(infections: Floats, weights: Floats, due: Floats) -> None:
    """In one order, so that a run's sum is the same in any batch. `infections` begin with the longest delay's."""
    for day in range(len(due)):
        for run in range(due.shape[1]):
            due[day, run] = 0.0
        for delay in range(len(weights)):
            for run in range(due.shape[1]):
                due[day, run] += weights[delay, run] * infections[day + len(weights) - 1 - delay, run]


def delay_weights(mean: Floats, most: int) -> Floats:
    """The share w(k) of reports that come k steps after infection, for k below `most`. Shape (delays, means).

    The delay X is gamma with shape 4, so its standard deviation is half its mean. A delay between two whole steps is
    shared between them, which keeps the mean exact and the weights smooth in it:

    w(k) = H(k − 1) − 2 H(k) + H(k + 1), where H(x) = E max(X − x, 0).
    """
    longest = np.ceil(LONGEST_DELAY * mean)
    steps = np.arange(-1.0, min(longest.max() + 1, most) + 1)[:, None]
    scale = np.maximum(mean / 4, 1e-30)
    z = np.maximum(steps, 0) / scale
    excess = scale * np.exp(-z) * (4 + z * (3 + z * (1 + z / 6))) + np.maximum(-steps, 0)
    return np.where(steps[1:-1] <= longest, np.maximum(np.diff(excess, 2, axis=0), 0), 0.0)
