"""Who goes out, who meets whom, and the force of infection (Favero et al., B-2 to B-12)."""

from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inline_kernel, kernel
from epinomics.aggregate.kernels.layout import Table, Tile
from epinomics.aggregate.kernels.vectors import add_product, add_scaled, fill


@inline_kernel
def share_active(penalty: float, perceived_risk: float) -> float:
    """Share of people whose value of going out beats the threshold (B-12)."""
    return max((1.0 - penalty) / (1.0 + perceived_risk), 0.0)


@kernel
def set_matrix(table: Table, tile: Tile) -> None:
    """R(a, b) = together × p(a)p(b) + apart × (1 − p(a)p(b)), with p the share who attend (B-3).

    Shielding then scales a group's row and column.
    """
    groups, lanes = tile.attendance.shape
    attendance, shielding = tile.attendance, tile.group_measures[at.SHIELDING]
    for group in range(groups):
        for lane in range(lanes):
            active = tile.group_measures[at.ACTIVITY, group, lane]
            at_work = active * (1.0 - tile.group_measures[at.REMOTE_WORK, group, lane])
            attendance[group, lane] = tile.measures[at.SCHOOLS_OPEN, lane] if table.studies[group] else at_work
    for a in range(groups):
        for b in range(groups):
            together, apart = tile.parameters.together[a, b], tile.parameters.apart[a, b]
            for lane in range(lanes):
                both = attendance[a, lane] * attendance[b, lane]
                unshielded = (1.0 - shielding[a, lane]) * (1.0 - shielding[b, lane])
                tile.matrix[a, b, lane] = (apart[lane] + both * (together[lane] - apart[lane])) * unshielded


@kernel
def set_force(table: Table, tile: Tile) -> None:
    """Each group's chance of infection this step (B-2), from the state and the totals in `today`."""
    today, constants = tile.today, tile.parameters.constants
    groups, lanes = tile.force.shape
    for lane in range(lanes):
        living = max(today[at.LIVING, lane], 1e-300)
        transmission = tile.measures[at.TRANSMISSION, lane]
        signal = 0.0
        if table.signal == at.PREVALENCE_SIGNAL:
            signal = today[at.INFECTIOUS, lane] / living * transmission  # B-8
        elif table.signal == at.DEATHS_SIGNAL:
            signal = today[at.FEARED_DEATHS, lane] / max(living, 1e-9) * 1e5
        active = share_active(tile.measures[at.PENALTY, lane], constants[at.FEAR, lane] * signal)
        mixing = max(living, 1e-9) if table.mixes_with_living else constants[at.POPULATION, lane]
        today[at.ACTIVE, lane] = active
        today[at.EXPOSURE, lane] = today[at.CONTACT_RATE, lane] * transmission * active * active / mixing

    for group in range(groups):
        fill(tile.sources[group], 0.0)
        for compartment in range(len(table.infectiousness)):
            if table.infectiousness[compartment] > 0:
                weight = table.infectiousness[compartment]
                add_scaled(tile.sources[group], tile.state[compartment, group], weight)
    for a in range(groups):
        force = tile.force[a]
        fill(force, 0.0)
        for b in range(groups):
            add_product(force, tile.matrix[a, b], tile.sources[b])
        for lane in range(lanes):
            force[lane] *= today[at.EXPOSURE, lane]
