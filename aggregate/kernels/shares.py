"""The share of each compartment that takes each transition, and the flows that are then expected."""

from collections.abc import Sequence

from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inner_kernel
from epinomics.aggregate.kernels.elementary import exp
from epinomics.aggregate.kernels.lanes import ALL, Lanes, any_lane, maximum, minimum, where
from epinomics.aggregate.kernels.layout import ModelTable, Region, Tile
from epinomics.aggregate.kernels.sums import copy_if_alike, over_groups
from epinomics.aggregate.kernels.transmission import set_exposure
from epinomics.aggregate.kernels.travel import set_forces

RUNGE_KUTTA_WEIGHTS = (1 / 6, 1 / 3, 1 / 3, 1 / 6)
RUNGE_KUTTA_REACH = (0.5, 0.5, 1.0, 0.0)  # how far the next stage looks; the last goes back to the start


@inner_kernel
def congestion(ward_patients: Lanes, slope: Lanes, midpoint: Lanes) -> Lanes:
    """Share of would-be ICU survivors who die of crowded wards: 1 / (1 + exp(−k₀(patients − k₁))) (Favero et al.)."""
    return 1.0 / (1.0 + exp(-slope * (ward_patients - midpoint)))


@inner_kernel
def overload(prevalence: Lanes, mortality: Lanes, threshold: Lanes) -> Lanes:
    """Extra death rate κ × prevalence², once prevalence passes the threshold λ (Carranza et al., eq. 3)."""
    return where(prevalence > threshold, mortality * prevalence * prevalence, 0.0)


@inner_kernel
def _set_drivers(table: ModelTable, tile: Tile) -> Lanes:
    """Set detection, congestion and overload, and return the number of the infectious if anything depends on it."""
    today, constants = tile.today, tile.parameters.constants
    infectious: Lanes = 0.0
    in_wards: Lanes = 0.0
    are_counted = table.congests or table.overloads or table.signal == at.PREVALENCE_SIGNAL
    for compartment in range(len(tile.state) if are_counted else 0):
        if table.infectiousness[compartment] > 0 and tile.occupied[compartment]:
            infectious += over_groups(tile.state, compartment)
        if table.ward[compartment] and tile.occupied[compartment]:
            in_wards += over_groups(tile.state, compartment)
    today[at.DETECTION, ALL] = tile.measures[at.DETECTED_SHARE, ALL]
    if table.congests:
        slope, midpoint = constants[at.CONGESTION_SLOPE, ALL], constants[at.CONGESTION_MIDPOINT, ALL]
        today[at.CONGESTION, ALL] = congestion(in_wards, slope, midpoint)
    if table.overloads:
        prevalence = infectious / constants[at.POPULATION, ALL]
        extra = overload(prevalence, constants[at.OVERLOAD_MORTALITY, ALL], constants[at.OVERLOAD_THRESHOLD, ALL])
        today[at.OVERLOAD, ALL] = minimum(extra, constants[at.OVERLOAD_CAP, ALL])
    return infectious


@inner_kernel
def set_shares(table: ModelTable, tile: Tile) -> None:
    """Update the shares that depend on the force of infection or on a driver. Constant ones stay."""
    parameters, groups = tile.parameters, len(tile.sources)
    finds_r = table.finds_r and len(tile.events) > at.R_EFFECTIVE
    for transition in table.driven:
        source, driver = table.source[transition], table.driver[transition]
        if not (tile.occupied[source] or (finds_r and table.carries[source])):
            continue
        if driver == at.INFECTION:
            strain = table.strain[table.target[transition]]
            for group in range(groups):
                share = parameters.share[transition, group, ALL] * tile.force[strain, group, ALL]
                tile.shares[transition, group, ALL] = minimum(share, parameters.constants[at.INFECTION_CAP, ALL])
        elif any_lane(tile.today[driver, ALL] != tile.driven_by[transition, ALL]):
            tile.driven_by[transition, ALL] = level = tile.today[driver, ALL]
            for group in range(groups):
                share = parameters.share[transition, group, ALL] + parameters.slope[transition, group, ALL] * level
                if table.bent[transition]:
                    share /= 1.0 + parameters.bend[transition, group, ALL] * level
                tile.shares[transition, group, ALL] = maximum(share, 0.0)
            tile.shares_alike[transition] = copy_if_alike(tile.shares[transition], tile.common_shares[transition])
    if len(tile.force) > 1:
        _share_out_certainty(table, tile)


