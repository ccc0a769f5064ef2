"""The checkpoint file: a zip of `checkpoint.json` and the `.npy` arrays that it refers to.

It holds plain data only, so that reading one can never run code.
"""

import datetime
import json
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epinomics.aggregate.errors import InputError, RunError
from epinomics.aggregate.machine import free_memory

FORMAT = 1
KIND = "epinomics checkpoint"
HEADER = "checkpoint.json"
PLAIN_DTYPES = "biufUM"
COLLECTIONS = {"tuple": tuple, "set": set}
MOMENTS: dict[str, Any] = {"date": datetime.date, "datetime": datetime.datetime}
_DAMAGE = (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError, MemoryError, EOFError)

Tree = dict[str, Any]


def is_plain(value: Any) -> bool:
    """Whether a checkpoint can hold a value."""
    try:
        _encoded(value, [])
    except (TypeError, RecursionError):
        return False
    return True


def write_archive(path: Path, tree: Tree) -> None:
    """The file takes its name only once it is whole, and replaces nothing but another checkpoint."""
    arrays: list[NDArray[Any]] = []
    header = json.dumps({"kind": KIND, "format": FORMAT, "model": _encoded(tree, arrays)})
    draft = path.parent / f".checkpoint-{uuid.uuid4().hex}"
    try:
        if path.exists() and not _is_checkpoint(path):
            raise InputError(f"{path} exists and is not a checkpoint, so it is left alone. Choose another name.")
        path.parent.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(HEADER, header)
            for number, array in enumerate(arrays):
                with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)
        draft.replace(path)
    except OSError as error:
        raise RunError(f"Could not write the checkpoint {path}: {error.strerror or error}.") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def read_archive(path: Path) -> Tree:
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"Cannot read the checkpoint {path}: {error.strerror}.") from None
    with file, refusing_damage(path):
        try:
            with zipfile.ZipFile(file) as archive:
                return _read_tree(archive)
        except (zipfile.BadZipFile, zlib.error, OSError, RuntimeError) as error:
            raise ValueError(error) from None


@contextmanager
def refusing_damage(path: Path) -> Iterator[None]:
    """Turn whatever a file's contents upset into one message that names it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except _DAMAGE as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged, or is not an Epinomics checkpoint: {reason}.") from None


def whole(tree: Tree, name: str, low: int, high: int, shape: tuple[int, ...] | None = None) -> NDArray[Any]:
    """An array of whole numbers from `low` to `high`; by default a list of any length.

    Kernels do not check their indices, so every index from a file passes through here.
    """
    array = np.asarray(tree[name])
    if array.dtype.kind not in "biu" or array.shape != (array.shape[:1] or (1,) if shape is None else shape):
        raise ValueError(f"{name} has the wrong type or size")
    if array.size and (array.min() < low or array.max() > high):
        raise ValueError(f"{name} is out of range")
    return array


def real(tree: Tree, name: str, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """An array of finite numbers, none of them negative."""
    array = np.asarray(tree[name], np.float64)
    if array.shape != shape or not np.isfinite(array).all() or (array < 0).any():
        raise ValueError(f"{name} has the wrong size or an impossible value")
    return array


def _is_checkpoint(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return HEADER in archive.namelist()
    except (zipfile.BadZipFile, OSError):
        return False


def _read_tree(archive: zipfile.ZipFile) -> Tree:
    size, free = sum(member.file_size for member in archive.infolist()), free_memory()
    if size > free:
        raise InputError(f"it unpacks to {size / 1e9:,.1f} GB, and {free / 1e9:.1f} GB of memory is free.")
    if HEADER not in archive.namelist():
        raise KeyError(HEADER)
    header = json.loads(archive.read(HEADER))
    if header["kind"] != KIND or not isinstance(header["format"], int) or header["format"] < 1:
        raise ValueError("its header is not a checkpoint's")
    if header["format"] > FORMAT:
        raise InputError(f"format {header['format']} is newer than this Epinomics reads ({FORMAT}). Upgrade it.")
    return dict(_decoded(header["model"], archive))


def _encoded(value: Any, arrays: list[NDArray[Any]]) -> Any:
    """JSON in which every object has one key, which names its type."""
    kind = type(value)
    if value is None or kind in (bool, int, float, str):
        return value
    if kind is list:
        return [_encoded(entry, arrays) for entry in value]
    if kind is dict:
        return {"dict": [[_encoded(key, arrays), _encoded(entry, arrays)] for key, entry in value.items()]}
    if kind in COLLECTIONS.values():
        return {kind.__name__: _encoded(list(value), arrays)}
    if kind in MOMENTS.values():
        return {kind.__name__: value.isoformat()}
    if isinstance(value, np.generic) and value.dtype.kind in PLAIN_DTYPES:
        return {"scalar": [value.dtype.str, str(value) if value.dtype.kind == "M" else _encoded(value.item(), arrays)]}
    if kind is np.ndarray and value.dtype.kind in PLAIN_DTYPES:
        arrays.append(value)
        return {"array": len(arrays) - 1}
    raise TypeError(f"{kind.__name__} is not plain data")


def _decoded(node: Any, archive: zipfile.ZipFile) -> Any:
    if isinstance(node, list):
        return [_decoded(entry, archive) for entry in node]
    if not isinstance(node, dict):
        return node
    [(kind, content)] = node.items()
    if kind == "dict":
        return dict(_decoded(content, archive))
    if kind in COLLECTIONS:
        return COLLECTIONS[kind](_decoded(content, archive))
    if kind in MOMENTS:
        return MOMENTS[kind].fromisoformat(content)
    if kind == "scalar" and np.dtype(content[0]).kind in PLAIN_DTYPES:
        return np.dtype(content[0]).type(content[1])
    if kind != "array":
        raise ValueError(f"it holds an unknown kind of value, {kind!r}")
    with archive.open(f"{int(content)}.npy") as member:
        array = np.lib.format.read_array(member, allow_pickle=False)
        member.read(1)  # the checksum is tested at the member's end
    return array
