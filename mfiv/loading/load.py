"""Load files into the input tables. Loading only adds, and a refused file changes nothing."""

import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from pathlib import Path

from mfiv._each import Each
from mfiv._progress import track
from mfiv.loading.bundle import bundles, read_bundle
from mfiv.loading.month import revising, rules_digest
from mfiv.loading.records import Entry, begin, finish
from mfiv.loading.series import with_loads
from mfiv.loading.sources import Task, plan_files
from mfiv.readers.layouts.options import ReadOptions
from mfiv.readers.read import NotAnInput
from mfiv.steps.crew import crew
from mfiv.steps.months import run_jobs
from mfiv.steps.scope import Scope
from mfiv.tables import TABLES
from mfiv.tables.canonical import Kind
from mfiv.tables.schema import Table
from mfiv.warehouse.files.parquet import Spool
from mfiv.warehouse.holdings import read_holdings
from mfiv.warehouse.store import WHOLE, Store

# Files are stored in waves of about this size, which bounds scratch space and what a crash undoes.
_WAVE_BYTES = 400 * 2**20
_MANY_FILES = 100  # they repay the half second that a process takes to start


@dataclass
class LoadReport:
    rows: dict[str, int] = field(default_factory=lambda: {kind.value: 0 for kind in Kind})
    loaded: list[str] = field(default_factory=list)
    """Each `source` that was read."""
    unchanged: int = 0
    skipped: list[str] = field(default_factory=list)
    """Messages on files in a folder that are sound, but no input."""
    refused: list[str] = field(default_factory=list)

    def add(self, other: "LoadReport") -> None:
        self.rows = {name: rows + other.rows[name] for name, rows in self.rows.items()}
        self.loaded += other.loaded
        self.unchanged += other.unchanged
        self.skipped += other.skipped
        self.refused += other.refused


def load(
    store: Store,
    paths: Sequence[Path],
    options: ReadOptions,
    force: bool = False,
    only: Collection[str] | None = None,
) -> LoadReport:
    folder = store.home.scratch / f"staging-{store.market.name}"
    with store.lock("load"):
        plan = plan_files(store, paths, options, force, only)
        report = LoadReport(unchanged=plan.unchanged, refused=plan.refused)
        try:
            with crew(len(plan.to_read) >= _MANY_FILES) as spread:
                files = _load_in_waves(store, plan.to_read, options, folder, report, spread)
                for _ in track(files, len(plan.to_read), "loading", "files"):
                    pass
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    return report


@contextmanager
def loading(stores: Iterable[Store]) -> Iterator[None]:
    """Hold these markets' input against any other load."""
    with ExitStack() as locks:
        for _, store in sorted({store.folder: store for store in stores}.items()):
            locks.enter_context(store.lock("load"))
        yield


def derive_again(stores: Sequence[Store], table: Table, scope: Scope) -> None:
    """Decide which rows are used, in those months whose loads were weighed by other rules."""

    def derive(store: Store, month: str) -> None:
        with revising(store, Kind(table.name), month):
            pass

    pairs = ((store, month) for store in stores for month in scope.months(store.months(table)))
    run_jobs(
        derive,
        ((s, m) for s, m in pairs if read_holdings(s, table, m).rules != rules_digest(s.market)),
    )


def _load_in_waves(
    store: Store,
    tasks: list[Task],
    options: ReadOptions,
    folder: Path,
    report: LoadReport,
    spread: Each,
) -> Iterator[Task]:
    """Yields each file once it is read."""
    for wave in waves(tasks, _WAVE_BYTES):
        shutil.rmtree(folder, ignore_errors=True)
        sound = []
        outcomes = spread(partial(read_bundle, options, Spool(folder)), list(bundles(wave)))
        for task, outcome in zip(wave, chain.from_iterable(outcomes), strict=True):
            if isinstance(outcome, Entry):
                sound.append(outcome)
            elif isinstance(outcome, NotAnInput) and not task.file.named:
                report.skipped.append(str(outcome))
            else:
                report.refused.append(str(outcome))
            yield task
        store_entries({store: sound} if sound else {}, options, report)


def waves(tasks: list[Task], least_bytes: int) -> Iterator[list[Task]]:
    """What is left over joins the last wave, since each may write a month anew."""
    wave: list[Task] = []
    size, left = 0, sum(task.file.size for task in tasks)
    for task in tasks:
        wave.append(task)
        size, left = size + task.file.size, left - task.file.size
        if size >= least_bytes and left >= least_bytes:
            yield wave
            wave, size = [], 0
    if wave:
        yield wave


def store_entries(
    entries: Mapping[Store, list[Entry]], options: ReadOptions, report: LoadReport
) -> None:
    """Put the files that were read into each market's tables, and count them in `report`."""
    whole = [(store, WHOLE) for store in entries]
    run_jobs(lambda store, _: begin(store, entries[store]), whole)
    months = [(store, month) for store, own in entries.items() for month in _months(store, own)]
    run_jobs(lambda store, month: _merge(store, entries[store], month), months)
    run_jobs(lambda s, _: finish(s, entries[s], replace(options, market=s.market)), whole)
    every = [entry for own in entries.values() for entry in own]
    report.unchanged += len({e.name for e in every} - {e.name for e in every if e.tables})
    report.loaded += dict.fromkeys(part.source for entry in every for part in entry.tables)
    for part in (part for entry in every for part in entry.tables):
        report.rows[part.kind.value] += sum(tally.rows for tally in part.days.values())


def _read_again(entries: list[Entry]) -> set[int]:
    """The same bytes read another way, say in another zone, may give other days than before."""
    return {entry.load.version for entry in entries if entry.tables and entry.load.version}


def _months(store: Store, entries: list[Entry]) -> list[str]:
    months = {month for entry in entries for part in entry.tables for month in part.pieces}
    if again := _read_again(entries):
        for table in (TABLES[kind.value] for kind in Kind):
            for month in set(store.months(table)) - months:
                claims = read_holdings(store, table, month).claims
                if month == WHOLE or any(claim.version in again for claim in claims):
                    months.add(month)
    return sorted(months)


def _merge(store: Store, entries: list[Entry], name: str) -> None:
    again = _read_again(entries)
    for kind in Kind:
        table = TABLES[kind.value]
        staged = [p for e in entries for p in e.tables if p.kind == kind and name in p.pieces]
        if not (staged or (again and store.has(table, name))):
            continue
        if table.monthly:
            with revising(store, kind, name) as month:
                month.withdraw(again)
                for part in staged:
                    month.add(part, name)
                    del part.pieces[name]  # so that its memory is freed once it is written
            continue
        stored = store.scan(table, [WHOLE], replaced=True).collect()
        rows = with_loads(kind, store.market, stored, staged, again)
        if not rows.equals(stored):
            store.write(table, [rows])
