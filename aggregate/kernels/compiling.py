"""The decorators that compile kernels, with a disk cache that cannot go stale.

numba checks only a kernel's own file, so it would reuse old machine code after a kernel that it calls has
changed. Here the cache folder is named by a hash of every source file in the kernel's folder and in this one.
A kernel may therefore use kernels and constants from those two folders only.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that allocates no arrays, and so can skip reference counting."""
    return _compile(function, _nrt=False)


def inline_kernel(function: Function) -> Function:
    """Compile a small function that allocates no arrays into the body of each caller."""
    return _compile(function, _nrt=False, forceinline=True)


def inner_kernel(function: Function) -> Function:
    """Compile a function that only other kernels call. With no way in from Python it compiles much sooner."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, "forceinline": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def allocating_kernel(function: Function) -> Function:
    """Compile a function that creates arrays."""
    return _compile(function, _nrt=True)


def source_hash(*folders: Path) -> str:
    """A short hash of the Python files in `folders` and of the compiler's version."""
    digest = hashlib.sha256(numba.__version__.encode())
    for folder in folders:
        for path in sorted(folder.glob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def _cache_folder(source_folder: Path) -> str | None:
    """Where to keep the machine code of the kernels in a folder; None if nowhere is writable."""
    root = Path(os.environ.get("EPINOMICS_CACHE") or platformdirs.user_cache_dir("epinomics"))
    folder = root / "kernels" / source_hash(Path(__file__).parent, source_folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


def _compile(function: Function, **options: bool) -> Function:
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, error_model="numpy", **options)(function)
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    if folder is not None and not numba.config.DISABLE_JIT:
        # numba reads the setting once, here. Restoring it leaves other libraries' kernels where they were.
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = previous
    return cast(Function, compiled)
