"""From the aggregate layer's force of infection to the contacts of individuals, with the same expectation."""

import math

from epinomics.abm.kernels.layout import FEW, GUIDE_ENTRIES, KEEP, Contacts, Structure
from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inline_kernel, inner_kernel, kernel
from epinomics.aggregate.kernels.layout import ModelTable, Region, Tile

SUREST = 0.999  # a chance of 1 would take infinitely many contacts


@inline_kernel
def share_working(activity: float, furlough_bin: int, bins: int) -> float:
    """Share of a bin that may work. One bin is a daily rota; with many, the last ones stay furloughed."""
    return min(max(activity * bins - furlough_bin, 0.0), 1.0)


@inner_kernel
def _set_attendance(tile: Tile, contacts: Contacts) -> None:
    groups, bins = contacts.may_work.shape
    contacts.all_attend[0] = True
    for group in range(groups):
        activity = tile.group_measures[at.ACTIVITY, group, 0]
        on_site = tile.group_measures[at.ON_SITE, group, 0]
        contacts.in_person[group] = (1.0 - tile.group_measures[at.REMOTE_WORK, group, 0]) * on_site
        contacts.all_attend[0] &= tile.attendance[group, 0] >= 1.0
        for furlough_bin in range(bins):
            contacts.may_work[group, furlough_bin] = share_working(activity, furlough_bin, bins)


@inner_kernel
def _boost(table: ModelTable, tile: Tile, contacts: Contacts, group: int, exposed: float) -> float:
    """Set a group's chances of catching, and return the factor that corrects its contact rate.

    Poisson contacts at rate h infect 1 − exp(−h), so a chance p needs h = −log(1 − p). All of a day's infections fall
    on the share `exposed`. Strains spread in turn, so each takes its chance from those whom the earlier ones left.
    """
    largest = 0.0
    for compartment in range(len(table.able)):
        exits = range(table.first_exit[compartment], table.first_exit[compartment + 1])
        chance = 0.0
        for transition in exits:
            if table.driver[transition] == at.INFECTION:
                chance += contacts.chances[transition, group]
        for transition in exits:
            if table.driver[transition] == at.INFECTION:
                strain = table.strain[table.target[transition]]
                hazard, force = tile.parameters.share[transition, group, 0], tile.force[strain, group, 0]
                if force > 0 and chance > 0:
                    left = exposed
                    for rival in exits:
                        if table.driver[rival] == at.INFECTION and table.strain[table.target[rival]] < strain:
                            left -= contacts.chances[rival, group]
                    share = contacts.chances[transition, group] / max(left, 1e-300)
                    hazard = -math.log1p(-min(share, SUREST)) * exposed / force
                elif force > 0 or len(tile.force) > 1:  # a strain that is absent must not swell the others' contacts
                    hazard = 0.0
                contacts.catch[strain, compartment, group] = hazard
                largest = max(largest, hazard)
    for transition, source in enumerate(table.source):
        if table.driver[transition] == at.INFECTION:
            strain = table.strain[table.target[transition]]
            contacts.catch[strain, source, group] /= largest if largest > 0 else 1.0
            contacts.certain[strain, source] &= contacts.catch[strain, source, group] >= 1.0
    return largest


@inner_kernel
def _meetings(table: ModelTable, tile: Tile, a: int, b: int) -> tuple[float, float, float, float]:
    """A pair of groups' entries for home, work, school and community, as if both were at work."""
    home = work = school = community = 0.0
    for index, setting in enumerate(table.settings):
        meetings = tile.parameters.meetings[index, a, b, 0]
        home += meetings * (setting == at.HOME)
        work += meetings * (setting == at.WORK)
        school += meetings * (setting == at.SCHOOL)
        community += meetings * (setting == at.COMMUNITY)
    return home, work, school * tile.measures[at.SCHOOLS_OPEN, 0], community * tile.measures[at.VENUES_OPEN, 0]


@inner_kernel
def _set_odds(structure: Structure, odds: Floats, home: float, work: float, school: float, whole: float) -> None:
    """Set the thresholds between places from the first three's shares of a `whole`. The network takes of the rest."""
    per_whole = 1.0 / whole if whole > 0 else 0.0
    odds[0] = home * per_whole
    odds[1] = odds[0] + work * per_whole
    odds[2] = odds[1] + school * per_whole
    odds[3] = odds[2] + (1.0 - odds[2]) * structure.network_share


@kernel
def set_contact_rates(region: Region, structure: Structure, contacts: Contacts) -> None:
    """Set the rates for someone who has gone out, of contacts with each group a by an infector of group b.

    They are drawn at the highest rate that can apply, and thinned by whether the other is out, and at work.
    """
    table, tile = region.table, region.tile
    _set_attendance(tile, contacts)
    groups, shielding = len(tile.sources), tile.group_measures[at.SHIELDING]
    exposed, schools_open = 1.0 if structure.by_setting else tile.today[at.ACTIVE, 0], tile.measures[at.SCHOOLS_OPEN, 0]
    contacts.certain[:] = True
    for a in range(groups):
        size = structure.group_start[a + 1] - structure.group_start[a]
        scale = tile.today[at.EXPOSURE, 0] * structure.person * size * (1.0 - shielding[a, 0])
        scale *= _boost(table, tile, contacts, a, exposed)
        may_attend = tile.attendance[a, 0] > 0 or contacts.any_defy[0]
        for b in range(groups):
            home, work, school, community = _meetings(table, tile, a, b)
            home *= structure.home_weight[b]
            weight = (1.0 - shielding[b, 0]) * (tile.source_weight[b, 0] if table.mixing == at.LIVING_BY_GROUP else 1.0)
            weight *= contacts.stays_local[b]
            for attends in range(2):
                kind = attends * groups + b
                in_class = school if attends or structure.by_setting else 0.0
                apart = community + home + in_class
                rate = apart
                if attends:
                    rate = max(apart + work if may_attend else 0.0, apart if tile.attendance[a, 0] < 1 else 0.0)
                before = contacts.cumulative[kind, a - 1] if a else 0.0
                contacts.cumulative[kind, a] = before + scale * weight * rate
                for both in range(attends + 1):
                    odds, whole = contacts.odds[kind, both, a], apart + both * work
                    odds[KEEP] = whole / rate if rate > 0 else 0.0
                    if structure.by_setting:
                        _set_odds(structure, odds, home, both * work, in_class, whole)
                    else:
                        venue = (1.0 - structure.household_share) * both * structure.venue_share[b, a]
                        at_work, at_school = (venue, 0.0) if table.works[b] else (0.0, venue * schools_open)
                        _set_odds(structure, odds, structure.household_share, at_work, at_school, 1.0)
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
