"""Turning the mean-field's fractions of people into whole people, without bias."""

import numpy as np

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.groups import apportion
from epinomics.aggregate.kernels.keyed import Purpose, uniforms
from epinomics.aggregate.kernels.sums import total
from epinomics.aggregate.runs import Runs


def make_whole(runs: Runs, person: float = 1.0, sizes: Ints | None = None) -> Floats:
    """Round the runs' state to individuals who each stand for `person` people, and return their counts.

    Each compartment is spread over the groups by systematic sampling, and the susceptible are whoever is left
    of `sizes`. An outbreak is never rounded away: it keeps at least one case.
    """
    plan, block = runs.plan, runs.block
    if sizes is None:
        by_variant = [apportion(column, round(column.sum())) for column in np.array(plan.sizes.T, order="C")]
        left = np.array(by_variant, np.float64).T[:, block.variant]
    else:
        left = np.repeat(sizes.astype(np.float64)[:, None], len(runs), axis=1)
    runs.sizes[:] = left * person
    if plan.scenario.economy is None or not plan.scenario.economy.foresees_policy:
        runs.nation.accounts = None  # kept for other sizes, they would differ from those of a copy of these runs
    expected = block.state / person
    carriers = np.unique(plan.table.carriers)
    cases = np.array([total(expected[compartment]) for compartment in carriers])
    if len(cases):
        largest = cases.max(axis=0)
        too_few = (largest > 0) & (largest < 1)
        for run in np.flatnonzero(too_few):
            expected[carriers[cases[:, run].argmax()], :, run] /= largest[run]

    counts = np.zeros_like(expected)
    for compartment in range(1, len(expected)):
        if expected[compartment].any():
            offset = uniforms(block.keys, Purpose.SEEDING, compartment)
            running = np.floor(np.cumsum(expected[compartment], axis=0) + offset)
            counts[compartment] = np.minimum(np.diff(running, axis=0, prepend=0), left)
            left -= counts[compartment]
    counts[0] = left
    block.state[:] = counts * person
    return counts
