"""The disk cache of compiled kernels. Whatever goes wrong with it costs only the time to compile again.

numba checks only a kernel's own file, so it would reuse old machine code after a kernel that it calls has changed.
Here the cache folder is named by a hash of every source file in the kernel's folder and in this one.

numba also trusts its files, and damaged machine code ends the process. Here each file opens with a checksum.
"""

import hashlib
import os
import pickle
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import FunctionCache, IndexDataCacheFile

CHECKSUM_BYTES = hashlib.sha256().digest_size


def enable_cache(compiled: Any) -> None:
    """Keep the machine code of a numba function on disk, if there is somewhere to write it."""
    folder = _cache_folder(Path(compiled.py_func.__code__.co_filename).parent)
    if folder is None:
        return
    # numba reads the setting once, here. Restoring it leaves other libraries' kernels where they were.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        kernel_cache = _KernelCache(compiled.py_func)
    except (OSError, RuntimeError):  # numba found nowhere to write
        return
    finally:
        numba.config.CACHE_DIR = previous
    # Failing our folder, numba chooses one of its own, where the code could go stale.
    if Path(kernel_cache.cache_path).is_relative_to(folder):
        compiled._cache = kernel_cache


def source_hash(*folders: Path) -> str:
    """A short hash of the Python files in `folders` and of the compiler's version."""
    digest = hashlib.sha256(numba.__version__.encode())
    for folder in folders:
        for path in sorted(folder.glob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def _cache_folder(source_folder: Path) -> Path | None:
    """Where to keep the machine code of the kernels in a folder; None if nowhere is writable."""
    try:
        root = Path(os.environ.get("EPINOMICS_CACHE") or platformdirs.user_cache_dir("epinomics")).expanduser()
        folder = root.absolute() / "kernels" / source_hash(Path(__file__).parent, source_folder)
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as trial:
            trial.write(b"A full disk still takes an empty file.")
    except (OSError, RuntimeError):  # the second if the user has no home folder
        return None
    return folder


class _KernelCache(FunctionCache):  # type: ignore[misc]
    """numba's cache of one function, on files that are checked."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """A function's index, and a data file for each signature. A file that is not as it was written counts as absent.

    Two processes that compile different signatures at once can choose the same data file, so it also holds its key.
    """

    def save(self, key: Any, code: Any) -> None:
        super().save(key, (key, code))

    def load(self, key: Any) -> Any:
        stored_key, code = super().load(key) or (None, None)
        return code if stored_key == key else None

    def _load_index(self) -> Any:
        stamp, index = self._load_data(self._index_name) or (None, {})
        return index if stamp == self._source_stamp else {}

    def _save_index(self, index: Any) -> None:
        self._save_data(self._index_name, (self._source_stamp, index))

    def _load_data(self, name: str) -> Any:
        # Besides OSError, a sound file can name a class that has since moved.
        with suppress(Exception):
            stored = Path(self._data_path(name)).read_bytes()
            checksum, content = stored[:CHECKSUM_BYTES], stored[CHECKSUM_BYTES:]
            if checksum == _checksum(name, content):
                return pickle.loads(content)
        return None

    def _save_data(self, name: str, value: Any) -> None:
        content = self._dump(value)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(_checksum(name, content) + content)


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(os.fsencode(name) + content).digest()
