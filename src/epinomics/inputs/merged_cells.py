"""Merged cells, which a workbook stores in their first cell only, and which fill their whole range here."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import warn
from epinomics.inputs import layout
from epinomics.inputs.cells import Cell, Grid, as_text, listed
from epinomics.inputs.columns import Table


class MergedTable(Table):
    """A table in which some cells repeat a merged one. A count is read once, and any other number is repeated."""

    copies: dict[int, list[int]]  # for each column, the lines of those cells

    def matrix(self, columns: Sequence[int], *, counts: bool = False) -> Floats:
        values = super().matrix(columns, counts=counts)
        repeats = np.isfinite(values)
        for position, column in enumerate(columns):
            repeats[:, position] &= np.isin(self.row_numbers, self.copies.get(column, []))
        for row, position in np.argwhere(repeats)[:1]:
            place = f"{self.label}, row {self.row_numbers[row]}, column {listed([self.names[columns[position]]])}"
            reading = "counted once, and the other cells left as gaps" if counts else "used in each of its cells"
            warn(f"{place}: the number is in a merged cell. Such a number was {reading}.")
        return np.where(repeats, np.nan, values) if counts else values


def filled_down(grid: Grid) -> Grid:
    """The grid with merged cells repeated down their first column, in rows that hold something else.

    They are not yet repeated across, so that a title stays narrower than the table under it.
    """
    if not grid.merged:
        return grid
    rows, used = [list(row) for row in grid.rows], [bool(layout.filled(row)) for row in grid.rows]
    for down, across in grid.merged:
        for row in down[1:]:
            if used[row]:
                rows[row][across.start] = rows[down.start][across.start]
    return replace(grid, rows=rows)


def filled_across(grid: Grid, positions: list[int]) -> tuple[list[list[Cell]], dict[int, list[int]]]:
    """Those rows of a grid that is filled down, filled across too; and each column's lines that are copies."""
    rows = {position: list(grid.rows[position]) for position in positions}
    copies = defaultdict(list)
    for down, across in grid.merged:
        for row in filter(rows.__contains__, down):
            for column in across:
                if (row, column) != (down.start, across.start):
                    rows[row][column] = grid.rows[down.start][across.start]
                    copies[column].append(grid.lines[row])
    return list(rows.values()), copies


def header_of(grid: Grid, header: int) -> tuple[list[str], int]:
    """The columns' names, and the last row of the header, which merged cells may spread over several.

    A name merged over columns with names of their own goes before those: "Deaths new", "Deaths total". If the
    header was found in the lower row, that is done only for names that would otherwise come twice.
    """
    names = _names(grid.rows[header])
    if not grid.merged:
        return names, header
    here = [(down, across) for down, across in grid.merged if header in down]
    last = max((down[-1] for down, _ in here), default=header)
    following = grid.rows[header + 1] if header + 1 < len(grid.rows) else []
    if last == header and following and _names_the_parts(following, [across for _, across in here]):
        last += 1
    twice = {name for name, count in Counter(names).items() if name and count > 1}
    for down, across in here:
        if across[1:]:
            name, names[across.start] = names[across.start], ""
            for column in [column for column in across if _has_own_cells(grid, column, last)] or across[:1]:
                parts = _names([grid.rows[row][column] for row in range(down.stop, last + 1)])
                names[column] = " ".join(filter(None, [name, *parts]))
    for down, across in grid.merged:
        if down.stop == header and len(layout.filled(grid.rows[down.start])) > 1:  # and so no title
            upper = _names(grid.rows[down.start])
            for column in across:
                if names[column] in twice:
                    names[column] = f"{upper[across.start]} {names[column]}"
            named = {column for _, spanned in here for column in spanned}
            names = [name or upper[column] * (column not in named) for column, name in enumerate(names)]
    return names, last


def _names(row: Sequence[Cell]) -> list[str]:
    return [" ".join(as_text(cell).split()) for cell in row]


def _names_the_parts(row: list[Cell], spans: list[range]) -> bool:
    """Whether a row holds words under a merged name's columns, and no values."""
    under = [layout.filled(row[across.start : across.stop]) for across in spans]
    return any(len(texts) > 1 for texts in under) and not any(map(layout.is_value, row))


def _has_own_cells(grid: Grid, column: int, header: int) -> bool:
    """Whether a column holds anything, rather than only widening the one before it."""
    return any(as_text(row[column]) for row in grid.rows[header + 1 :])
