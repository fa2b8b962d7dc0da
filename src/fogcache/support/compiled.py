"""The ways in which fogcache compiles a function."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

from fogcache.support.digests import code_digest
from fogcache.support.machine import UnsignedIndexCompiler

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that runs at every request, and inline it where it is called.

    A kernel cannot make arrays or assign one slice to another. In return it does no reference
    counting, which would otherwise cost more than the work when tuples of arrays are passed.
    """
    return _compile(function, _nrt=False, forceinline=True)


def lean_kernel(function: Function) -> Function:
    """Compile a kernel in which no computed index is negative.

    numba lets any index count from the end, which doubles the instructions in code that mostly
    follows links. Here a negative index reads outside the array.
    """
    return _compile(function, _nrt=False, forceinline=True, pipeline_class=UnsignedIndexCompiler)


def compiled(function: Function) -> Function:
    """Compile a function that may make arrays."""
    return _compile(function)


def template(function: Function) -> Function:
    """Paste a function into the kernels that call it, so it may take a kernel or return a view."""
    return cast(Function, numba.njit(inline="always", _nrt=False)(function))


def _compile(function: Function, **options: Any) -> Function:
    # numba notices a change only in a function's own file, yet it inlines code from others.
    # A cache folder named after all the code that the file imports can never be stale.
    usual = numba.config.CACHE_DIR
    root = Path(usual) if usual else user_cache_path("fogcache") / "kernels"
    numba.config.CACHE_DIR = str(root / code_digest(Path(inspect.getfile(function))))
    try:
        compiler = numba.njit(
            cache=True, nogil=True, no_cfunc_wrapper=True, error_model="numpy", **options
        )
        return cast(Function, compiler(function))
    finally:
        numba.config.CACHE_DIR = usual
