"""The indicators that a health authority computes from reported cases and hospital returns. Each has shape (runs,)."""

import numpy as np

from epinomics.aggregate.arrays import Floats, per_run
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.sums import total
from epinomics.aggregate.nation import added
from epinomics.aggregate.reported_cases import reported_cases
from epinomics.aggregate.runs import Runs
from epinomics.aggregate.settings.dated import values_on

WEEK = 7


def cases_in_a_week(runs: Runs, day: int) -> Floats:
    """The cases reported in the seven days that end on `day`."""
    first = max(day + 1 - WEEK // runs.plan.scenario.step_days, 0)
    return total(reported_cases(runs, slice(first, day + 1)))


def estimated_rt(runs: Runs, day: int, generation_days: float) -> Floats:
    """The reproduction number that the growth of cases implies, for a gamma generation time of mean T and shape 2.

    Rt = max(1 + r T / 2, 0)², where r = ln((C + ½) / (C′ + ½)) / 7, and C and C′ are the cases of the last week and of
    the one before: those reported or, without `[reporting]`, all infections. In the first fortnight the two spans are
    shorter, and until there are two, Rt is 1.
    """
    scenario = runs.plan.scenario
    span = min(WEEK // scenario.step_days, day // 2)
    if not span:
        return np.ones(len(runs))
    days = slice(day + 1 - 2 * span, day + 1)
    cases = runs.block.series[days, at.NEW_INFECTIONS] if scenario.reporting is None else reported_cases(runs, days)
    growth = np.log((total(cases[span:]) + 0.5) / (total(cases[:span]) + 0.5)) / (span * scenario.step_days)
    return np.asarray(np.maximum(1 + growth * per_run(generation_days) / 2, 0) ** 2)


def ward_occupancy(runs: Runs, day: int) -> Floats:
    """Ward patients over `hospital.ward_beds`, which they may exceed. It is 1 if there are no beds."""
    plan = runs.plan
    columns = [
        at.FIRST_COMPARTMENT + index for index, name in enumerate(plan.compartments) if name in plan.disease.wards
    ]
    beds = added(_ward_beds(part, day) for part in runs.parts)
    return np.asarray(np.divide(total(runs.block.series[day, columns]), beds, out=np.ones(len(runs)), where=beds > 0))


def _ward_beds(runs: Runs, day: int) -> Floats:
    if runs.plan.scenario.hospital.ward_beds is None:
        raise InputError("The signal ward_occupancy needs hospital.ward_beds.")
    beds = values_on(runs.plan.dates[day : day + 1], runs.plan.scenario.hospital.ward_beds)[0]
    return np.asarray(beds[runs.block.variant % len(beds)])
