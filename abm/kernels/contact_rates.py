"""From the aggregate layer's force of infection to the contacts of individuals, with the same expectation."""

import math

from epinomics.abm.kernels.crowd import FEW, GUIDE_ENTRIES, Contacts, Society
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inline_kernel, inner_kernel, kernel
from epinomics.aggregate.kernels.layout import Table, Tile

SUREST = 0.999  # a chance of 1 would take infinitely many contacts


@inline_kernel
def share_working(activity: float, furlough_bin: int, bins: int) -> float:
    """Share of a bin that may work. One bin is a daily rota; with many, the last ones stay furloughed."""
    return min(max(activity * bins - furlough_bin, 0.0), 1.0)


@inner_kernel
def _set_attendance(table: Table, tile: Tile, contacts: Contacts) -> None:
    groups, bins = contacts.attendance.shape
    contacts.all_attend[0] = True
    for group in range(groups):
        activity = tile.group_measures[at.ACTIVITY, group, 0]
        in_person = 1.0 - tile.group_measures[at.REMOTE_WORK, group, 0]
        for furlough_bin in range(bins):
            working = share_working(activity, furlough_bin, bins) * in_person
            contacts.attendance[group, furlough_bin] = working if table.works[group] else tile.attendance[group, 0]
            contacts.all_attend[0] &= contacts.attendance[group, furlough_bin] >= 1.0


@inner_kernel
def _boost(table: Table, tile: Tile, contacts: Contacts, group: int) -> float:
    """Set a group's chances of catching, and return the factor that corrects its contact rate.

    Poisson contacts at rate h infect 1 − exp(−h), so a chance p needs h = −log(1 − p).
    """
    active, force = tile.today[at.ACTIVE, 0], tile.force[group, 0]
    largest = 0.0
    for transition in range(len(table.driver)):
        if table.driver[transition] == at.INFECTION:
            hazard = tile.parameters.share[transition, group, 0]
            if force > 0:
                hazard = -math.log1p(-min(contacts.chances[transition, group] / active, SUREST)) * active / force
            contacts.catch[table.source[transition], group] = hazard
            largest = max(largest, hazard)
    for transition in range(len(table.driver)):
        if table.driver[transition] == at.INFECTION and largest > 0:
            contacts.catch[table.source[transition], group] /= largest
        if table.driver[transition] == at.INFECTION:
            contacts.certain[table.source[transition]] &= contacts.catch[table.source[transition], group] >= 1.0
    return largest


@kernel
def set_contact_rates(table: Table, tile: Tile, society: Society, contacts: Contacts) -> None:
    """Rates for someone who has gone out. Whether the other has too is drawn at each contact."""
    _set_attendance(table, tile, contacts)
    active, groups = tile.today[at.ACTIVE, 0], len(tile.force)
    per_pair = tile.today[at.EXPOSURE, 0] / (active * active) * society.person if active > 0 else 0.0
    shielding = tile.group_measures[at.SHIELDING]
    contacts.certain[:] = True
    for a in range(groups):
        size = society.group_start[a + 1] - society.group_start[a]
        scale = per_pair * size * (1.0 - shielding[a, 0]) * _boost(table, tile, contacts, a)
        for b in range(groups):
            together, apart = tile.parameters.together[a, b, 0], tile.parameters.apart[a, b, 0]
            most = max(together if tile.attendance[a, 0] > 0 else 0.0, apart if tile.attendance[a, 0] < 1 else 0.0)
            for kind, rate in ((b, apart), (groups + b, most)):
                before = contacts.cumulative[kind, a - 1] if a else 0.0
                contacts.cumulative[kind, a] = before + scale * (1.0 - shielding[b, 0]) * rate
                contacts.keep[kind, a, 0] = apart / rate if rate > 0 else 0.0
                contacts.keep[kind, a, 1] = together / rate if rate > 0 else 0.0
    for kind in range(2 * groups):
        _tabulate(contacts, kind)


@inner_kernel
def _tabulate(contacts: Contacts, kind: int) -> None:
    """Turn one kind of infector's summed rates into the tables that its contacts are drawn from."""
    groups = contacts.cumulative.shape[1]
    mean = contacts.mean[kind] = contacts.cumulative[kind, groups - 1]
    mass = at_most = math.exp(-mean)
    for made in range(FEW):
        contacts.at_most[kind, made] = at_most
        mass *= mean / (made + 1)
        at_most += mass
    entry = 0
    for group in range(groups):
        share = contacts.cumulative[kind, group] = contacts.cumulative[kind, group] / mean if mean > 0 else 1.0
        while entry < share * GUIDE_ENTRIES:
            contacts.guide[kind, entry] = group
            entry += 1
