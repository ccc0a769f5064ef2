"""Contact matrices by age: labelled, or bare as Mistry and Prem publish them, brought to a scenario's bands."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.groups import band_names
from epinomics.aggregate.settings.contacts import MatrixFile
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs.age_bands import Bands, read_bands, rebin_matrix, split_bands
from epinomics.inputs.age_labels import is_unknown
from epinomics.inputs.cells import folded, listed
from epinomics.inputs.matrices import Matrix, read_matrix

# The first age of each band of a matrix that has no labels, by the number of bands.
FIRST_AGES = {
    9: tuple(range(0, 90, 10)),
    16: tuple(range(0, 80, 5)),  # Prem
    17: tuple(range(0, 85, 5)),
    18: (*range(0, 85, 5), 84),  # Mistry
    85: tuple(range(85)),  # Mistry
}
MISTRY_WEIGHTS = {"household": 4.11, "school": 11.41, "work": 8.07, "community": 2.79}  # published
_FEWEST_SINGLE_YEARS = 60  # a shorter count from 0 numbers the bands
_NUMBERED = re.compile(r"(\D*)(\d{1,3})(?:\.0+)?\W*")


def read_age_matrix(path: Path, target: Sequence[int], people: Sequence[float], options: ReadOptions) -> Floats:
    """Contacts a day between the bands that begin at the ages `target`, which hold `people`.

    A row is the person's band, and a column the contact's.
    """
    matrix = read_matrix(path, options=options)
    if (matrix.values < 0).any():
        row, column = np.argwhere(matrix.values < 0)[0] + 1
        raise InputError(f"{matrix.source}: the number in row {row}, column {column} is negative. Contacts cannot be.")
    contacts, starts = _by_age(_without_unknown_ages(matrix), target)
    if starts not in FIRST_AGES.values() and (split := split_bands(starts, target)):
        warn(
            f"{matrix.source}: the ages {listed(split)} were split to fit the scenario's bands. Everybody in such a "
            "band was taken to have the same contacts, and to be met as often."
        )
    return rebin_matrix(contacts, starts, target, people)


def read_setting_matrix(path: Path, target: Sequence[int], people: Sequence[float], link: MatrixFile) -> Floats:
    """As `read_age_matrix`, where the number of contacts counts and not only their pattern."""
    if link.scale == 1 and (named := re.search(r"_F_(household|school|work|community)_setting", path.name)):
        warn(
            f"{path}: by its name this is Mistry et al.'s F matrix, which holds chances, not contacts a day. "
            f"Their weight for it is scale = {MISTRY_WEIGHTS[named[1]]}."
        )
    return read_age_matrix(path, target, people, link) * link.scale


def _without_unknown_ages(matrix: Matrix) -> Matrix:
    rows, columns = (
        [position for position in range(size) if not (labels and is_unknown(labels[position]))]
        for labels, size in zip((matrix.rows, matrix.columns), matrix.values.shape, strict=True)
    )
    values = matrix.values[np.ix_(rows, columns)]
    if np.count_nonzero(values) < np.count_nonzero(matrix.values):
        warn(f"{matrix.source}: the contacts of unknown age were left out.")
    return Matrix(
        matrix.source,
        values,
        matrix.rows and [matrix.rows[row] for row in rows],
        matrix.columns and [matrix.columns[column] for column in columns],
    )


def _by_age(matrix: Matrix, target: Sequence[int]) -> tuple[Floats, tuple[int, ...]]:
    """The contacts with both sides in order of age, and the bands' first ages."""
    source, (height, width) = matrix.source, matrix.values.shape
    usual = tuple(target) if height == len(target) else FIRST_AGES.get(height)
    row_order, rows = _side(matrix.rows, usual, f"{source}, rows")
    column_order, columns = _side(matrix.columns, usual, f"{source}, columns")
    if rows and columns and rows.starts != columns.starts:
        names = [set(band_names(side.starts)) for side in (rows, columns)]
        raise InputError(
            f"{source}: rows and columns need the same age bands, but only the rows have "
            f"{listed(sorted(names[0] - names[1])) or 'none'}, and only the columns "
            f"{listed(sorted(names[1] - names[0])) or 'none'}."
        )
    bands = rows or columns
    starts = bands.starts if bands else usual
    if height != width or starts is None:
        sizes = ", ".join(map(str, sorted({*FIRST_AGES, len(target)})))
        raise InputError(
            f"{source} has {height} rows and {width} columns. A contact matrix must be square, with labels such as "
            f"0-4 and 75+, or else one of these numbers of age bands: {sizes}."
        )
    in_order = list(range(height))
    if None in (row_order, column_order) and (row_order or column_order or in_order) != in_order:
        raise InputError(
            f"{source} has ages on one side only, and not from the youngest to the oldest, so the order of the "
            "other side is unknown. Label both the rows and the columns."
        )
    if bands and bands.end <= target[-1] and starts not in FIRST_AGES.values():
        raise InputError(
            f"{source}: no band holds the ages {bands.end}+. Add them or, if the last band includes them, "
            f"label it {starts[-1]}+."
        )
    if bands and bands.end <= target[-1]:
        warn(f"{source}: no band holds the ages {bands.end}+, so the last was taken to be {starts[-1]}+.")
    return matrix.values[np.ix_(row_order or in_order, column_order or in_order)], starts


def _side(
    labels: list[str] | None, usual: tuple[int, ...] | None, source: str
) -> tuple[list[int] | None, Bands | None]:
    """The order of one side's rows or columns, and their bands, each as far as the labels tell."""
    if not labels:
        return None, None
    if [folded(label) for label in labels] == list("abcdefghijklmnopqrstuvwxyz")[: len(labels)]:
        return None, None
    parts = [part for label in labels if (part := _NUMBERED.fullmatch(label))]
    if len(parts) == len(labels) and len({part[1] for part in parts}) == 1:
        numbers = np.array([int(part[2]) for part in parts])
        order = np.argsort(numbers).tolist()
        numbers, count = numbers[order], np.arange(len(labels))
        is_open = labels[order[-1]].endswith("+")
        if not is_open and (all(numbers == count + 1) or (all(numbers == count) and len(count) < _FEWEST_SINGLE_YEARS)):
            return order, None  # positions, as in R's V1, V2
    if usual and _stand_for(labels, usual):
        warn(f"{source}: the labels {listed(labels, 3)} were taken to mean the ages {listed([*band_names(usual)])}.")
        return None, None
    bands = read_bands(labels, source)
    return bands.order, bands


def _stand_for(labels: list[str], starts: tuple[int, ...]) -> bool:
    """Whether the labels are those bands' middles or upper ends, in order."""
    try:
        ages = [float(label.replace(",", ".")) for label in labels]
    except ValueError:
        return False
    ends = [*starts[1:], np.inf]
    return len(ages) == len(starts) and all(
        low < age <= high for age, low, high in zip(ages, starts, ends, strict=True)
    )
