"""Progress of long work, on standard error."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

_SECONDS_BETWEEN_LOG_LINES = 5.0


def track(items: Iterable[T], total: int, label: str, unit: str) -> Iterator[T]:
    """Yield `items` behind a bar on a terminal, or an occasional line in a log."""
    if total and sys.stderr.isatty():
        from tqdm import tqdm

        yield from tqdm(items, desc=label, total=total, unit=f" {unit}")
        return
    shown = time.monotonic()
    for done, item in enumerate(items, 1):
        if done == total or time.monotonic() - shown > _SECONDS_BETWEEN_LOG_LINES:
            print(f"{label}: {done}/{total} {unit}", file=sys.stderr, flush=True)
            shown = time.monotonic()
        yield item
