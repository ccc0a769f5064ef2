"""Results on disk. Daily rows are Parquet, and every other table CSV."""

import itertools
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.policies import level_names
from epinomics.inputs.changed_files import SCENARIO_FILE
from epinomics.inputs.scenario_files import scenario_text
from epinomics.results.csv_files import read_csv, write_csv
from epinomics.results.folder import OutputFolder
from epinomics.results.pages import write_pages
from epinomics.results.tables import ResultTables

PARQUET_TABLES = ("daily", "industries", "regions")
CELLS_IN_A_WRITE = 500_000
FOLDER_FACTS = ("format", "kind", "complete", "identity", "files", "tables", "attachments")


def save_results(results: ResultTables, path: Path, *, overwrite: bool) -> Path:
    if results.folder is not None and results.folder.resolve() == path.expanduser().resolve():
        for name in results.tables:  # before their files are replaced
            getattr(results, name)
    with OutputFolder(path, results.manifest["kind"], overwrite=overwrite) as folder:
        write_results(results, folder)
    return folder.path


def write_results(results: ResultTables, folder: OutputFolder) -> None:
    """Fill an open folder and mark it complete. Tables that are not yet in memory are streamed."""
    if results.scenario is not None:
        folder.write_text(SCENARIO_FILE, scenario_text(results.scenario))
    for name, text in results._attachments.items():
        folder.write_text(name, text)
    tables = {name: _write_table(results, name, folder) for name in results.tables}
    for name, entry in tables.items():
        if callable(results._sources[name]):
            results._sources[name] = partial(read_table, folder.path.resolve(), name, entry)
    results.folder = folder.path
    write_pages(results, folder)
    facts = {key: value for key, value in results.manifest.items() if key not in FOLDER_FACTS}
    folder.finish({**facts, "tables": tables, "attachments": list(results._attachments)})
    results.manifest = dict(folder.manifest)


def file_name(table: str) -> str:
    return f"{table}.parquet" if table in PARQUET_TABLES else f"{table}.csv"


def change_to(file: Path, entry: dict[str, Any]) -> str | None:
    """What shows that a table is not as it was written. Windows line endings, which git may add, change nothing."""
    size, written = file.stat().st_size, entry.get("bytes")
    if size == written or (file.suffix == ".csv" and size - _windows_line_ends(file) == written):
        return None
    return f"{file} has been damaged or edited: it has {size} bytes, but {written} were written."


def _windows_line_ends(file: Path) -> int:
    try:
        with file.open("rb") as lines:
            return sum(line.endswith(b"\r\n") for line in lines)
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}.") from None


def _write_table(results: ResultTables, name: str, folder: OutputFolder) -> dict[str, Any]:
    """Write one table, and return its entry in the manifest."""
    source = results._sources[name]
    pieces = iter(source() if callable(source) else [pa.Table.from_pandas(source, preserve_index=False)])
    first = next(pieces)
    entry: dict[str, Any] = {"rows": 0, "columns": {field.name: _alias(field.type) for field in first.schema}}

    def counted() -> Iterator[pa.Table]:
        for piece in _regrouped(itertools.chain([first], pieces)):
            entry["rows"] += len(piece)
            yield piece

    with folder.writing(file_name(name)) as path:
        if name in PARQUET_TABLES:
            text = [field.name for field in first.schema if not pa.types.is_floating(field.type)]
            with pq.ParquetWriter(path, first.schema, use_dictionary=text, write_statistics=text) as writer:
                for piece in counted():
                    writer.write_table(piece)
        else:
            write_csv(counted(), path, text=_users_text(results))
        entry["bytes"] = path.stat().st_size
    return entry


def _alias(kind: pa.DataType) -> str:
    return str(kind.value_type if pa.types.is_dictionary(kind) else kind)


def _users_text(results: ResultTables) -> list[str]:
    scenario = results.scenario
    if scenario is None:
        return []
    return [*scenario.policies, *level_names(scenario.policies, scenario.levels), *(scenario.regions or ())]


def _regrouped(pieces: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Small pieces joined into ones that are worth a write."""
    waiting: list[pa.Table] = []
    rows = 0
    for piece in pieces:
        waiting.append(piece)
        rows += len(piece)
        if rows * piece.num_columns >= CELLS_IN_A_WRITE:
            yield pa.concat_tables(waiting)
            waiting, rows = [], 0
    if waiting:
        yield pa.concat_tables(waiting)


def _row_groups(path: Path) -> Iterator[pa.Table]:
    with pq.ParquetFile(path) as file:
        yield from map(file.read_row_group, range(file.num_row_groups))


def read_table(folder: Path, name: str, entry: dict[str, Any]) -> Iterator[pa.Table]:
    path, rows = folder / file_name(name), 0
    if path.is_file() and (change := change_to(path, entry)):
        raise InputError(f"{change} Restore it, or run the study again.")
    try:
        for piece in _row_groups(path) if name in PARQUET_TABLES else read_csv(path, entry["columns"]):
            rows += len(piece)
            yield piece
    except (OSError, ValueError, TypeError, pa.ArrowException) as error:
        raise InputError(f"{path} has been damaged or edited, and cannot be read: {error}") from None
    if rows != entry.get("rows"):
        raise InputError(f"{path} has {rows:,} rows, but {entry.get('rows')} were written.")
