"""Spreadsheet files as grids. Formulas give their saved values and are never run."""

import datetime
import io
import re
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from epinomics.aggregate.errors import InputError
from epinomics.inputs.cells import MOST_BYTES, MOST_CELLS, Cell, Grid

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SPREADSHEET_ML = "urn:schemas-microsoft-com:office:spreadsheet"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]+)(\d+)"[^<>]*(?<!/)>')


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
    grids, cells = [], 0
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet and (hidden or about.visible == SheetVisibleEnum.Visible):
            sheet = workbook.get_sheet_by_name(about.name)
            cells += sheet.width * sheet.height
            _check_size(cells, path)
            rows = [list(map(_cell, row)) for row in sheet.to_python()]
            first = sheet.start[0] + 1 if sheet.start else 1
            grids.append(Grid(rows, list(range(first, first + len(rows))), sheet=about.name))
    return grids


def _cell(value: Any) -> Cell:
    if isinstance(value, datetime.datetime):
        return value.date()
    if isinstance(value, datetime.date):
        return value
    return float(value) if isinstance(value, int | float) else str(value)


def _xml_sheets(content: bytes, path: Path) -> list[Grid]:
    """Excel 2003 XML, which Istat serves under the name .xls."""
    if b"<!DOCTYPE" in content:
        raise ValueError("a workbook declares no entities")
    tag = f"{{{_SPREADSHEET_ML}}}"
    grids, cells = [], 0
    for sheet in ElementTree.fromstring(content).iter(f"{tag}Worksheet"):
        rows, lines = [], [0]
        for element in sheet.iter(f"{tag}Row"):
            row: list[Cell] = []
            for cell in element.iter(f"{tag}Cell"):
                skipped = max(int(cell.get(f"{tag}Index", 0)) - 1 - len(row), 0)
                merged = max(int(cell.get(f"{tag}MergeAcross", 0)), 0)
                cells += skipped + 1 + merged
                _check_size(cells, path)
                data = cell.find(f"{tag}Data")
                text = "" if data is None else "".join(data.itertext())
                is_number = data is not None and data.get(f"{tag}Type") == "Number" and text.strip()
                row += [*[""] * skipped, float(text) if is_number else text, *[""] * merged]
            rows.append(row)
            lines.append(int(element.get(f"{tag}Index", lines[-1] + 1)))
        width = max(map(len, rows), default=0)
        _check_size(width * len(rows), path)
        rows = [row + [""] * (width - len(row)) for row in rows]
        grids.append(Grid(rows, lines[1:], sheet=sheet.get(f"{tag}Name", "")))
    return grids
