"""Age contact matrices in Mistry's and Prem's formats, brought to decades of age."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.groups import AGE_BRACKETS, BRACKET_YEARS
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs.tables import read_matrix

# The first age of each band, by the number of bands.
FIRST_AGES = {
    9: range(0, 90, 10),
    16: range(0, 80, 5),  # Prem
    17: range(0, 85, 5),
    18: (*range(0, 85, 5), 84),  # Mistry
    85: range(85),  # Mistry
}


def read_age_matrix(path: Path, by_age: Sequence[float], options: ReadOptions) -> Floats:
    """Contacts a day between decades of age, shape (9, 9). A row is the person's age, a column the contact's.

    Each decade's people are taken to be spread evenly over its years, and those of 80+ over 80 to 89.
    """
    contacts = read_matrix(path, options=options)
    rows, columns = contacts.shape
    if rows != columns or rows not in FIRST_AGES:
        raise InputError(
            f"{path} has {rows} rows and {columns} columns. A contact matrix must be square, "
            f"with one of these numbers of age bands: {', '.join(map(str, FIRST_AGES))}."
        )
    if (contacts < 0).any():
        row, column = np.argwhere(contacts < 0)[0] + 1
        raise InputError(f"{path}: the number in row {row}, column {column} is negative. Contacts cannot be.")
    years = np.arange(len(AGE_BRACKETS) * BRACKET_YEARS)
    band, decade = np.searchsorted(FIRST_AGES[rows], years, side="right") - 1, years // BRACKET_YEARS
    people = np.zeros((len(AGE_BRACKETS), rows))
    np.add.at(people, (decade, band), np.maximum(np.array(by_age), 1e-9)[decade])
    own_band, their_decade = people / people.sum(axis=1, keepdims=True), people / people.sum(axis=0)
    by_decade: Floats = own_band @ contacts @ their_decade.T
    return by_decade
