"""Opening a result folder, and drawing its figures and report again."""

from functools import partial
from pathlib import Path
from typing import Any

from epinomics.aggregate.errors import InputError, keeping_notes, warn
from epinomics.inputs.changed_files import SCENARIO_FILE
from epinomics.inputs.scenario_files import load_scenario
from epinomics.inputs.text import read_text
from epinomics.results.folder import OutputFolder
from epinomics.results.manifest import MOST_BYTES, read_manifest
from epinomics.results.pages import write_pages
from epinomics.results.results import Results
from epinomics.results.storage import PARQUET_TABLES, change_to, file_name, read_table


@keeping_notes()
def load_results(folder: str | Path) -> Results:
    """The results in a folder, or InputError if it is incomplete, damaged or from a later version.

    A CSV table that has been edited is refused only when it is used, so that it does not cost the others.
    """
    return _open(Path(folder).expanduser(), needs_every_table=False)


def _open(path: Path, *, needs_every_table: bool = True) -> Results:
    manifest = read_manifest(path)
    if not manifest["complete"]:
        raise InputError(f"The results in {path} are incomplete. Repeat the command that began them to finish.")
    tables = manifest.get("tables")
    if not isinstance(tables, dict) or not all(_is_entry(name, entry) for name, entry in tables.items()):
        raise InputError(f"The manifest in {path} lists no tables of {manifest['kind']} that can be loaded.")
    has_scenario = SCENARIO_FILE in manifest["files"]
    attached = manifest.get("attachments", [])
    if not isinstance(attached, list) or not all(
        isinstance(name, str) and Path(name).name == name for name in attached
    ):
        raise InputError(f"The manifest in {path} is damaged: its attachments must be names of files beside it.")
    for name in (*map(file_name, tables), *attached, *([SCENARIO_FILE] if has_scenario else [])):
        if not (path / name).is_file():
            raise InputError(f"The results in {path} are incomplete: {name} is missing.")
    changes = {name: change for name in tables if (change := change_to(path / file_name(name), tables[name]))}
    if damaged := changes.keys() & PARQUET_TABLES:  # no spreadsheet saves these
        raise InputError(changes[min(damaged)])
    for change in changes.values():
        if needs_every_table:
            raise InputError(f"{change} Restore it, or run the study again.")
        warn(f"{change} That table cannot be used, but the others can.")
    attachments = {name: read_text(path / name, limit_bytes=MOST_BYTES) for name in attached}
    sources = {name: partial(read_table, path.resolve(), name, entry) for name, entry in tables.items()}
    scenario = load_scenario(path / SCENARIO_FILE) if has_scenario else None
    results = Results(manifest["kind"], scenario, sources, manifest, attachments)
    results.folder = path
    return results


def redraw(path: Path, *, svg: bool) -> tuple[Results, list[str]]:
    """Draw a folder's figures and report again, and say what could not be drawn. No other file is touched."""
    path = path.expanduser()
    with keeping_notes(quietly=True):
        _open(path)  # a folder that is not ours is refused before it is locked
    with OutputFolder.amending(path) as folder:
        results = _open(path)
        for name in set(results.tables) - set(PARQUET_TABLES):  # a damaged table must not cost the earlier report
            getattr(results, name)
        failures = write_pages(results, folder, svg=svg)
        folder.finish({"notes": list(results.notes)})
    return results, failures


def _is_entry(name: str, entry: Any) -> bool:
    return name.isidentifier() and isinstance(entry, dict) and isinstance(entry.get("columns"), dict)