@inner_kernel
def _share_out_certainty(table: ModelTable, tile: Tile) -> None:
    """Strains that together would infect more than everybody each get their part of those who can be infected."""
    cap = tile.parameters.constants[at.INFECTION_CAP, ALL]
    for compartment in range(len(tile.state)):
        exits = range(table.first_exit[compartment], table.first_exit[compartment + 1])
        infections = 0
        for transition in exits:
            infections += table.driver[transition] == at.INFECTION
        for group in range(len(tile.sources) if infections > 1 and tile.occupied[compartment] else 0):
            chance: Lanes = 0.0
            for transition in exits:
                if table.driver[transition] == at.INFECTION:
                    chance += tile.shares[transition, group, ALL]
            if any_lane(chance > cap):
                for transition in exits:
                    if table.driver[transition] == at.INFECTION:
                        tile.shares[transition, group, ALL] *= where(chance > cap, cap / chance, 1.0)


@inner_kernel
def _finish_stage(table: ModelTable, tile: Tile, stage: int) -> None:
    """Add a Runge-Kutta stage to the flows, and put the state where the next stage looks."""
    for group in range(len(tile.sources)):
        for compartment in range(len(tile.state) if stage == 0 else 0):
            tile.saved_state[compartment, group, ALL] = tile.state[compartment, group, ALL]
        for transition in range(len(tile.flows)):
            flow = tile.shares[transition, group, ALL] * tile.state[table.source[transition], group, ALL]
            earlier: Lanes = tile.integrated[transition, group, ALL] if stage else 0.0
            tile.integrated[transition, group, ALL] = earlier + RUNGE_KUTTA_WEIGHTS[stage] * flow
            tile.flows[transition, ALL] = RUNGE_KUTTA_REACH[stage] * flow
        for compartment in range(len(tile.state) if stage else 0):
            tile.state[compartment, group, ALL] = tile.saved_state[compartment, group, ALL]
        if stage < 3:
            move(table, tile, group)


@inner_kernel
def move(table: ModelTable, tile: Tile, group: int) -> None:
    """Carry out a group's `flows`. Arrivals come first, so that only rounding can take a count below 0."""
    for compartment in range(len(tile.state)):
        first, stop = tile.first_entering[compartment], tile.first_entering[compartment + 1]
        if first == stop and not tile.occupied[compartment]:
            continue
        people = tile.state[compartment, group, ALL]
        for entry in range(first, stop):
            people += tile.flows[tile.entering[entry], ALL]
        if tile.occupied[compartment]:
            for transition in range(table.first_exit[compartment], table.first_exit[compartment + 1]):
                people -= tile.flows[transition, ALL]
        tile.state[compartment, group, ALL] = maximum(people, 0.0)


@inner_kernel
def set_rates(regions: Sequence[Region], integrates: bool) -> None:
    """Set the shares from the state. A differential equation also `integrates` its sub-step's flows, by Runge-Kutta."""
    for stage in range(4 if integrates else 1):
        for index in range(len(regions)):
            table, tile = regions[index].table, regions[index].tile
            set_exposure(table, tile, _set_drivers(table, tile))
        set_forces(regions)
        for index in range(len(regions)):
            set_shares(regions[index].table, regions[index].tile)
            if integrates:
                _finish_stage(regions[index].table, regions[index].tile, stage)


@inner_kernel
def _share(tile: Tile, transition: int, group: int) -> Lanes:
    if tile.shares_alike[transition]:
        return tile.common_shares[transition, group]
    return tile.shares[transition, group, ALL]


@inner_kernel
def expected_flow(table: ModelTable, tile: Tile, transition: int, group: int) -> Lanes:
    """After `set_rates`, and before anybody has moved."""
    if table.substeps:
        return tile.integrated[transition, group, ALL]
    return _share(tile, transition, group) * tile.state[table.source[transition], group, ALL]


@inner_kernel
def chance_of(table: ModelTable, tile: Tile, transition: int, group: int) -> Lanes:
    """One person's chance of a transition, such that draws average the expected flow."""
    if not table.substeps:
        return _share(tile, transition, group)
    people = tile.state[table.source[transition], group, ALL]
    return where(people > 0.0, minimum(tile.integrated[transition, group, ALL] / people, 1.0), 0.0)
