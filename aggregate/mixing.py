"""Who meets whom: a matrix for each setting, which the measures then switch or scale.

An entry M(a, b) says how much more a person of group a meets one of group b than two people do at random. A person's
force of infection is the disease's rate × Σ M(a, b) I(b) / N, over the settings and the groups b.
"""

from typing import Any

import numpy as np

from epinomics.aggregate.arrays import Bools, Floats, per_run, stack_per_run
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.groups import Groups
from epinomics.aggregate.kernels.layout import COMMUNITY, SCHOOL, SETTINGS, WORK
from epinomics.aggregate.kernels.sums import total
from epinomics.aggregate.scenario import Scenario
from epinomics.aggregate.settings.contacts import BySetting, Matrix, MatrixFile
from epinomics.aggregate.settings.population import HIGH_RISK


def colleagues(groups: Groups) -> Bools:
    """Pairs of groups that meet at or on the way to work, shape (groups, groups)."""
    return np.outer(groups.works, groups.works) & groups.has_ages


def setting_matrices(scenario: Scenario) -> dict[int, Floats]:
    """The matrix of each setting in which anybody meets, of shape (groups, groups, runs)."""
    by_setting = scenario.contacts.by_setting
    matrices = _from_four_numbers(scenario) if by_setting is None else _from_contacts(scenario, by_setting)
    return {setting: matrix for setting, matrix in matrices.items() if setting == COMMUNITY or matrix.any()}


def matrix_unit(scenario: Scenario) -> str:
    """What an entry of the matrix is, for a figure."""
    return (
        scenario.disease.matrix_unit
        if scenario.contacts.by_setting is None
        else "Contacts a day, if all were that group"
    )


def _from_four_numbers(scenario: Scenario) -> dict[int, Floats]:
    """Favero et al.'s B-3 to B-5. Work and school hold what attending adds to the reproduction of the isolated."""
    groups, contacts = scenario.groups, scenario.contacts
    classmates = np.diag(groups.studies)
    same_sector = colleagues(groups) & (groups.sector[:, None] == groups.sector)
    high_risk = groups.members(HIGH_RISK) if HIGH_RISK in groups.sectors else False
    isolated = per_run(contacts.isolated)
    attending = np.select(
        [(same_sector & high_risk | classmates)[..., None], same_sector[..., None], colleagues(groups)[..., None]],
        [per_run(contacts.high_risk), per_run(contacts.low_risk), per_run(contacts.transport)],
        default=isolated,
    )
    apart = np.broadcast_to(isolated, attending.shape)
    if contacts.age_matrix is not None:
        apart = isolated * _age_preference(scenario)[np.ix_(groups.band, groups.band)][..., None]
        attending = np.maximum(attending + (apart - isolated), 0)
    added = attending - apart
    return {COMMUNITY: apart, WORK: added * colleagues(groups)[..., None], SCHOOL: added * classmates[..., None]}


def _from_contacts(scenario: Scenario, by_setting: BySetting) -> dict[int, Floats]:
    """Bands i and j have T(i, j) = (N(i) C(i, j) + N(j) C(j, i)) / 2 meetings a day in each setting.

    A band's meetings are shared among its groups by size and, at work, by size × contact_intensity. So
    M(a, b) = N T(i, j) w(a) w(b), where w is one person's share of their band's meetings.
    """
    groups, population = scenario.groups, scenario.population
    sizes, by_age = population.group_sizes(), stack_per_run(population.by_age)
    intensities = [sector.contact_intensity for sector in (population.sectors or {}).values()]
    at_work = stack_per_run([*(intensities or [1.0] * len(groups.sectors)), 0.0])[groups.sector]
    matrices = {COMMUNITY: np.zeros((len(groups), len(groups), 1))}
    for name, contacts in by_setting:
        if contacts is None:
            continue
        made = by_age[:, None] * _entries(contacts)
        meetings = (made + made.swapaxes(0, 1))[np.ix_(groups.band, groups.band)] / 2
        weight = at_work if name == "work" else np.ones((len(groups), 1))
        weighted = sizes * weight
        of_band = np.array([total(weighted[groups.band == band]) for band in range(len(by_age))])[groups.band]
        share = np.divide(weight, of_band, out=np.zeros(of_band.shape), where=of_band > 0)
        matrices[SETTINGS.index(name)] = total(sizes) * meetings * (share[:, None] * share)
    return matrices


def _entries(matrix: Matrix | MatrixFile) -> Floats:
    if isinstance(matrix, MatrixFile):
        raise InputError(f"{matrix.file} has not been read; use epinomics.run.")
    return stack_per_run([entry for row in matrix for entry in row]).reshape(len(matrix), len(matrix), -1)


def _age_preference(scenario: Scenario) -> Floats:
    """How much more two ages meet than under random mixing: reciprocal, and 1 for the average pair."""
    by_age: Any = scenario.population.by_age
    contacts = scenario.contacts.age_matrix
    if any(np.ndim(value) for row in (by_age, *(contacts or ())) for value in row):
        raise InputError("population.by_age and contacts.age_matrix cannot vary by run with an age matrix.")
    shares = np.array(by_age) / np.sum(by_age)
    meetings = shares[:, None] * np.array(contacts)
    pairs = np.outer(shares, shares)
    meetings = (meetings + meetings.T) * (pairs > 0)
    if not meetings.any():
        raise InputError("contacts.age_matrix has no contacts between the ages that live here.")
    preference: Floats = meetings / meetings.sum() / np.where(pairs > 0, pairs, 1)
    return preference
