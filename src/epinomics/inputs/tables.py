"""The one reader behind every table that Epinomics takes: CSV, TSV and workbooks."""

import bz2
import gzip
import io
import zlib
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs import layout, workbooks
from epinomics.inputs.cells import (
    MOST_BYTES,
    MOST_CELLS,
    Grid,
    as_text,
    folded,
    is_gap,
    listed,
    option_hint,
    shown,
)
from epinomics.inputs.columns import Table
from epinomics.inputs.delimited import split_text
from epinomics.inputs.text import decode, read_bytes

__all__ = ["Table", "read_matrix", "read_table", "sheet_names"]

MOST_COLUMNS = 16_384


def read_table(path: str | Path, *, expect: Collection[str] = (), options: ReadOptions | None = None) -> Table:
    """The table in a file, whatever titles, blank rows, totals and notes surround it.

    `expect` holds names that the header may have. They help to find its row and its sheet; none is required.
    """
    path, options = Path(path), options or ReadOptions()
    grid = _choose_grid(path, expect, options)
    found = layout.find_header(grid, expect)
    assert found is not None
    header = found[0]
    names = [" ".join(as_text(cell).split()) for cell in grid.rows[header]]
    rows = layout.data_rows(grid, header)
    if not rows:
        raise InputError(f"{_label(path, grid)} has no rows under its header (row {grid.lines[header]}).")
    return _table(path, grid, names, rows, options)


def read_matrix(path: str | Path, *, options: ReadOptions | None = None) -> Floats:
    """A full block of numbers, such as a contact matrix. Labels above it or to its left are left out."""
    path, options = Path(path), options or ReadOptions()
    grid = _choose_grid(path, (), options)
    rows = layout.data_rows(grid, -1)
    width = max((len(layout.filled(grid.rows[row])) for row in rows[-1:]), default=0)
    for skipped, row in enumerate(rows):
        texts = layout.filled(grid.rows[row])
        if len(texts) >= width - 1 and layout.is_value(texts[-1]) and (len(texts) > 1 or width == 1):
            rows = rows[skipped:]
            break
    else:
        raise InputError(f"{_label(path, grid)} holds no block of numbers.")
    widest = max(len(grid.rows[row]) for row in rows)
    table = _table(path, grid, [str(column + 1) for column in range(widest)], rows, options)
    used = [column for column, name in enumerate(table.names) if any(table.text(name))]
    columns = list(range(used[0], used[-1] + 1))
    left = table.text(table.names[columns[0]]).tolist()
    top = [as_text(cell) for cell in grid.rows[rows[0]][columns[0] : columns[-1] + 1]]
    if len(columns) > 1 and len(table) > 1:
        if not top[0] and top == left and len(set(top)) == len(top):  # the same numbers label both sides
            table, columns = table.where(np.arange(len(table)) > 0), columns[1:]
        elif not any(layout.is_value(text) or is_gap(text) for text in left):
            columns = columns[1:]
    values = table.matrix(columns)
    for row, column in np.argwhere(np.isnan(values))[:1]:
        raise table.error(row, "a number is needed here.", table.names[columns[column]])
    return values


def sheet_names(path: str | Path) -> list[str]:
    """The visible sheets of a workbook that are not blank; none for a text file."""
    return [grid.sheet for grid in _grids(Path(path), ReadOptions()) if grid.sheet and _is_used(grid)]


def _label(path: Path, grid: Grid) -> str:
    return f"{path}, sheet {listed([grid.sheet])}" if grid.sheet else str(path)


def _is_used(grid: Grid) -> bool:
    return any(map(layout.filled, grid.rows))


def _grids(path: Path, options: ReadOptions) -> list[Grid]:
    content = _unpacked(read_bytes(path, limit_bytes=MOST_BYTES), path)
    if workbooks.is_workbook(content):
        grids = workbooks.read_sheets(content, path, hidden=options.sheet is not None)
    else:
        grids = [split_text(decode(content, path, options.encoding), path)]
    return [_spread_over_columns(grid, path) for grid in grids]


def _unpacked(content: bytes, path: Path) -> bytes:
    is_gzip = content.startswith(b"\x1f\x8b")
    if not is_gzip and not (content.startswith(b"BZh") and content[4:10] == b"1AY&SY"):
        return content
    try:
        with (gzip.open if is_gzip else bz2.open)(io.BytesIO(content), "rb") as file:
            content = file.read(MOST_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path} is a damaged archive. Download it again.") from None
    if len(content) > MOST_BYTES:
        raise InputError(f"{path} unpacks to more than the limit of {MOST_BYTES // 10**6} MB.")
    return content


def _spread_over_columns(grid: Grid, path: Path) -> Grid:
    """Undo what a spreadsheet does to a CSV file with another country's delimiter: a line in each cell."""
    top = [texts for texts in map(layout.filled, grid.rows[:20]) if texts]
    in_one_column = len(top) > 1 and all(len(texts) == 1 for texts in top)
    if not in_one_column or not any(all(mark in texts[0] for texts in top) for mark in ",;"):
        return grid
    if any(len(layout.filled(row)) > 1 for row in grid.rows):
        return grid
    return replace(split_text("\n".join("".join(layout.filled(row)) for row in grid.rows), path), sheet=grid.sheet)


def _choose_grid(path: Path, expect: Collection[str], options: ReadOptions) -> Grid:
    grids = _grids(path, options)
    sheets = [grid.sheet for grid in grids if grid.sheet]
    if options.sheet is not None and sheets:
        named = [grid for grid in grids if grid.sheet == options.sheet]
        grids = named or [grid for grid in grids if folded(grid.sheet or "") == folded(options.sheet)]
        if not grids:
            raise InputError(f"{path} has no sheet {shown(options.sheet)}. Its sheets are: {listed(sheets)}.")
    scores = []
    for grid in grids:
        if found := layout.find_header(grid, expect):
            header, expected = found
            under = [cell for row in grid.rows[header + 1 : header + 20] for cell in row[:50]]
            is_table = len(layout.filled(grid.rows[header])) > 1 and any(map(layout.is_value, under))
            scores.append(((expected, is_table), grid))
    if not scores:
        raise InputError(f"{_label(path, grids[0]) if len(grids) == 1 else path} is empty.")
    top_score = max(score for score, _ in scores)
    best = [grid for score, grid in scores if score == top_score]
    if len(best) > 1:
        choices = [listed([grid.sheet or ""]) for grid in best[:30]]
        raise InputError(f"{path} has a table on several sheets. {option_hint('sheet', *choices)}")
    return best[0]


def _table(path: Path, grid: Grid, names: list[str], positions: list[int], options: ReadOptions) -> Table:
    label, width = _label(path, grid), len(names)
    if width > MOST_COLUMNS or width * len(positions) > MOST_CELLS:
        raise InputError(f"{label} is above the limit of {MOST_COLUMNS:,} columns or {MOST_CELLS:,} cells.")
    rows = [grid.rows[position] for position in positions]
    for index, row in enumerate(rows):
        if len(row) != width:
            if layout.filled(row[width:]):
                raise InputError(
                    f"{label}, row {grid.lines[positions[index]]} has {len(row)} cells but the header has "
                    f"{width}. Name every column, and put quotes around a cell that holds the delimiter."
                )
            rows[index] = row[:width] + [""] * (width - len(row))
    lines = np.array(grid.lines, dtype=np.int64)[positions]
    return Table(label, names, np.array(rows, dtype=object), lines, options, grid.delimiter)
