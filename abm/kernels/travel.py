"""Infection between regions, each of which has its own people.

Residents who meet at home infect one another person by person. The rest of a region's force of infection is due to
travel. It comes from the infectious who go out, in every region, and falls on people at random, with no named infector.
"""

from collections.abc import Sequence

from epinomics.abm.kernels.layout import CONFINED, Contacts, Health, Structure, Traits
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inner_kernel, kernel
from epinomics.aggregate.kernels.lanes import ALL
from epinomics.aggregate.kernels.layout import Region
from epinomics.aggregate.kernels.transmission import set_force
from epinomics.aggregate.kernels.travel import mix, residents_per_present


@kernel
def count_spreaders(region: Region, structure: Structure, health: Health, traits: Traits) -> None:
    """Set `spreading` from the individuals: the confined count for nothing, and the rest by their `contact_scale`."""
    table, spreading = region.table, region.tile.spreading
    for strain in range(len(spreading)):
        for group in range(spreading.shape[1]):
            spreading[strain, group, 0] = 0.0
    for compartment, weight in enumerate(table.infectiousness):
        first, people = health.roster_start[compartment], health.roster_length[compartment] if weight > 0 else 0
        for person in health.roster[first : first + people]:
            scale = traits.contact_scale[person] if len(traits.contact_scale) else 1.0
            if health.flags[person] & CONFINED == 0:
                spreading[table.strain[compartment], structure.group[person], 0] += weight * scale * structure.person


@kernel
def mix_again(regions: Sequence[Region]) -> None:
    """Work out the forces of infection after `count_spreaders`."""
    mix(regions)


@inner_kernel
def _set_local_force(region: Region, contacts: Contacts) -> None:
    """Put in `force_here` the part of the force that residents exert on one another at home."""
    table, tile = region.table, region.tile
    at_home = tile.today[at.AT_HOME_SHARE, ALL]
    for strain in range(len(tile.force)):
        for group in range(len(tile.sources)):
            tile.image[group, ALL] = at_home * at_home * residents_per_present(tile, group)
            contacts.stays_local[group] = tile.image[group, 0]
            tile.sources[group, ALL] = tile.image[group, ALL] * tile.spreading[strain, group, ALL]
        set_force(table, tile, tile.force_here[strain], True)


@kernel
def keep_local_chances(region: Region, contacts: Contacts) -> None:
    """Cut the chances of infection to their local part. `from_afar` is left as the chance for a unit of force."""
    table, tile = region.table, region.tile
    _set_local_force(region, contacts)
    for transition, driver in enumerate(table.driver):
        strain = table.strain[table.target[transition]]
        for group in range(len(tile.sources) if driver == at.INFECTION else 0):
            whole = tile.force[strain, group, 0]
            per_force = contacts.from_afar[transition, group] = contacts.chances[transition, group] / max(whole, 1e-300)
            contacts.chances[transition, group] = per_force * tile.force_here[strain, group, 0]
    for strain in range(len(tile.force)):
        for group in range(len(tile.sources)):
            contacts.local_force[strain, group] = tile.force_here[strain, group, 0]


@kernel
def set_chances_from_afar(region: Region, contacts: Contacts, most_exposed: float, recounted: bool) -> None:
    """Finish `from_afar`, for the most exposed, and leave the local force as the one that contacts stand for."""
    table, tile = region.table, region.tile
    if recounted:
        _set_local_force(region, contacts)
    for transition, driver in enumerate(table.driver):
        strain = table.strain[table.target[transition]]
        for group in range(len(tile.sources) if driver == at.INFECTION else 0):
            force = max(tile.force[strain, group, 0] - tile.force_here[strain, group, 0], 0.0)
            contacts.from_afar[transition, group] *= force * most_exposed
    for strain in range(len(tile.force)):
        for group in range(len(tile.sources)):
            tile.force[strain, group, 0] = contacts.local_force[strain, group]
