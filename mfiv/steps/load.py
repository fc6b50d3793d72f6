"""Load files into the input tables. A file that is refused changes nothing."""

import shutil
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import polars as pl

from mfiv._errors import InputError
from mfiv._frames import Kind
from mfiv._progress import track
from mfiv.readers.options import ReadOptions
from mfiv.readers.read import NotAnInput
from mfiv.steps.holdings import read_holdings
from mfiv.steps.merge import merge_month, merge_whole
from mfiv.steps.parallel import in_threads
from mfiv.steps.sources import File, options_digest, plan_files
from mfiv.steps.staging import Staged, StagedFile, stage
from mfiv.warehouse.store import Store
from mfiv.warehouse.tables import TABLES
from mfiv.warehouse.tables.inputs import NOTICES, SOURCES

# Files are stored in waves of about this size, which bounds scratch space and what a crash undoes.
_WAVE_BYTES = 400 * 2**20


@dataclass
class LoadReport:
    rows: dict[str, int] = field(default_factory=lambda: {kind.value: 0 for kind in Kind})
    loaded: list[str] = field(default_factory=list)
    """Each `source` that was read."""
    unchanged: int = 0
    skipped: list[str] = field(default_factory=list)
    """Messages on files in a folder that are sound, but no input."""
    refused: list[str] = field(default_factory=list)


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
            files = _load_in_waves(store, plan.to_read, options, folder, report)
            for _ in track(files, len(plan.to_read), "loading", "files"):
                pass
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    return report


def _load_in_waves(
    store: Store, files: list[File], options: ReadOptions, folder: Path, report: LoadReport
) -> Iterator[File]:
    """Yields each file once it is read."""

    def attempt(file: File) -> StagedFile | InputError:
        try:
            return stage(file, options, folder)
        except InputError as error:
            return error

    for wave in _waves(files):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        sound = []
        # A small file is many short calls to Polars, and a thread waits between them.
        for file, outcome in zip(wave, in_threads(attempt, wave, per_core=2), strict=True):
            if isinstance(outcome, StagedFile):
                sound.append(outcome)
            elif isinstance(outcome, NotAnInput) and not file.named:
                report.skipped.append(str(outcome))
            else:
                report.refused.append(str(outcome))
            yield file
        if sound:
            _merge(store, sound)
            _record(store, sound, options)
        report.unchanged += sum(not file.tables for file in sound)
        for part in (part for file in sound for part in file.tables):
            report.loaded.append(part.source)
            report.rows[part.kind.value] += _rows(part)


def _waves(files: list[File]) -> Iterator[list[File]]:
    wave: list[File] = []
    size = 0
    for file in files:
        if wave and size + file.size > _WAVE_BYTES:
            yield wave
            wave, size = [], 0
        wave.append(file)
        size += file.size
    if wave:
        yield wave


def _merge(store: Store, files: list[StagedFile]) -> None:
    # The same bytes read another way, say in another zone, may give other days than before.
    again = [file for file in files if file.content == file.file.earlier_content]
    reread = {part.source for file in again for part in file.tables}
    for kind in Kind:
        table = TABLES[kind.value]
        staged = [part for file in files for part in file.tables if part.kind == kind]
        if not table.monthly:
            if staged:
                merge_whole(store, kind, staged, reread)
            continue
        months = {month for part in staged for month in part.pieces}
        for month in store.months(table) if reread else ():
            if any(source in reread for _, source in read_holdings(store, table, month)):
                months.add(month)
        merge = partial(merge_month, store, kind, staged=staged, reread=reread)
        list(in_threads(merge, sorted(months)))


def _record(store: Store, files: list[StagedFile], options: ReadOptions) -> None:
    """Enter the files as loaded. This comes last, so that after a crash they are loaded again."""
    market, how = store.market.name, options_digest(options)
    read = {file.file.name for file in files if file.tables}
    signatures = {file.file.name: file.file.signature for file in files}
    known = store.read(SOURCES)
    count = max(known["load"], default=0)
    sources, notices = [], []
    for number, file in enumerate(files, count + 1):
        for part in file.tables:
            facts = (part.kind.value, part.layout, part.timezone, _rows(part))
            span = (min(part.days), max(part.days))
            seen = (file.file.name, file.file.signature, file.content, how, number)
            sources.append((market, part.source, *facts, *span, *seen))
            notices += [
                (market, part.source, n.date, n.code, n.warning, n.message) for n in part.notices
            ]
    outdated = known.filter(pl.col("path").is_in(read))["source"].to_list() + [
        s[1] for s in sources
    ]
    kept = store.read(NOTICES).filter(~pl.col("source").is_in(outdated))
    added = pl.DataFrame(notices, NOTICES.schema, orient="row")
    store.write(NOTICES, [kept, added.sort("source", "date", "code", "message")])
    kept = known.filter(~pl.col("path").is_in(read)).with_columns(
        signature=pl.col("path").replace_strict(signatures, default=pl.col("signature"))
    )
    store.write(SOURCES, [kept, pl.DataFrame(sources, SOURCES.schema, orient="row")])


def _rows(part: Staged) -> int:
    return sum(tally.rows for tally in part.days.values())
