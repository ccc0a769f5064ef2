"""CSV files in which users' text stays text when a spreadsheet opens them."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

# A spreadsheet evaluates a cell that starts like this. An apostrophe in front stops it; one that the user
# wrote gets another, so that reading the file back is exact.
_RISKY = r"^(\s*[=+\-@]|['\t\r])"
_BYTE_ORDER_MARK = "\ufeff"


def write_csv(table: pd.DataFrame | Iterable[pa.Table], path: Path, *, text: Iterable[str] = ()) -> None:
    """Write a table, or a stream of pieces of one, with every digit of its numbers.

    Spreadsheets need a byte-order mark to read accents. It is added if the first piece, or the `text` that
    later ones may hold, has any.
    """
    pieces = [pa.Table.from_pandas(table, preserve_index=False)] if isinstance(table, pd.DataFrame) else table
    with path.open("wb") as file:
        for index, piece in enumerate(pieces):
            columns = [_as_cells(column) for column in piece.columns]
            if index == 0:
                file.write(_header(piece, text).encode())
            if len(piece):  # Arrow writes stray bytes for a chunk with no rows
                safe = pa.table(columns, names=piece.column_names).combine_chunks()
                pyarrow.csv.write_csv(safe, file, pyarrow.csv.WriteOptions(include_header=False))


def read_csv(path: Path, types: Mapping[str, str]) -> Iterator[pa.Table]:
    """The pieces of a table that `write_csv` wrote, given the Arrow type of each column."""
    schema = {name: pa.type_for_alias(alias) for name, alias in types.items()}
    reader = pyarrow.csv.open_csv(
        path,
        pyarrow.csv.ReadOptions(column_names=list(schema), skip_rows_after_names=1),
        pyarrow.csv.ParseOptions(newlines_in_values=True),
        pyarrow.csv.ConvertOptions(
            column_types=schema, strings_can_be_null=True, quoted_strings_can_be_null=False, null_values=[""]
        ),
    )
    with reader:
        for piece in chain([reader.schema.empty_table()], reader):
            columns = [pc.replace_substring_regex(part, "^'", "") if _is_text(part) else part for part in piece.columns]
            yield pa.table(columns, names=piece.column_names)


def _is_text(column: pa.ChunkedArray) -> bool:
    return bool(pa.types.is_string(column.type) or pa.types.is_large_string(column.type))


def _as_cells(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_timestamp(column.type):
        return column.cast(pa.date32())
    return pc.replace_substring_regex(column, _RISKY, r"'\1") if _is_text(column) else column


def _header(piece: pa.Table, text: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(_as_cells(pa.array(piece.column_names)).to_pylist())
    plain = all(word.isascii() for word in (line.getvalue(), *text)) and all(
        pc.all(pc.string_is_ascii(column), min_count=0).as_py() for column in piece.columns if _is_text(column)
    )
    return line.getvalue() if plain else _BYTE_ORDER_MARK + line.getvalue()
