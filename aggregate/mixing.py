"""The two matrices between which the measures move reproduction (Favero et al., B-3 to B-5)."""

import numpy as np

from epinomics.aggregate.arrays import Bools, Floats, per_run
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.groups import Groups
from epinomics.aggregate.scenario import Scenario


def colleagues(groups: Groups) -> Bools:
    """Pairs of groups that meet at or on the way to work, shape (groups, groups)."""
    return np.outer(groups.works, groups.works) & groups.has_ages


def classmates(groups: Groups) -> Bools:
    """Pairs of groups that meet at school."""
    return np.diag(groups.studies)


def reproduction_matrices(scenario: Scenario) -> tuple[Floats, Floats]:
    """Reproduction between two groups when both attend work or school, and when either does not.

    Both are symmetric, of shape (groups, groups, runs).
    """
    groups, contacts = scenario.groups, scenario.contacts
    same_sector = colleagues(groups) & (groups.sector[:, None] == groups.sector)
    isolated = per_run(contacts.isolated)
    attending = np.select(
        [
            (same_sector & (groups.sector == 0))[..., None],
            (same_sector | classmates(groups))[..., None],
            colleagues(groups)[..., None],
        ],
        [per_run(contacts.low_risk), per_run(contacts.high_risk), per_run(contacts.transport)],
        default=isolated,
    )
    if contacts.age_matrix is None:
        return attending, np.broadcast_to(isolated, attending.shape)
    apart = isolated * _age_preference(scenario)[np.ix_(groups.bracket, groups.bracket)][..., None]
    return np.maximum(attending + (apart - isolated), 0), apart


def _age_preference(scenario: Scenario) -> Floats:
    """How much more two ages meet than under random mixing: reciprocal, and 1 for the average pair."""
    by_age, contacts = scenario.population.by_age or (), scenario.contacts.age_matrix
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
