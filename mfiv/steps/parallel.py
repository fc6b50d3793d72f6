"""Run independent tasks side by side."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

# Each thread holds a month in memory, and beyond this they wait on Python's lock.
MOST_AT_ONCE = 8


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(task: Callable[[T], R], items: Sequence[T], spare: int = 0) -> Iterator[R]:
    """Results in order. Polars and the kernels release the GIL, so threads use every core."""
    with threads(min(cores() + spare, MOST_AT_ONCE)) as pool:
        yield from pool.map(task, items)


@contextmanager
def threads(count: int) -> Iterator[ThreadPoolExecutor]:
    """Tasks that have not begun when the body ends are given up."""
    pool = ThreadPoolExecutor(count)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def second_process(
    module: str, *arguments: str, stdin: int = subprocess.PIPE
) -> Iterator["subprocess.Popen[bytes]"]:
    """`python -m module`, with pipes to and from it. It is killed when the body ends."""
    command, pipe = [sys.executable, "-P", "-m", module, *arguments], subprocess.PIPE
    with subprocess.Popen(command, stdin=stdin, stdout=pipe, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()
