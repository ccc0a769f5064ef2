"""A block of numbers in a file, with the labels above it and to its left."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs import cell_numbers, layout
from epinomics.inputs.age_labels import is_total
from epinomics.inputs.cells import Grid, as_text, is_gap
from epinomics.inputs.tables import choose_grid, label_of, table_of


@dataclass(frozen=True, eq=False)
class Matrix:
    """Numbers, and each side's labels if it has any. `source` names the file and sheet for messages."""

    source: str
    values: Floats
    rows: list[str] | None
    columns: list[str] | None


def read_matrix(path: str | Path, *, options: ReadOptions | None = None) -> Matrix:
    """The full block of numbers in a file, less totals. Its shape tells labels that are numbers from its values."""
    path, options = Path(path), options or ReadOptions()
    grid = choose_grid(path, (), options)
    rows = _block(grid)
    if not rows:
        raise InputError(f"{label_of(path, grid)} holds no block of numbers.")
    names = [str(column + 1) for column in range(max(len(grid.rows[row]) for row in rows))]
    table = table_of(path, grid, names, rows, options)
    texts = [table.text(name).tolist() for name in names]
    used = [column for column, cells in enumerate(texts) if any(cells)]
    columns = list(range(used[0], used[-1] + 1))

    left = None
    while len(columns) > 1 and _holds_labels(texts[columns[0]]):
        cells = texts[columns.pop(0)]
        left = cells if len(set(cells[1:]) - {""}) > 1 else left  # or else it is the title of the axis
    top = _header_above(grid, rows[0], len(columns), len(used))
    first_row = [texts[column][0] for column in columns]
    if _is_header(first_row, texts[columns[0]][1:], left, top):
        top = list(filter(None, first_row))
        table, texts, left = table.where(np.arange(len(table)) > 0), [cells[1:] for cells in texts], left and left[1:]
    totals = sum(map(is_total, top or []))
    if left is None and len(columns) - totals == len(table) + 1 > 2 and _are_numbered(texts[columns[0]]):
        left = texts[columns.pop(0)]

    if top is not None:
        if len(top) < len(columns):
            raise InputError(f"{table.label} has {len(columns)} columns of numbers, but labels above {len(top)}.")
        kept = [pair for pair in zip(columns, top[-len(columns) :], strict=True) if not is_total(pair[1])]
        columns, top = [column for column, _ in kept], [label for _, label in kept]
    if left is not None:
        table, left = table.where([not is_total(label) for label in left]), [x for x in left if not is_total(x)]
    values = table.matrix(columns)
    for row, column in np.argwhere(np.isnan(values))[:1]:
        raise table.error(row, "a number is needed here.", table.names[columns[column]])
    return Matrix(table.label, values, left, top)


def _block(grid: Grid) -> list[int]:
    """The rows from the first that is about as wide as most and ends in a value."""
    rows = layout.data_rows(grid, -1)
    texts = [layout.filled(grid.rows[row]) for row in rows]
    width = int(np.median([len(row) for row in texts[-5:]])) if rows else 0
    for skipped, row in enumerate(texts):
        if len(row) >= width - 2 and layout.is_value(row[-1]) and (len(row) > 1 or width == 1):
            return rows[skipped:]
    return []


def _is_word(text: str) -> bool:
    return not is_gap(text) and (not cell_numbers.readings(text) or text.endswith("-") or text.startswith("("))


def _is_whole(text: str) -> bool:
    return any(value >= 0 and value.is_integer() for value in cell_numbers.readings(text).values())


def _are_numbered(texts: Sequence[str]) -> bool:
    """Whether these could be labels that are numbers: all different, and whole or the middles of bands."""
    return len(set(texts)) == len(texts) and all(_is_whole(text) or text.endswith((".5", ",5")) for text in texts)


def _holds_labels(texts: Sequence[str]) -> bool:
    """Whether there are words, with nothing beside them but gaps or whole numbers, as in 0, 1, 2+."""
    others = [text for text in texts if not _is_word(text) and not is_gap(text)]
    return not any(texts) or (any(map(_is_word, texts)) and (_are_numbered(others) or 2 * len(others) < len(texts)))


def _header_above(grid: Grid, block: int, columns: int, width: int) -> list[str] | None:
    """The nearest row above the block that has a label for most columns."""
    for row in reversed(grid.rows[:block]):
        texts = layout.filled([as_text(cell).removeprefix("#") for cell in row])  # as NumPy marks a header
        if len(texts) <= width + 1 and len(set(texts)) > max(columns / 2, 1):
            return texts
    return None


def _is_header(row: list[str], below: list[str], left: list[str] | None, above: list[str] | None) -> bool:
    """Whether the block's first row holds labels. `below` is the rest of its first column."""
    labels = list(filter(None, row))
    if len(labels) < 2 or not below:
        return False
    if _holds_labels(labels):
        return True
    if left is None and len(below) > 1 and _are_numbered(below):
        is_corner = len(labels) == len(below) or row[:2] == ["0", "0"]
        if is_corner and sorted(labels[-len(below) :]) == sorted(below):
            return True
    if left is not None and not left[0]:
        return _are_numbered(labels)
    rows = len(below) - sum(map(is_total, left or []))
    is_full = left is not None or all(row)
    return above is None and is_full and rows == len(labels) and _are_numbered(labels)
