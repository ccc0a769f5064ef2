"""The one reader behind every table that Epinomics takes: CSV, TSV and workbooks."""

import bz2
import gzip
import hashlib
import io
import zlib
from collections.abc import Collection
from copy import copy
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs import layout, merged_cells, workbooks
from epinomics.inputs.cells import (
    MOST_BYTES,
    MOST_CELLS,
    Grid,
    folded,
    listed,
    option_hint,
    shown,
)
from epinomics.inputs.columns import Table
from epinomics.inputs.delimited import split_text
from epinomics.inputs.merged_cells import MergedTable
from epinomics.inputs.text import decode, read_bytes

__all__ = ["Table", "read_table", "read_table_once", "sheet_names"]

MOST_COLUMNS = 16_384


def read_table(path: str | Path, *, expect: Collection[str] = (), options: ReadOptions | None = None) -> Table:
    """The table in a file, whatever titles, blank rows, totals and notes surround it.

    `expect` holds names that the header may have. They help to find its row and its sheet; none is required.
    """
    path, options = Path(path), options or ReadOptions()
    grid = choose_grid(path, expect, options)
    found = layout.find_header(grid, expect)
    assert found is not None
    names, header = merged_cells.header_of(grid, found[0])
    rows = layout.data_rows(grid, header)
    if not rows:
        raise InputError(f"{label_of(path, grid)} has no rows under its header (row {grid.lines[header]}).")
    return table_of(path, grid, names, rows, options)


def read_table_once(path: Path, *, expect: Collection[str], options: ReadOptions) -> Table:
    """As `read_table`, for a file that is asked for one place after another. It is parsed again only if it changes."""
    digest = hashlib.sha256(read_bytes(path, limit_bytes=MOST_BYTES)).digest()
    table = copy(_remembered(path, digest, tuple(expect), options.sheet, options.encoding))
    table.options = options
    return table


@lru_cache(maxsize=4)
def _remembered(path: Path, digest: bytes, expect: tuple[str, ...], sheet: str | None, encoding: str | None) -> Table:
    return read_table(path, expect=expect, options=ReadOptions(sheet=sheet, encoding=encoding))


def sheet_names(path: str | Path) -> list[str]:
    """The visible sheets of a workbook that are not blank; none for a text file."""
    return [grid.sheet for grid in _grids(Path(path), ReadOptions()) if grid.sheet and _is_used(grid)]


def label_of(path: Path, grid: Grid) -> str:
    """The file and sheet, as messages name them."""
    return f"{path}, sheet {listed([grid.sheet])}" if grid.sheet else str(path)


def _is_used(grid: Grid) -> bool:
    return any(map(layout.filled, grid.rows))


def _grids(path: Path, options: ReadOptions) -> list[Grid]:
    content = _unpacked(read_bytes(path, limit_bytes=MOST_BYTES), path)
    if workbooks.is_workbook(content):
        grids = workbooks.read_sheets(content, path, hidden=options.sheet is not None)
    else:
        grids = [split_text(decode(content, path, options.encoding), path)]
    return [_spread_over_columns(merged_cells.filled_down(grid), path) for grid in grids]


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


def choose_grid(path: Path, expect: Collection[str], options: ReadOptions) -> Grid:
    """The sheet that the options name, or else the one that best looks like the expected table."""
    grids = _grids(path, options)
    sheets = [grid.sheet for grid in grids if grid.sheet]
    if options.sheet is not None and sheets:
        named = [grid for grid in grids if grid.sheet == options.sheet]
        grids = named or [grid for grid in grids if folded(grid.sheet or "") == folded(options.sheet)]
        if not grids:
            raise InputError(f"{path} has no sheet {shown(options.sheet)}. Its sheets are: {listed(sheets)}.")
        if len(grids) > 1:
            alike = " and ".join(shown(grid.sheet or "") for grid in grids)
            raise InputError(f"{path} has the sheets {alike}. Write the name of one exactly.")
    elif options.sheet is not None:
        warn(f"{path} is a text file, with no sheet {shown(options.sheet)} or any other. Its one table was read.")
    scores = []
    for grid in grids:
        if found := layout.find_header(grid, expect):
            header, expected = found
            under = [cell for row in grid.rows[header + 1 : header + 20] for cell in row[:50]]
            is_table = len(layout.filled(grid.rows[header])) > 1 and any(map(layout.is_value, under))
            scores.append(((expected, is_table), grid))
    if not scores:
        raise InputError(f"{label_of(path, grids[0]) if len(grids) == 1 else path} is empty.")
    top_score = max(score for score, _ in scores)
    best = [grid for score, grid in scores if score == top_score]
    if len(best) > 1:
        choices = [listed([grid.sheet or ""]) for grid in best[:30]]
        raise InputError(f"{path} has a table on several sheets. {option_hint('sheet', *choices)}")
    return best[0]


def table_of(path: Path, grid: Grid, names: list[str], positions: list[int], options: ReadOptions) -> Table:
    """The grid's rows at those positions, under those names."""
    label, width = label_of(path, grid), len(names)
    if width > MOST_COLUMNS or width * len(positions) > MOST_CELLS:
        raise InputError(f"{label} is above the limit of {MOST_COLUMNS:,} columns or {MOST_CELLS:,} cells.")
    rows = [grid.rows[position] for position in positions]
    copies: dict[int, list[int]] = {}
    if grid.merged:
        rows, copies = merged_cells.filled_across(grid, positions)
    for index, row in enumerate(rows):
        if len(row) != width:
            if layout.filled(row[width:]):
                raise InputError(
                    f"{label}, row {grid.lines[positions[index]]} has {len(row)} cells but the header has "
                    f"{width}. Name every column, and put quotes around a cell that holds the delimiter."
                )
            rows[index] = row[:width] + [""] * (width - len(row))
    lines = np.array(grid.lines, dtype=np.int64)[positions]
    table = (MergedTable if copies else Table)(
        label, names, np.array(rows, dtype=object), lines, options, grid.delimiter
    )
    if isinstance(table, MergedTable):
        table.copies = copies
    return table
