"""Read a few files into scratch space, sharing the work that they can. Each has its own outcome."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple, ParamSpec, TypeVar

from mfiv._errors import InputError
from mfiv._process import LARGE_BYTES
from mfiv.loading.records import Entry, Load, with_flags
from mfiv.loading.sources import File, Task, content_digest
from mfiv.loading.staging import stage
from mfiv.readers.layouts.options import ReadOptions
from mfiv.readers.read import Reading, read, read_together
from mfiv.steps.parallel import cores
from mfiv.warehouse.files.parquet import Spool

P = ParamSpec("P")
R = TypeVar("R")

_MOST_FILES = 8
_BUNDLES_A_CORE = 4  # so that the cores finish at about the same time


class _Opened(NamedTuple):
    file: File
    content: str
    how: Load
    first: list[Reading]
    """Its first table, unless it need not be read."""
    others: Iterator[Reading]


def bundles(tasks: Sequence[Task]) -> Iterator[list[Task]]:
    """In order. Few files stay apart, so that every core has some."""
    most = min(_MOST_FILES, len(tasks) // (_BUNDLES_A_CORE * cores()))
    bundle: list[Task] = []
    for task in tasks:
        size = sum(own.file.size for own in (*bundle, task))
        if bundle and (len(bundle) >= most or size >= LARGE_BYTES):
            yield bundle
            bundle = []
        bundle.append(task)
    if bundle:
        yield bundle


def read_bundle(
    options: ReadOptions, spool: Spool, tasks: Sequence[Task]
) -> list[Entry | InputError]:
    files = [_or_fault(_open, options, task) for task in tasks]
    read_together(first for file in files if isinstance(file, _Opened) for first in file.first)
    return [_or_fault(_stage, options, spool, f) if isinstance(f, _Opened) else f for f in files]


def _open(options: ReadOptions, task: Task) -> _Opened:
    how = task.load_for(content := content_digest(task.file.path))
    readings = read(task.file.path, with_flags(options, how.flags)) if how else iter(())
    return _Opened(task.file, content, how or task.if_new, [*islice(readings, 1)], readings)


def _stage(options: ReadOptions, spool: Spool, opened: _Opened) -> Entry:
    file, content, how, first, others = opened
    tables = []
    for reading in chain(first, others):
        staged = stage(reading, options.market, spool.keep, how.without)
        staged.source = file.name + reading.source.removeprefix(str(file.path))
        tables += [staged] if staged.days else []
    return Entry(file.name, file.signature, content, how, tables)


def _or_fault(work: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R | InputError:
    try:
        return work(*args, **kwargs)
    except InputError as error:
        return error
