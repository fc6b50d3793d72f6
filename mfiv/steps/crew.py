"""Share tasks between this process and one for each other core.

A ticker's month, or a small file, is hundreds of short calls to NumPy and Polars, between which
threads would wait for one another on Python's lock.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from queue import SimpleQueue
from typing import TypeVar

from mfiv._each import Each
from mfiv.steps.parallel import MOST_AT_ONCE, cores, in_threads
from mfiv.steps.scope import Scope
from mfiv.steps.standby import Standby
from mfiv.warehouse.store import Store

T = TypeVar("T")
R = TypeVar("R")

_MANY_TICKERS = 40  # they repay the second that a process takes to start
_HANDS = [Standby() for _ in range(MOST_AT_ONCE)]


def crew_for(stores: Iterable[Store], scope: Scope) -> AbstractContextManager[Each]:
    """To compute these markets' days, unless a cluster does."""
    tickers = {store.market.name for store in stores if store.is_shared}
    return crew(not scope.scheduler and len(tickers) >= _MANY_TICKERS)


@contextmanager
def crew(is_worth_it: bool) -> Iterator[Each]:
    """Yields `in_threads`, or its like for tasks that bear pickling and repeating.

    Within another crew, it has that one's processes.
    """
    if not is_worth_it:
        yield in_threads
        return
    hands = _HANDS[: cores()]
    idle = SimpleQueue[Standby]()

    def when_one_is_idle(task: Callable[[T], R], item: T) -> R:
        hand = idle.get()
        try:
            return hand.call(partial(task, item))
        finally:
            idle.put(hand)

    def spread(task: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
        return in_threads(partial(when_one_is_idle, task), items)

    with ExitStack() as stack:
        for hand in hands:
            idle.put(hand)
        for hand in hands[1:]:  # the first is never started, so its calls run here
            stack.enter_context(hand.started())
        yield spread
