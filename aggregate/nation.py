"""A nation's runs are the sum of its regions'. The economy, a national rule and the usual tables read that sum.

Counts are added, always in the regions' order. Measures and the share who go out are averaged over people, closures
over workers, and the reproduction number over the infectious. The level is the one under which most people live.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.sums import total
from epinomics.aggregate.runs import Runs

AMOUNTS = ("vaccine_doses", "tracing_capacity")  # measures that are added
BY_PEOPLE = 1e-100  # the weight of a person in the reproduction number, which counts only while nobody is infectious


def added(parts: Iterable[NDArray[Any]]) -> Floats:
    """The sum of arrays of one shape, in their order whatever that shape is."""
    stacked = parts if isinstance(parts, np.ndarray) else np.array(list(parts), np.float64)
    return total(stacked.reshape(len(stacked), stacked[0].size)).reshape(stacked.shape[1:])


def averaged(parts: Iterable[Floats], weights: Floats) -> Floats:
    """The mean of values from 0 up. Averaging the differences keeps a value that all share exact."""
    stacked = parts if isinstance(parts, np.ndarray) else np.array(list(parts), np.float64)
    weights = np.expand_dims(weights, tuple(range(1, 1 + stacked.ndim - weights.ndim)))
    mean: Floats = stacked[0] + added((stacked - stacked[0]) * weights) / np.maximum(added(weights), 1e-300)
    return np.maximum(mean, 0)


def people_by_region(nation: Runs) -> Floats:
    """Each region's people at the start, shape (regions, runs)."""
    people = np.array([region.parameters.constants[at.POPULATION] for region in nation.plan.parts])
    return np.asarray(people[:, nation.block.variant])


def add_up_measures(nation: Runs) -> None:
    """Set the nation's measures and level from those in force in its regions."""
    regions = nation.parts
    in_force = [region.in_force() + region.closed.tobytes() + region.level.tobytes() for region in regions]
    if in_force == nation.last_added:
        return
    nation.last_added[:], people = in_force, people_by_region(nation)
    nation.block.measures[:] = averaged([region.block.measures for region in regions], people)
    for name in AMOUNTS:
        nation.measures[name][:] = added(region.measures[name] for region in regions)
    nation.block.group_measures[:] = averaged(
        [region.block.group_measures for region in regions], np.array([region.sizes for region in regions])
    )
    if nation.plan.industries:
        nation.closed[:] = averaged(
            [region.closed for region in regions], np.array([region.normal_labour for region in regions])
        )
    if len(nation.plan.levels) > 1:
        living_under, runs = np.zeros((len(nation.plan.levels), len(nation))), np.arange(len(nation))
        for region, own in zip(regions, people, strict=True):
            living_under[region.level, runs] += own
        nation.level[:] = living_under.argmax(axis=0)


def add_up_days(nation: Runs, days: slice) -> None:
    """Write the nation's rows for days that its regions have computed."""
    regions, people, block = nation.parts, people_by_region(nation), nation.block
    rows = np.array([region.block.series[days] for region in regions])
    block.series[days] = added(rows)
    block.series[days, at.SHARE_ACTIVE] = averaged(rows[:, :, at.SHARE_ACTIVE], people)
    if nation.has_detail:
        weights = rows[:, :, at.PREVALENT] + BY_PEOPLE * people[:, None]
        block.series[days, at.R_EFFECTIVE] = averaged(rows[:, :, at.R_EFFECTIVE], weights)
    if block.by_sector.size:
        block.by_sector[days] = added(region.block.by_sector[days] for region in regions)
    if len(block.transferred):
        block.transferred[days] = added(region.block.transferred[days] for region in regions)
    if len(nation.income):
        nation.income[days] = averaged([region.income[days] for region in regions], people)


def add_up_people(nation: Runs) -> None:
    """Set the nation's state from its regions'."""
    for name in ("sizes", "state", "infected"):
        getattr(nation.block, name)[:] = added(getattr(region.block, name) for region in nation.parts)
