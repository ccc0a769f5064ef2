"""A scenario's people and places, built once and shared by its runs."""

import threading
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from epinomics.abm.kernels.layout import (
    COMMUNITY,
    FEW,
    GUIDE_ENTRIES,
    HOUSEHOLD,
    INFECTS,
    KEEP,
    NETWORK,
    NOBODY,
    SCHOOL,
    WITH_STRANGERS,
    WORKPLACE,
    Bytes,
    Contacts,
    Meetings,
    Structure,
)
from epinomics.abm.population.people import People
from epinomics.abm.population.synthetic import synthetic_people
from epinomics.abm.scale import agent_count
from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.groups import Groups, apportion
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.mixing import colleagues
from epinomics.aggregate.plan import Plan
from epinomics.aggregate.scenario import Scenario
from epinomics.inputs.linked_files import file_stamp, people_table

GAMMA_SLICES = 4096
MEETINGS_AT_ONCE = 1000

_building = threading.Lock()
_latest: dict[tuple[Any, ...], People] = {}


def populations_of(regions: Sequence[Scenario], *, every_place: bool = False) -> list[People]:
    """The population of each region. The latest are kept, since a batch asks for them once a run.

    Workplaces and classes are built only if infections pass through them, or if `every_place` is wanted.
    """
    wanted = []
    for scenario in regions:
        population, contacts = scenario.population, scenario.contacts
        counts = apportion(population.group_sizes()[:, 0], agent_count(scenario))
        venues = every_place or contacts.meets_at("work") or contacts.meets_at("school")
        files = [(link, file_stamp(link)) for link in (population.people, contacts.network)]
        key = (scenario.groups, counts.tobytes(), scenario.places, population.seed, venues, *files)
        wanted.append((key, partial(_build, scenario, counts, venues)))
    with _building:
        for unwanted in _latest.keys() - dict(wanted).keys():
            del _latest[unwanted]
        for key, build in wanted:
            if key not in _latest:
                _latest[key] = build()
        return [_latest[key] for key, _ in wanted]


def _build(scenario: Scenario, counts: Any, venues: bool) -> People:
    population, network = scenario.population, scenario.contacts.network
    wanted = {"workplaces": venues, "schools": venues}
    if population.people is None:
        people = synthetic_people(scenario.groups, counts, scenario.places, population.seed, **wanted)
    else:
        from epinomics.abm.population.own import people_from_table

        people = people_from_table(people_table(population), scenario.places, population.seed, **wanted)
    if network is None:
        return people
    from epinomics.abm.population.graphs import with_network
    from epinomics.inputs.people import read_edges

    return with_network(people, read_edges(network.file, len(people) if people.ids is None else people.ids, network))


def structure_of(plan: Plan, people: People) -> Structure:
    """What the kernels need to know about a population and a disease."""
    contacts, table, groups = plan.scenario.contacts, plan.table, people.groups
    by_setting, pupils = contacts.by_setting is not None, np.outer(groups.studies, groups.studies)
    if contacts.network_share and not len(people.network.place_of):
        raise InputError("contacts.network_share needs a graph: give contacts.network, a file of edges.")
    has_exits = np.diff(table.first_exit) > 0
    infectable = np.isin(np.arange(len(has_exits)), table.source[table.driver == at.INFECTION])
    return Structure(
        people.group_start,
        people.group,
        people.homes,
        people.venues,
        people.network,
        by_setting=by_setting,
        household_share=contacts.household_share,
        venue_share=contacts.workplace_share * colleagues(groups) + contacts.school_share * pupils,
        network_share=contacts.network_share,
        home_weight=people.home_weight if by_setting else np.ones(len(groups)),
        places=_place_codes(groups, by_setting),
        spread=_gamma_slices(contacts.dispersion),
        person=plan.scenario.population.total / len(people),
        listed=(has_exits | (table.infectiousness > 0)) & ~infectable,
        kinds=np.array([INFECTS * arrow.infects for arrow in plan.transitions], np.uint8),
    )


def _place_codes(groups: Groups, by_setting: bool) -> Bytes:
    """A matrix says who meets at work or at school. Only those of one sector, or pupils of one band, share a place."""
    codes = np.tile(
        np.array([HOUSEHOLD, WORKPLACE, SCHOOL, NETWORK, COMMUNITY], np.uint8), (len(groups), len(groups), 1)
    )
    if by_setting:
        codes[groups.sector[:, None] != groups.sector, 1] += WITH_STRANGERS
        codes[~np.diag(groups.studies), 2] += WITH_STRANGERS
    return codes


def blank_contacts(plan: Plan, bins: int) -> Contacts:
    """The contact process with the parts that never change filled in."""
    table, groups = plan.table, len(plan.table.works)
    kinds, infections = 2 * groups, table.driver == at.INFECTION
    infected_as = np.full((table.strain.max() + 1, len(table.able)), NOBODY)
    infected_as[table.strain[table.target[infections]], table.source[infections]] = table.target[infections]
    return Contacts(
        chances=np.zeros((len(table.source), groups)),
        from_afar=np.zeros((len(table.source), groups)),
        local_force=np.zeros((len(infected_as), groups)),
        stays_local=np.ones(groups),
        may_work=np.zeros((groups, bins)),
        in_person=np.zeros(groups),
        all_attend=np.zeros(1, bool),
        any_defy=np.zeros(1, bool),
        mean=np.zeros(kinds),
        guide=np.zeros((kinds, GUIDE_ENTRIES), plan.scenario.groups.index_type),
        cumulative=np.zeros((kinds, groups)),
        at_most=np.zeros((kinds, FEW)),
        odds=np.zeros((kinds, 2, groups, KEEP + 1)),
        catch=np.zeros((*infected_as.shape, groups)),
        certain=np.zeros(infected_as.shape, bool),
        infected_as=infected_as,
    )


def blank_meetings() -> Meetings:
    """Indices are unsigned where they can be, which spares numba's check for negative ones."""
    kinds = {"key": np.int64, "other": np.int32}
    return Meetings(*(np.zeros(MEETINGS_AT_ONCE, kinds.get(name, np.uint32)) for name in Meetings._fields))


def _gamma_slices(shape: float | None) -> Floats:
    """The means of equally likely slices of a gamma distribution with mean 1."""
    if shape is None:
        return np.ones(1)
    from scipy.special import gammainc, gammaincinv

    edges = gammaincinv(shape, np.linspace(0, 1, GAMMA_SLICES + 1))
    means: Floats = np.diff(gammainc(shape + 1, edges)) * GAMMA_SLICES
    return means
