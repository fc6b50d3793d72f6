"""How every Numba kernel is compiled."""

import logging
from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

_BARE = {"_nrt": False, "no_rewrites": True}  # the rewrites serve expressions of whole arrays


def kernel(function: F, **options: object) -> F:
    """Compile on first use, keep it on disk, release the GIL, and divide as NumPy does.

    Numba checks only the kernel's own file for changes. After editing a kernel that other files
    call, delete their `__pycache__`.
    """
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True} | options
    # An option that is left unset would be that of whichever caller is compiled first.
    compiler = partial(numba.njit, function, **{"_nrt": True, "fastmath": False} | options)
    try:
        return compiler(cache=True)
    except RuntimeError:  # neither the install nor the user's cache folder can be written to
        _warn_of_no_cache()
        return compiler()


def bare_kernel(function: F) -> F:
    """A kernel that makes no array and returns none, so it counts no references to them.

    That counting is much of the time of a small kernel, both to compile and to run.
    """
    return kernel(function, **_BARE)


def summing_kernel(function: F, **options: object) -> F:
    """A kernel whose sums may be reordered, so that they vectorize. One machine has one order."""
    return kernel(function, fastmath={"reassoc", "contract"}, **options)


def bare_summing_kernel(function: F) -> F:
    return summing_kernel(function, **_BARE)


def callee(function: F) -> F:
    """For bare kernels to call, with their options. To Python it stays a plain function.

    So it is compiled without the code that unpacks Python's arguments, and is not kept on disk.
    It is always inlined: a call would reach one copy of it in the process that compiled it and
    another in those that load it, and the two may round differently.
    """
    return register_jitable(forceinline=True)(function)


def part_of_kernel(function: F) -> F:
    """For a long bare kernel that only one other calls. It becomes part of that, options and all.

    Numba compiles a `callee` by itself and then again within each caller, which this spares.
    """
    return kernel(function, **_BARE, inline="always")


@cache
def _warn_of_no_cache() -> None:
    logging.getLogger("mfiv").warning(
        "warning: there is no folder to keep compiled code in, so each run compiles it again; "
        "set NUMBA_CACHE_DIR to a folder that you can write to"
    )
