"""Settings for a process that is mfiv's own. A program that imports mfiv is left as it is."""

import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_is_ours = False

# From glibc's malloc.h.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8
_KEPT_BYTES, _KEPT_MS = 64 * 2**20, 3000
_CORES_A_HEAP = 2
LARGE_BYTES = 7 * 2**20  # under a block of a file: those would leave holes in the heap
"""Memory of this size is fetched from the system each time, which is slow."""


def tune() -> None:
    """Call it before NumPy and Polars are imported."""
    global _is_ours
    _is_ours = True
    # The libraries create a million objects that live to the end, and Python's collector would go
    # through them again and again.
    gc.set_threshold(100_000)
    # Our matrices are small and our own threads use the cores, so these would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A thread that is back from a library should not wait long to make its next call.
    sys.setswitchinterval(0.0003)
    if sys.platform == "linux":
        _reuse_freed_memory()


def _reuse_freed_memory() -> None:
    """Or it would go back to the system, and the next array fault in page by page.

    By default each thread also has a heap of its own, whose free memory serves no other.
    """
    import ctypes

    heaps = max((os.cpu_count() or 1) // _CORES_A_HEAP, 1)
    # Polars adds these to its own settings of jemalloc.
    os.environ.setdefault("_RJEM_MALLOC_CONF", f"narenas:{heaps},dirty_decay_ms:{_KEPT_MS}")
    with suppress(AttributeError, OSError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_TRIM_THRESHOLD, _KEPT_BYTES)
        mallopt(_MMAP_THRESHOLD, LARGE_BYTES)
        mallopt(_ARENA_MAX, heaps)


def on_roomy_stack(work: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
    """For work that calls deep, as imports and Numba's compiler do.

    CPython takes room for frames from the system 16 KB at a time, and gives it back at once. A loop
    that calls across such an edge pays for that at each turn, which can double the time to compile.
    This frame is so large that the room that is taken for it has as much again to spare.
    """
    return work(*args, **kwargs)


on_roomy_stack.__code__ = on_roomy_stack.__code__.replace(co_stacksize=2**16)


@contextmanager
def kept_to_the_end() -> Iterator[None]:
    """After `tune`, Python's collector never goes through what the body makes, such as classes."""
    if not _is_ours:
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
