"""The user's own people, and the edges of their own contact network."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from epinomics.aggregate.arrays import Bools, Ints
from epinomics.aggregate.errors import InputError, suggestion, warn
from epinomics.aggregate.groups import DECADES, NONE, Groups, groups_of
from epinomics.aggregate.settings.fields import LARGEST
from epinomics.aggregate.settings.population import NINETEEN, WORKING_DECADES
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs.cells import folded, is_gap, listed, shown
from epinomics.inputs.tables import Table, read_table

OLDEST = 120
LONGEST_ID = 64  # every id takes as much memory as the longest
_PLACES_NOT_READ = ("workplace", "workplace_id", "employer", "firm", "school", "school_id", "class", "classroom")
_IDLE_SPACE = re.compile(r"(?<!\d) | (?!\d)")  # "1 12" and "11 2" do differ

# People's ids or, where they are known by row number, how many there are.
Ids = NDArray[np.str_] | int

OwnGroups = tuple[tuple[int, ...], tuple[str, ...]]  # the bands' first ages, and the sectors' names

_NOT_WORKING = ("inactive", "notworking", "unemployed", "retired", "student", "child")


@dataclass(frozen=True, eq=False)
class PeopleTable:
    """People in the order of their file. Each array has shape (people,)."""

    ids: NDArray[np.str_]
    age: NDArray[np.uint8]
    household: NDArray[np.int32]  # numbered from 0
    groups: Groups
    group: Ints  # index into those
    income: NDArray[np.float32] | None  # a year; NaN where not given
    notes: tuple[str, ...] = ()  # warnings, kept because the table is read once for many runs

    def __len__(self) -> int:
        return len(self.age)

    def group_counts(self) -> Ints:
        """People in each group."""
        return np.bincount(self.group, minlength=len(self.groups))


def read_people(path: str | Path, options: ReadOptions | None = None, own: OwnGroups | None = None) -> PeopleTable:
    """A table with a row a person: `age`, `household` and `sector`, and optionally `id` and `income`.

    They fall into the nineteen groups or, given `own` bands and sectors, into those of them that the table has.
    """
    table = read_table(path, expect=("id", "age", "household", "sector", "income"), options=options)
    ids = _ids(table)
    age = _amounts(table, "age", OLDEST, required=True).astype(np.uint8)
    household, names = pd.factorize(table.text("household"))
    unnamed = np.array([is_gap(name) for name in names])[household]
    _refuse(table, "household", unnamed, "everybody needs a household, even those who live alone.")
    income = _amounts(table, "income", LARGEST, required=False) if table.has("income") else None
    notes = []
    same_home, twins = _alike(names)
    if twins:
        notes.append(f"households that differ only by case or spaces were taken to be one: {twins}.")
    if table.has("id") and (twins := _alike(ids)[1]):
        notes.append(f"ids that differ only by case or spaces were taken to be different people: {twins}.")
    if unread := [table.header(name) for name in _PLACES_NOT_READ if table.has(name)]:
        notes.append(f"workplaces and classes are synthetic, so nothing was read from {listed(unread)}.")
    said = tuple(f"{table.label}: {note}" for note in notes)
    return PeopleTable(ids, age, same_home[household].astype(np.int32), *_groups(table, age, own), income, said)


def read_edges(path: str | Path, ids: Ids, options: ReadOptions | None = None) -> NDArray[Any]:
    """A table with a row a contact, between the ids in `source` and `target`, as those ids: (edges, 2)."""
    table = read_table(path, expect=("source", "target"), options=options)
    if weight := table.first_of("weight", "duration"):
        warn(f"{table.label}: every edge counts the same, so nothing was read from {listed([table.header(weight)])}.")
    pairs = np.column_stack([table.text("source"), table.text("target")])
    positions = edge_positions(pairs, ids, table.label, lambda edge: f"row {table.row_numbers[edge]}")
    return ids[positions] if isinstance(ids, np.ndarray) else positions


def positions_of(wanted: NDArray[Any], ids: Ids, place: Callable[[int], str]) -> Ints:
    """Where each of `wanted` is among `ids`. `place` says, for a message, where an entry was written."""
    if isinstance(ids, np.ndarray):
        positions = pd.Index(ids).get_indexer(list(map(str, wanted.tolist())))
        known = "Use the ids in the table of people"
    else:
        numbers = wanted if wanted.dtype.kind in "iu" else pd.to_numeric(list(map(str, wanted)), "coerce")
        positions = np.where((numbers >= 0) & (numbers < ids) & (numbers == np.floor(numbers)), numbers, -1)
        known = f"People are numbered from 0 to {ids - 1}"
    for entry in np.flatnonzero(positions < 0)[:1].tolist():
        name = str(wanted[entry])
        near = [str(one) for one in ids if _plain(one) == _plain(name)] if isinstance(ids, np.ndarray) else []
        hint = f" Did you mean {shown(near[0])}?" if near else ""
        raise InputError(f"{place(entry)}: nobody has the id {shown(name)}.{hint} {known}.")
    return np.asarray(positions, np.int32)


def edge_positions(pairs: NDArray[Any], ids: Ids, label: str, place: Callable[[int], str]) -> Ints:
    """Pairs of ids as pairs of positions in `ids`, refusing unknown ids, self-loops and repeated edges."""
    positions = positions_of(pairs.ravel(), ids, lambda entry: f"{label}, {place(entry // 2)}").reshape(-1, 2)
    low, high = positions.min(axis=1).astype(np.int64), positions.max(axis=1)
    for edge in np.flatnonzero(low == high)[:1].tolist():
        raise InputError(
            f"{label}, {place(edge)}: {shown(str(pairs[edge, 0]))} is joined to itself. "
            "An edge needs two different people."
        )
    if repeat := _first_repeat(low << 32 | high):
        first, second = repeat
        ends = " and ".join(shown(str(end)) for end in pairs[second])
        raise InputError(
            f"{label}, {place(second)}: {ends} are already joined by {place(first)}. "
            "List each contact once, in either direction."
        )
    return positions


def _plain(label: str) -> str:
    """A label without its letter case or spaces."""
    label = " ".join(label.casefold().split())
    return _IDLE_SPACE.sub("", label) if " " in label else label


def _alike(labels: NDArray[Any]) -> tuple[Ints, str]:
    """For distinct labels, a number that those alike but for case or spaces share; and the first such pairs."""
    codes, _ = pd.factorize(np.array([_plain(label) for label in labels.tolist()], dtype=object))
    later = np.flatnonzero(pd.Index(codes).duplicated())
    pairs = [f"{shown(str(labels[(codes == codes[at]).argmax()]))} and {shown(str(labels[at]))}" for at in later[:3]]
    return codes, "; ".join(pairs) + (f"; and {len(later) - 3:,} more" if len(later) > 3 else "")


def _first_repeat(values: NDArray[Any]) -> tuple[int, int] | None:
    """The two positions of the first value to come twice."""
    repeated = pd.Index(values).duplicated()
    if not repeated.any():
        return None
    second = int(repeated.argmax())
    return int((values == values[second]).argmax()), second


def _refuse(table: Table, column: str, wrong: Bools, rule: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        raise table.error(row, f"it is {shown(table.text(column)[row])}, but {rule}", column)


def _ids(table: Table) -> NDArray[np.str_]:
    if not table.has("id"):
        return np.arange(len(table)).astype(f"U{len(str(len(table)))}")
    ids = table.text("id")
    lengths = np.fromiter(map(len, ids), np.int64)
    _refuse(table, "id", (lengths == 0) | (lengths > LONGEST_ID), f"an id has 1 to {LONGEST_ID} characters.")
    if repeat := _first_repeat(ids):
        first, second = repeat
        problem = f"{shown(ids[second])} is also the id in row {table.row_numbers[first]}. Ids must differ."
        raise table.error(second, problem, "id")
    return ids.astype(np.str_)


def _amounts(table: Table, column: str, most: float, *, required: bool) -> NDArray[np.float32]:
    values = table.numbers(column, required=required)
    _refuse(table, column, (values < 0) | (values > most), f"must be from 0 to {most:g}.")
    return values.astype(np.float32)


def _sectors(table: Table, names: tuple[str, ...]) -> Ints:
    known = dict.fromkeys(_NOT_WORKING, NONE)
    known |= {
        folded(spelling): index for index, name in enumerate(names) for spelling in (name.removesuffix("-risk"), name)
    }
    codes, spellings = pd.factorize(table.text("sector"))
    sectors = []
    for code, spelling in enumerate(spellings):
        sector = NONE if is_gap(spelling) else known.get(folded(spelling))
        if sector is None:
            problem = f"{shown(spelling)} is not a sector. {suggestion(spelling, (*names, 'inactive'))}"
            raise table.error(int((codes == code).argmax()), problem, "sector")
        sectors.append(sector)
    by_row: Ints = np.array(sectors)[codes]
    return by_row


def _groups(table: Table, age: NDArray[np.uint8], own: OwnGroups | None) -> tuple[Groups, Ints]:
    bands, names = own or (DECADES, NINETEEN.sectors)
    band, sector = np.searchsorted(bands, age, side="right") - 1, _sectors(table, names)
    staffed = tuple((name, tuple(np.unique(band[sector == index]).tolist())) for index, name in enumerate(names))
    groups = NINETEEN if own is None else groups_of(bands, staffed)
    group_of = np.full((len(bands), len(names) + 1), NONE)  # NONE, as an index, is the last column
    group_of[groups.band, groups.sector] = range(len(groups))
    group: Ints = group_of[band, sector]
    ages = f"{DECADES[WORKING_DECADES.start]} to {DECADES[WORKING_DECADES.stop] - 1}"
    _refuse(table, "age", group == NONE, f"the model's workers are aged {ages}. Leave this row's sector blank.")
    return groups, group.astype(groups.index_type)
