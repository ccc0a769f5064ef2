"""An age contact matrix shapes who meets whom in the community."""

import numpy as np
import pytest

import epinomics as en
from support import village


def first_days_infections(contacts):
    """Two equal ages, with the same share infectious in each."""
    by_age = [0, 0, 0, 0, 0, 0, 0, 5000, 5000]
    matrix = np.zeros((9, 9))
    matrix[7:, 7:] = contacts
    scenario = village({"population": {"by_age": by_age}, "contacts.age_matrix": matrix, "end": "2020-03-02"})
    return en.run(scenario).groups.set_index("group").infections[["70-79", "80+"]].to_numpy()


def test_a_contact_that_only_one_side_reports_is_made_by_both():
    np.testing.assert_allclose(first_days_infections([[0, 4], [0, 0]]), first_days_infections([[0, 2], [2, 0]]))


def test_the_matrix_moves_infections_between_ages_and_keeps_their_total():
    even, uneven = first_days_infections([[1, 1], [1, 1]]), first_days_infections([[5, 1], [1, 1]])
    assert uneven[0] / uneven[1] == pytest.approx(6 / 2)
    assert uneven.sum() == pytest.approx(even.sum()) == pytest.approx(0.4 * 50 * 9950 / 10_000)
