"""`manifest.json`: what a result folder holds, what made it, and whether it is complete."""

import json
import platform
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from epinomics.aggregate.errors import InputError
from epinomics.inputs.text import read_text

NAME = "manifest.json"
FORMAT = 1
MOST_BYTES = 50_000_000
_PACKAGES = ("epinomics", "mesa", "numba", "numpy", "pandas", "scipy")
_SHAPES = {"format": int, "kind": str, "complete": bool, "files": list}

Manifest = dict[str, Any]
Versions = dict[str, str]


@cache
def versions() -> Versions:
    """The versions of Python and of the packages that decide a run's numbers, in this process."""
    return {"python": platform.python_version(), **{name: metadata.version(name) for name in _PACKAGES}}


def read_manifest(folder: Path) -> Manifest:
    """The folder's manifest, or InputError if it has none of ours or one from a later version."""
    path = folder / NAME
    if not path.is_file():
        raise InputError(f"{folder} is not a result folder: it has no {NAME}.")
    try:
        manifest = json.loads(read_text(path, limit_bytes=MOST_BYTES))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}.") from None
    if isinstance(manifest, dict) and isinstance(manifest.get("format"), int) and manifest["format"] > FORMAT:
        raise InputError(
            f"{path} has format {manifest['format']}, newer than this Epinomics reads ({FORMAT}). Upgrade it."
        )
    if not isinstance(manifest, dict) or not all(isinstance(manifest.get(k), t) for k, t in _SHAPES.items()):
        raise InputError(f"{path} is not an Epinomics manifest: it needs {', '.join(_SHAPES)}.")
    return manifest
