"""Commuters between regions, from a matrix with or without labels, or from a table with a row for each pair."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from epinomics.aggregate.errors import InputError, suggestion
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.aggregate.settings.travel import ByName
from epinomics.inputs.age_labels import is_total
from epinomics.inputs.cells import listed, shown
from epinomics.inputs.layout import is_value
from epinomics.inputs.matrices import Matrix, read_matrix
from epinomics.inputs.region_labels import RegionLabels
from epinomics.inputs.tables import Table, read_table

ORIGINS = ("origin", "from", "home", "residence", "source", "origine", "residenza")
DESTINATIONS = ("destination", "to", "work", "workplace", "target", "dest", "destinazione")
PEOPLE = ("people", "commuters", "flow", "count", "trips", "persons", "pendolari")
NOBODY = ("", "-", "–", "—")


def read_commuters(path: Path, names: Sequence[str], options: ReadOptions) -> ByName:
    """People a day, by where they live and then where they go. Zeros and those who stay are left out."""
    regions = RegionLabels(names)
    if (pairs := _long_table(path, regions, options)) is not None:
        matrix = _from_pairs(*pairs, regions)
    else:
        matrix = _labelled(path, regions, options) or read_matrix(path, options=options)
    rows, columns = _regions_along(matrix, regions)
    found: ByName = {}
    for row, column in np.argwhere(np.nan_to_num(matrix.values)):
        home, there, people = rows[row], columns[column], float(matrix.values[row, column])
        if home != there and not 0 < people < np.inf:
            raise InputError(f"{matrix.source}: {people:g} people cannot go from {shown(home)} to {shown(there)}.")
        if home != there:
            found.setdefault(home, {})[there] = people
    return {
        home: {there: found[home][there] for there in names if there in found[home]} for home in names if home in found
    }


def _long_table(path: Path, regions: RegionLabels, options: ReadOptions) -> tuple[Table, str, str] | None:
    """The table, with its columns of origins and of destinations, if it has a row for each pair."""
    with suppress(InputError):  # whatever is wrong with the file is said when it is read as a matrix
        table = read_table(path, expect=(*ORIGINS, *DESTINATIONS, *PEOPLE), options=options)
        origin, destination = (table.first_of(*headers) for headers in (ORIGINS, DESTINATIONS))
        if origin and destination and not regions.region_of(destination):
            return table, table.header(origin), table.header(destination)
    return None


def _from_pairs(table: Table, origin: str, destination: str, regions: RegionLabels) -> Matrix:
    others = [name for name in table.names if name and name not in (origin, destination)]
    people = table.first_of(*PEOPLE) or (others[0] if len(others) == 1 else None)
    if people is None:
        raise InputError(f"{table.label} needs a column called people. Its columns are: {listed(table.names)}.")
    places = {name: place for place, name in enumerate(regions.names)}
    values, first = np.zeros((len(places), len(places))), dict[tuple[int, ...], int]()
    counts, labels = table.numbers(people, counts=True), {side: table.text(side) for side in (origin, destination)}
    known = {label: regions.region_of(label) for side in labels.values() for label in set(side)}
    for row, count in enumerate(counts):
        ends = {side: texts[row] for side, texts in labels.items()}
        if any(known[label] is None and is_total(label) for label in ends.values()):
            continue
        for side, label in ends.items():
            if known[label] is None:
                raise table.error(row, f"{shown(label)} is no region. {suggestion(label, places)}", side)
        if np.isnan(count):
            raise table.error(row, "a number is needed here.", people)
        pair = tuple(places[known[label] or ""] for label in ends.values())
        if first.setdefault(pair, row) != row:
            both = " to ".join(map(shown, ends.values()))
            raise table.error(row, f"{both} is also in row {table.row_numbers[first[pair]]}. Give each pair once.")
        values[pair] = count
    return Matrix(table.label, values, regions.names, regions.names)


def _labelled(path: Path, regions: RegionLabels, options: ReadOptions) -> Matrix | None:
    """A matrix that has the regions on both sides. Its blank cells are nobody, as in a pivot table."""
    try:
        table = read_table(path, expect=regions.names, options=options)
    except InputError:
        return None
    heads = [regions.region_of(name) for name in table.names]
    texts = [table.text_at(place).tolist() for place in range(len(heads))]
    matches = {
        place: sum(regions.region_of(label) is not None for label in set(texts[place]))
        for place, head in enumerate(heads)
        if head is None
    }
    side = max(matches, key=matches.__getitem__, default=0)
    if not any(heads) or not matches.get(side):
        return None

    def counts(label: str) -> bool:
        return regions.region_of(label) is not None or not is_total(label)

    columns = [
        place
        for place, name in enumerate(table.names)
        if heads[place] or (place > side and name and counts(name) and any(map(is_value, texts[place])))
    ]
    table, rows = table.where(list(map(counts, texts[side]))), list(filter(counts, texts[side]))
    values = table.matrix(columns, counts=True)
    for column, place in enumerate(columns):
        for row in np.flatnonzero(np.isnan(values[:, column]) & ~np.isin(table.text_at(place), NOBODY)):
            if regions.region_of(rows[row]) != heads[place]:
                raise table.error(int(row), "a number is needed here, or a blank for nobody.", table.names[place])
    return Matrix(table.label, values, rows, [table.names[place] for place in columns])


def _regions_along(matrix: Matrix, regions: RegionLabels) -> tuple[list[str], list[str]]:
    """The region of each row and of each column. A side with no labels is in the order of the other."""
    sides = {"rows": matrix.rows, "columns": matrix.columns}
    labelled = {side: labels for side, labels in sides.items() if labels and not _only_count(labels, regions)}
    found = {side: [regions.region_of(label) or "" for label in labels] for side, labels in labelled.items()}
    faults = {side: fault for side in found if (fault := _mismatch(labelled[side], found[side], regions.names))}
    if faults:
        if len(faults) == 2 and faults["rows"] == faults["columns"]:
            faults = {"rows and columns": faults["rows"]}
        said = " ".join(f"Among its {side}, {fault}." for side, fault in faults.items())
        hint = " A table of pairs needs the header origin, destination, people." * (matrix.values.shape[1] == 1)
        raise InputError(f"The labels in {matrix.source} do not match the regions. {said}{hint}")
    size = len(regions.names)
    if matrix.values.shape != (size, size):
        raise InputError(
            f"{matrix.source} has {len(matrix.values)} rows of {matrix.values.shape[1]} numbers, but must be {size} × "
            f"{size}: a row and a column for each region. A table of pairs needs the header origin, destination, "
            "people."
        )
    order = next(iter(found.values()), regions.names)
    return found.get("rows", order), found.get("columns", order)


def _only_count(labels: Sequence[str], regions: RegionLabels) -> bool:
    """Whether the labels are those that pandas or R writes for a side that has none: 0, 1, 2 or V1, V2, V3."""
    numbers = [re.sub("^[VX]", "", label) for label in labels]
    counts = any(numbers == [str(first + place) for place in range(len(labels))] for first in (0, 1))
    return counts and not any(map(regions.region_of, labels))


def _mismatch(labels: Sequence[str], found: Sequence[str], names: Sequence[str]) -> str:
    times = Counter(found)
    faults = {
        "these are no regions": [label or "(blank)" for label, name in zip(labels, found, strict=True) if not name],
        "these are missing": [name for name in names if not times[name]],
        "these come more than once": [name for name in names if times[name] > 1],
    }
    return "; ".join(f"{fault}: {listed(which, 10)}" for fault, which in faults.items() if which)
