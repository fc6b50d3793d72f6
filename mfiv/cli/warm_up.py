"""Load the methods' kernels while Dagster starts, and after an install compile them on two cores.

The last methods take longest to compile. So the run takes the last, and a process of its own begins
with the one before. Whichever is free takes the next, and finds the other's in Numba's cache.
"""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path

from mfiv._process import kept_to_the_end, on_roomy_stack, tune
from mfiv.implied import methods
from mfiv.steps.parallel import cores, second_process


@contextmanager
def warming_up(names: Sequence[str]) -> Iterator[list[Callable[[], None]]]:
    """Yields this process's share, in parts for the moments when it would otherwise wait."""
    known = [name for name in reversed(names) if name in methods.METHODS]
    is_new = "numba" not in sys.modules and len(known) > 1 and _was_never_compiled(known[1])
    if is_new and cores() > 1:
        first, *others = known
        with _queue(len(others)) as queue, second_process(__name__, *others, stdin=queue):
            yield [partial(_compile, [first]), partial(_compile, _taken(queue, others))]
    else:
        yield [_import_numerics, *(partial(_compile, [name]) for name in known)]


@contextmanager
def _queue(size: int) -> Iterator[int]:
    """A pipe that holds the numbers below `size`, a byte each. Only one reader gets each."""
    outlet, inlet = os.pipe()
    os.write(inlet, bytes(range(size)))
    os.close(inlet)
    try:
        yield outlet
    finally:
        os.close(outlet)


def _taken(queue: int, names: Sequence[str]) -> Iterator[str]:
    while number := os.read(queue, 1):
        yield names[number[0]]


def _was_never_compiled(name: str) -> bool:
    """False too if it cannot be told, since the cache of a read-only install lies elsewhere."""
    package = methods.METHODS[name].module.split(".")[-2]
    if shared := os.environ.get("NUMBA_CACHE_DIR"):
        return not any(Path(shared).glob(f"{package}_*/*.nbi"))
    folder = Path(methods.__file__).with_name(package)
    return os.access(folder, os.W_OK) and not any(folder.glob("__pycache__/*.nbi"))


@kept_to_the_end()
def _import_numerics() -> None:
    import_module("mfiv.implied.daily")


@kept_to_the_end()
def _compile(names: Iterable[str]) -> None:
    """By running each method on one small chain."""
    import numpy as np

    from mfiv.implied.black import otm_price
    from mfiv.implied.settings import IndexSettings
    from mfiv.implied.terms import build_terms

    strike = np.linspace(80, 120, 21)
    otm = otm_price(101, strike, 0.1)
    call, put = otm + np.maximum(101 - strike, 0), otm + np.maximum(strike - 101, 0)
    terms = build_terms([0, len(strike)], [0.25], [0.0], strike, call, call, put, put)
    for name in names:
        methods.METHODS[name].variances(terms, IndexSettings())


if __name__ == "__main__":
    tune()
    on_roomy_stack(_compile, _taken(sys.stdin.fileno(), sys.argv[1:]))
