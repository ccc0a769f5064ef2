"""Measures that a scenario accepts, but that cannot change its epidemic."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from epinomics.aggregate.arrays import Bools
from epinomics.aggregate.groups import NOT_ELIGIBLE
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.plan import Plan
from epinomics.aggregate.policy.measures import NORMAL, expanded

# Measures that only say how another is carried out.
SERVES = {
    "vaccine_priority": ("vaccine_doses",),
    "quarantine_days": ("quarantine", "tracing"),
    "tracing_delay_days": ("tracing",),
    "tracing_capacity": ("tracing",),
}


def why_idle(plan: Plan, name: str, value: Any, beside: Mapping[str, Any]) -> str | None:
    """Why a measure cannot act on infections, if it cannot. `beside` are the measures that are set with it."""
    if name == "closed":  # it acts on the economy, if on nothing else
        return None
    groups, lived_in = plan.scenario.groups, np.asarray(plan.sizes.any(axis=1))
    values = expanded(groups, name, value)
    if name == "vaccine_priority":
        return None if (values[lived_in] != NOT_ELIGIBLE).any() else "cannot act: nobody is in those groups."
    changed = values != NORMAL[name]
    if not changed.any():
        return None
    if name in at.GROUP_MEASURES:
        concerned = lived_in & changed.any(axis=1)
        if not concerned.any():
            return "cannot act: nobody is in the groups that it concerns."
        # With one group, `activity` is how a lockdown's cost is written, beside the measure that gives its benefit.
        prices_another = not groups.has_ages and plan.scenario.economy and {"transmission", "penalty"} & beside.keys()
        if name != "shielding" and not prices_another:
            return _why_absence_is_idle(plan, concerned, at.WORK)
    if name == "travel" and not len(plan.table.neighbours):
        return "cannot act: there are no trips between regions. Give [regions] and [travel]."
    if name == "schools_open":
        return _why_absence_is_idle(plan, lived_in, at.SCHOOL)
    if name == "detection" and at.DETECTION not in plan.table.driver:
        return "cannot act on infections: only the favero disease models testing."
    return None


def _why_absence_is_idle(plan: Plan, absent: Bools, setting: int) -> str | None:
    place = at.SETTINGS[setting]
    if plan.parameters.meetings[plan.table.settings == setting][:, absent][:, :, plan.sizes.any(axis=1)].any():
        return None
    if plan.scenario.contacts.by_setting is not None:
        return f"cannot act on infections: contacts.by_setting gives those people no contacts at {place}."
    if not plan.scenario.groups.has_ages:
        return f"cannot act on infections: a population of one group has no contacts at {place}. Set transmission."
    return (
        f"cannot act on infections: under [contacts], people meet as many at {place} as when they stay away. "
        "Set low_risk, high_risk and transport above isolated."
    )
