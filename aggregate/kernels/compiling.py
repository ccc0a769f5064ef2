"""The decorators that compile kernels.

A kernel may use kernels and constants only from its own folder and from this one: the cache watches those two.

To step through the kernels as plain Python, set the environment variable NUMBA_DISABLE_JIT to 1.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from epinomics.aggregate.kernels.cache import enable_cache
from epinomics.aggregate.kernels.inlining import ForInlining

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that allocates no arrays, and so can skip reference counting."""
    return _compile(function, _nrt=False)


def inline_kernel(function: Function) -> Function:
    """Compile a small function that allocates no arrays into the body of each caller."""
    return _compile(function, _nrt=False, forceinline=True)


def inner_kernel(function: Function) -> Function:
    """Compile a function into the kernels that call it. Called from Python it runs as written, in NumPy.

    With no compiled way in from Python, it compiles much sooner.
    """
    if numba.config.DISABLE_JIT:
        return function
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, "forceinline": True}
    compiled = numba.njit(error_model="numpy", pipeline_class=ForInlining, **options)(function)
    plain = _as_numpy(function)
    vars(plain).update(compiled=compiled, _numba_type_=compiled._numba_type_)  # what numba finds in its place
    return plain


def allocating_kernel(function: Function) -> Function:
    """Compile a function that creates arrays."""
    return _compile(function, _nrt=True)


def _as_numpy(function: Function) -> Function:
    """Compiled code wraps around and divides by zero in silence."""
    return np.errstate(all="ignore")(function)


def _compile(function: Function, **options: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return _as_numpy(function)
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, error_model="numpy", **options)(function)
    enable_cache(compiled)
    return cast(Function, compiled)
