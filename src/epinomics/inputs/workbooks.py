"""Spreadsheet files as grids. Formulas give their saved values and are never run."""

import datetime
import io
import re
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from epinomics.aggregate.errors import InputError, warn
from epinomics.inputs.cells import MOST_BYTES, MOST_CELLS, Cell, Grid

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SPREADSHEET_ML = "urn:schemas-microsoft-com:office:spreadsheet"
_OPEN_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]+)(\d+)"[^<>]*(?<!/)>')

# A merged cell's first and last (row, column), counted from 0.
Corners = tuple[tuple[int, int], tuple[int, int]]


def is_workbook(content: bytes) -> bool:
    """Whether the content is a spreadsheet's, whatever the file is called."""
    return content.startswith((_ZIP, _OLD_EXCEL)) or _SPREADSHEET_ML.encode() in content[:2000]


def read_sheets(content: bytes, path: Path, *, hidden: bool) -> list[Grid]:
    """Every worksheet, with or without the hidden ones."""
    try:
        if content.startswith((_ZIP, _OLD_EXCEL)):
            return _excel_sheets(_repacked(content, path) if content.startswith(_ZIP) else content, path, hidden)
        return _xml_sheets(content, path)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # damage surfaces as errors of many kinds, and a Rust panic is no Exception
        raise InputError(
            f"{path} cannot be opened as a workbook: it is damaged, has a password, or is another kind of "
            "archive. Save it again as xlsx or CSV."
        ) from None


def _check_size(cells: int, path: Path) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"{path} spans over {MOST_CELLS:,} cells. Delete stray cells far from the table.")


def _repacked(content: bytes, path: Path) -> bytes:
    """The archive written afresh, once its size is checked.

    calamine refuses the inconsistent zip headers of files that SharePoint has touched, as XM's are.
    """
    fresh = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(fresh, "w") as copy:
        if sum(member.file_size for member in source.infolist()) > MOST_BYTES:
            raise InputError(f"{path} unpacks to over {MOST_BYTES // 10**6} MB. Save the table as CSV.")
        for name in dict.fromkeys(source.namelist()):
            part = source.read(name)
            if "worksheets/" in name and (filled := _FILLED_CELL.findall(part)):
                letters = max({column for column, _ in filled}, key=lambda column: (len(column), column))
                width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
                _check_size(width * max(int(row) for _, row in filled), path)
            copy.writestr(name, part)
    return fresh.getvalue()


def _excel_sheets(content: bytes, path: Path, hidden: bool) -> list[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    grids, cells, open_merged = [], 0, _open_document_merged(content)
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet and (hidden or about.visible == SheetVisibleEnum.Visible):
            sheet = workbook.get_sheet_by_name(about.name)
            cells += sheet.width * sheet.height
            _check_size(cells, path)
            rows = [list(map(_cell, row)) for row in sheet.to_python()]
            top, left = sheet.start or (0, 0)
            merged = open_merged.get(about.name, sheet.merged_cell_ranges)
            if merged is None:
                warn(f"{path}: merged cells cannot be seen in this format. If it has any, save it as xlsx.")
            lines = list(range(top + 1, top + 1 + len(rows)))
            grids.append(Grid(rows, lines, sheet=about.name, merged=_within(merged or [], rows, lines, left, path)))
    return grids


def _within(
    merged: Iterable[Corners], rows: list[list[Cell]], lines: list[int], first_column: int, path: Path
) -> tuple[tuple[range, range], ...]:
    """The merged cells that hold something, as positions among the rows and columns that were read."""
    spans, cells = [], 0
    for (top, left), (bottom, right) in merged:
        down = range(bisect_left(lines, top + 1), bisect_right(lines, bottom + 1))
        across = range(left - first_column, min(right + 1 - first_column, len(rows[0]) if rows else 0))
        if down and across and lines[down[0]] == top + 1 and across[0] >= 0 and rows[down[0]][across[0]] != "":
            spans.append((down, across))
            cells += len(down) * len(across)
    _check_size(cells, path)
    return tuple(spans)


def _xml(content: bytes) -> ElementTree.Element:
    if b"<!DOCTYPE" in content:
        raise ValueError("a workbook declares no entities")
    return ElementTree.fromstring(content)


def _open_document_merged(content: bytes) -> dict[str, list[Corners]]:
    """The merged cells of each sheet of an ods file, which calamine does not report."""
    if not content.startswith(_ZIP):
        return {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" not in archive.namelist():
            return {}
        document = _xml(archive.read("content.xml"))

    def number(element: ElementTree.Element, name: str) -> int:
        return int(element.get(f"{_OPEN_TABLE}number-{name}", 1))

    merged: dict[str, list[Corners]] = {}
    for sheet in document.iter(f"{_OPEN_TABLE}table"):
        found, top = merged.setdefault(sheet.get(f"{_OPEN_TABLE}name", ""), []), 0
        for row in sheet.iter(f"{_OPEN_TABLE}table-row"):
            left = 0
            for cell in row:
                height, width = number(cell, "rows-spanned"), number(cell, "columns-spanned")
                if height * width > 1:
                    found.append(((top, left), (top + height - 1, left + width - 1)))
                left += number(cell, "columns-repeated")
            top += number(row, "rows-repeated")
    return merged


def _cell(value: Any) -> Cell:
    if isinstance(value, datetime.datetime):
        return value.date()
    if isinstance(value, datetime.date):
        return value
    return float(value) if isinstance(value, int | float) else str(value)


def _xml_sheets(content: bytes, path: Path) -> list[Grid]:
    """Excel 2003 XML, which Istat serves under the name .xls."""
    tag = f"{{{_SPREADSHEET_ML}}}"
    grids, cells = [], 0
    for sheet in _xml(content).iter(f"{tag}Worksheet"):
        rows, lines, corners = [], [0], []
        for element in sheet.iter(f"{tag}Row"):
            row: list[Cell] = []
            lines.append(int(element.get(f"{tag}Index", lines[-1] + 1)))
            for cell in element.iter(f"{tag}Cell"):
                skipped = max(int(cell.get(f"{tag}Index", 0)) - 1 - len(row), 0)
                merged = max(int(cell.get(f"{tag}MergeAcross", 0)), 0)
                cells += skipped + 1 + merged
                _check_size(cells, path)
                if (down := max(int(cell.get(f"{tag}MergeDown", 0)), 0)) or merged:
                    top, left = lines[-1] - 1, len(row) + skipped
                    corners.append(((top, left), (top + down, left + merged)))
                data = cell.find(f"{tag}Data")
                text = "" if data is None else "".join(data.itertext())
                is_number = data is not None and data.get(f"{tag}Type") == "Number" and text.strip()
                row += [*[""] * skipped, float(text) if is_number else text, *[""] * merged]
            rows.append(row)
        width = max(map(len, rows), default=0)
        _check_size(width * len(rows), path)
        rows = [row + [""] * (width - len(row)) for row in rows]
        spans = _within(corners, rows, lines[1:], 0, path)
        grids.append(Grid(rows, lines[1:], sheet=sheet.get(f"{tag}Name", ""), merged=spans))
    return grids
