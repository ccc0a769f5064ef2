"""The share of each compartment that takes each transition, and the flows that are then expected."""

import math

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inline_kernel, kernel
from epinomics.aggregate.kernels.layout import Table, Tile
from epinomics.aggregate.kernels.transmission import set_force
from epinomics.aggregate.kernels.vectors import add_groups, blend, fill


@inline_kernel
def congestion(ward_patients: float, slope: float, midpoint: float) -> float:
    """Share of would-be ICU survivors who die because the wards are crowded (Favero et al.)."""
    return 1.0 / (1.0 + math.exp(min(-slope * (ward_patients - midpoint), 700.0)))


@inline_kernel
def overload(prevalence: float, mortality: float, threshold: float) -> float:
    """Extra death rate once prevalence passes the health system's capacity (Carranza et al., eq. 3)."""
    return mortality * prevalence * prevalence if prevalence > threshold else 0.0


@kernel
def _set_drivers(table: Table, tile: Tile) -> None:
    today, constants = tile.today, tile.parameters.constants
    fill(today[at.LIVING], 0.0)
    fill(today[at.INFECTIOUS], 0.0)
    fill(today[at.WARD], 0.0)
    add_groups(today[at.LIVING], tile.state[table.dead])
    for compartment in range(len(tile.state)):
        if table.infectiousness[compartment] > 0:
            add_groups(today[at.INFECTIOUS], tile.state[compartment])
        if table.ward[compartment]:
            add_groups(today[at.WARD], tile.state[compartment])
    for lane in range(today.shape[1]):
        population = constants[at.POPULATION, lane]
        today[at.LIVING, lane] = max(population - today[at.LIVING, lane], 0.0)
        today[at.DETECTION, lane] = tile.measures[at.DETECTED_SHARE, lane]
        extra = overload(
            today[at.INFECTIOUS, lane] / population,
            constants[at.OVERLOAD_MORTALITY, lane],
            constants[at.OVERLOAD_THRESHOLD, lane],
        )
        today[at.OVERLOAD, lane] = min(extra, constants[at.OVERLOAD_CAP, lane])
    if table.congests:
        for lane in range(today.shape[1]):
            slope, midpoint = constants[at.CONGESTION_SLOPE, lane], constants[at.CONGESTION_MIDPOINT, lane]
            today[at.CONGESTION, lane] = congestion(today[at.WARD, lane], slope, midpoint)


@kernel
def set_shares(table: Table, tile: Tile) -> None:
    """Update the shares that depend on the state, the measures or the date. Constant ones stay."""
    _set_drivers(table, tile)
    set_force(table, tile)
    parameters = tile.parameters
    cap = parameters.constants[at.INFECTION_CAP]
    transitions, groups, lanes = tile.shares.shape
    for transition in range(transitions):
        driver = table.driver[transition]
        if driver == at.CONSTANT:
            continue
        for group in range(groups):
            share, base = tile.shares[transition, group], parameters.share[transition, group]
            if driver == at.INFECTION:
                for lane in range(lanes):
                    share[lane] = min(base[lane] * tile.force[group, lane], cap[lane])
                continue
            level, slope = tile.today[driver], parameters.slope[transition, group]
            for lane in range(lanes):
                share[lane] = max(base[lane] + slope[lane] * level[lane], 0.0)
            if table.bent[transition]:
                for lane in range(lanes):
                    share[lane] /= 1.0 + parameters.bend[transition, group, lane] * level[lane]


@kernel
def set_flows(table: Table, tile: Tile) -> None:
    """Each flow is its share of its source."""
    for transition in range(len(tile.flows)):
        flow, share = tile.flows[transition].flat, tile.shares[transition].flat
        source = tile.state[table.source[transition]].flat
        for cell in range(tile.force.size):
            flow[cell] = share[cell] * source[cell]


@kernel
def move(table: Table, state: Floats, flows: Floats, factor: float) -> None:
    """Move `factor` times each flow from its source to its target."""
    for transition in range(len(flows)):
        flow = flows[transition].flat
        source, target = state[table.source[transition]].flat, state[table.target[transition]].flat
        for cell in range(flows[transition].size):
            people = factor * flow[cell]
            source[cell] = max(source[cell] - people, 0.0)  # only rounding can go below 0
            target[cell] += people


@kernel
def _integrate(table: Table, tile: Tile) -> None:
    """The flows of one sub-step by classical Runge-Kutta, and the shares that give them in expectation."""
    blend(tile.saved_state, 0.0, tile.state, 1.0)
    for stage in range(4):
        set_shares(table, tile)
        set_flows(table, tile)
        blend(tile.mean_flows, min(stage, 1.0), tile.flows, 1 / 3 if 0 < stage < 3 else 1 / 6)
        blend(tile.state, 0.0, tile.saved_state, 1.0)
        if stage < 3:
            move(table, tile.state, tile.flows, 0.5 if stage < 2 else 1.0)
    blend(tile.flows, 0.0, tile.mean_flows, 1.0)


@kernel
def set_expected_flows(table: Table, tile: Tile) -> None:
    """The flows of one step, or sub-step, from the state at its start."""
    if table.substeps:
        _integrate(table, tile)
    else:
        set_shares(table, tile)
        set_flows(table, tile)


@kernel
def set_chances(table: Table, tile: Tile) -> None:
    """Put in `mean_flows` each person's chance of each transition, so that draws average the flows.

    For a difference equation that is the share itself.
    """
    if not table.substeps:
        set_shares(table, tile)
        blend(tile.mean_flows, 0.0, tile.shares, 1.0)
        return
    _integrate(table, tile)
    set_shares(table, tile)  # back to the force of infection at the sub-step's start
    for transition in range(len(tile.flows)):
        chance, source = tile.mean_flows[transition].flat, tile.state[table.source[transition]].flat
        for cell in range(tile.force.size):
            chance[cell] = min(chance[cell] / source[cell], 1.0) if source[cell] > 0 else 0.0
