"""Read a whole file into scratch space, so that a fault in its last row stores nothing."""

import uuid
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import NamedTuple

import polars as pl

from mfiv._errors import InputError
from mfiv._frames import SCHEMAS, Kind
from mfiv.markets.calendar import calendar_of
from mfiv.readers.options import ReadOptions
from mfiv.readers.read import Notice, Reading, read
from mfiv.steps.sources import File, content_digest
from mfiv.warehouse.store import WHOLE, by_month
from mfiv.warehouse.tables import TABLES


class Tally(NamedTuple):
    """One source's rows of one day."""

    rows: int = 0
    hash: int = 0


@dataclass
class Staged:
    """One table of one file."""

    source: str
    kind: Kind
    layout: str = ""
    timezone: str = ""
    notices: list[Notice] = field(default_factory=list)
    days: dict[date, Tally] = field(default_factory=dict)
    pieces: dict[str, list[Path]] = field(default_factory=dict)

    def scan(self, month: str) -> pl.LazyFrame:
        pieces = [pl.scan_ipc(piece, glob=False) for piece in self.pieces[month]]
        return pl.concat(pieces).with_columns(source=pl.lit(self.source))


@dataclass
class StagedFile:
    file: File
    content: str
    tables: list[Staged]
    """Empty if the file was only touched."""


def stage(file: File, options: ReadOptions, folder: Path) -> StagedFile:
    content = content_digest(file.path)
    if content == file.known_content:
        return StagedFile(file, content, [])
    tables = [_stage_table(file, reading, options, folder) for reading in read(file.path, options)]
    return StagedFile(file, content, tables)


def _stage_table(file: File, reading: Reading, options: ReadOptions, folder: Path) -> Staged:
    staged = Staged(file.name + reading.source.removeprefix(str(file.path)), reading.kind)
    monthly = TABLES[reading.kind.value].monthly
    for batch in reading.batches():
        tallies = _tally(batch, reading.kind)
        for day, new in tallies.items():
            old = staged.days.get(day, Tally())
            staged.days[day] = Tally(old.rows + new.rows, (old.hash + new.hash) % 2**64)
        months = by_month(tallies) if monthly else {WHOLE: []}
        for month, days in months.items():
            rows = (
                batch.filter(pl.col("date").is_between(days[0], days[-1]))
                if len(months) > 1
                else batch
            )
            piece = folder / f"{uuid.uuid4().hex}.arrow"
            with piece.open("wb") as sink:
                rows.write_ipc(sink, compression="lz4")
            staged.pieces.setdefault(month, []).append(piece)
    if not staged.days:
        raise InputError(reading.source, "has no rows")
    if monthly:
        _check_dates(reading.source, min(staged.days), max(staged.days), options)
    staged.layout, staged.timezone = reading.layout, reading.timezone
    staged.notices = list(reading.notices)
    return staged


def _tally(batch: pl.DataFrame, kind: Kind) -> dict[date, Tally]:
    """Count and hash each day's rows. Order counts, since the last of two like rows is used."""
    row = pl.struct(pl.col(name).to_physical() for name in SCHEMAS[kind]).hash()
    before = pl.when(pl.col("date") == pl.col("date").shift()).then(pl.col("row").shift())
    hashes = batch.select("date", row=row).select(
        "date", link=pl.struct("row", before.alias("b")).hash()
    )
    sums = hashes.group_by("date").agg(pl.len(), pl.col("link").sum())
    return {day: Tally(rows, total) for day, rows, total in sums.iter_rows()}


def _check_dates(source: str, first: date, last: date, options: ReadOptions) -> None:
    calendar = calendar_of(options.market)
    if first < calendar.first or last > calendar.last:
        raise InputError(
            source,
            f"the date {first if first < calendar.first else last} is outside the calendar of "
            f"{options.market.name}, which runs from {calendar.first} to {calendar.last}",
        )
