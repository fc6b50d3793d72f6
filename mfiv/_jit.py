"""How every Numba kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, keep it on disk, release the GIL, and divide as NumPy does.

    Numba checks only the kernel's own file for changes. After editing a kernel that other files
    call, delete their `__pycache__`.
    """
    return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
