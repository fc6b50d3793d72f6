"""Give a short task to a spare thread, which stays, since starting one costs about as much."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_SPARE = ThreadPoolExecutor(1, "mfiv-aside")


def aside(task: Callable[[], R]) -> Callable[[], R]:
    """Returns the way to its result, which runs the task itself if the thread has not begun it."""
    try:
        future = _SPARE.submit(task)
    except RuntimeError:  # the interpreter is ending, or can start no thread
        return task
    return lambda: task() if future.cancel() else future.result()


def from_both_ends(task: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """`map`. This thread takes the first item and then the last ones, the spare one the others."""
    others = [aside(partial(task, item)) for item in items[1:]]
    first = [task(item) for item in items[:1]]
    return first + [result() for result in reversed(others)][::-1]
