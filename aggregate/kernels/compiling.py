"""The decorators that compile kernels.

A kernel may use kernels and constants only from its own folder and from this one: the cache watches those two.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from epinomics.aggregate.kernels.cache import enable_cache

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


def _compile(function: Function, **options: bool) -> Function:
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, error_model="numpy", **options)(function)
    if not numba.config.DISABLE_JIT:
        enable_cache(compiled)
    return cast(Function, compiled)
