"""Parse the next block of a long file while the last is being converted."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

T = TypeVar("T")

_BEFORE_A_THREAD = 2


def one_ahead(items: Iterator[T]) -> Iterator[T]:
    """The same items, and any error in its place. After the first few, a thread makes them."""
    made = 0
    for item in islice(items, _BEFORE_A_THREAD):
        made += 1
        yield item
    if made < _BEFORE_A_THREAD:
        return
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(lambda: [*islice(items, 1)])
        while ready := coming.result():
            coming = pool.submit(lambda: [*islice(items, 1)])
            yield ready.pop()
