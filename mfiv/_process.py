"""Settings for a process that is mfiv's own. A program that imports mfiv is left as it is."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# From glibc's malloc.h.
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
_KEPT_BYTES = 64 * 2**20
_LARGE_BYTES = 7 * 2**20  # under a block of a file: those would leave holes in the heap


def tune() -> None:
    """Call it before NumPy is imported."""
    # The libraries create a million objects that live to the end, and Python's collector would go
    # through them again and again.
    gc.set_threshold(100_000)
    # Our matrices are small and our own threads use the cores, so these would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A thread that is back from a library should not wait long to make its next call.
    sys.setswitchinterval(0.0003)
    if sys.platform == "linux":
        import ctypes

        # Each freed array would go back to the system, and its successor fault in page by page.
        with suppress(AttributeError, OSError):
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_TRIM_THRESHOLD, _KEPT_BYTES)
            mallopt(_MMAP_THRESHOLD, _LARGE_BYTES)


@contextmanager
def kept_to_the_end() -> Iterator[None]:
    """Python's collector never goes through what the body makes, such as a library's classes."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
