"""Telling when the files that a stored study points to are no longer those that it read."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from epinomics.aggregate.errors import InputError, warn
from epinomics.aggregate.settings.tree import walk
from epinomics.inputs.data_folder import DataFolder, sha256
from epinomics.inputs.text import read_text

SCENARIO_FILE, MANIFEST_FILE = "scenario.toml", "manifest.json"
MOST_MANIFEST_BYTES = 50_000_000


def warn_of_changed_files(path: Path, tree: Mapping[str, Any], data: DataFolder | None) -> None:
    """If `path` is a result folder's scenario, compare each file that it names with the manifest's hash of it.

    A file that is absent is left to whoever needs it: stored results open on any machine.
    """
    hashes = _stored_hashes(path)
    if not hashes:
        return
    names = (node.get("file") for _, node in walk(tree) if isinstance(node, dict))
    for name in dict.fromkeys(name for name in names if isinstance(name, str)):
        with suppress(InputError):
            file = Path(name) if Path(name).is_absolute() else (data or DataFolder()).require(name)
            stored = hashes.get(f"{file.parent.name}/{file.name}", hashes.get(file.name))
            if stored is not None and sha256(file) != stored:
                warn(
                    f"{file} has changed since the results in {path.parent} were stored. "
                    "Running their scenario again may give other numbers."
                )


def _stored_hashes(path: Path) -> dict[str, Any]:
    if path.name == SCENARIO_FILE:
        with suppress(ValueError, TypeError, LookupError, RecursionError):
            return dict(json.loads(read_text(path.with_name(MANIFEST_FILE), limit_bytes=MOST_MANIFEST_BYTES))["data"])
    return {}
