"""One market's rows: a Parquet file for each table and month, replaced whole."""

from collections.abc import Collection, Iterable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import IO

import polars as pl

from mfiv.markets.market import Market
from mfiv.tables.schema import Table
from mfiv.warehouse.files import shelf
from mfiv.warehouse.files.batch import Batch, Piece
from mfiv.warehouse.files.listing import stems
from mfiv.warehouse.files.parquet import Note, read_note, scan_files, write_file
from mfiv.warehouse.files.shelf import SHELF
from mfiv.warehouse.home import Home

WHOLE = "all"
"""Stands for the month in a table that has one file a market."""
IS_USED = ~pl.col("replaced").fill_null(False)
_OPEN_FILES = 60  # some systems allow a process only 256


def month_of(day: date) -> str:
    return day.isoformat()[:7]


def by_month(days: Iterable[date]) -> dict[str, list[date]]:
    months: dict[str, list[date]] = {}
    for day in sorted(days):
        months.setdefault(month_of(day), []).append(day)
    return months


def conform(rows: pl.DataFrame, table: Table, market: str) -> pl.DataFrame:
    """`rows` with the market, and exactly the table's columns and types."""
    named = pl.Series("market", [market]).new_from_index(0, len(rows))
    own = ((named if name == "market" else rows[name], kind) for name, kind in table.schema.items())
    return pl.DataFrame([values.cast(kind) for values, kind in own])


def stored_markets(home: Home) -> dict[str, str]:
    """The markets for which anything was loaded, each with its folder."""
    own = {path.parent.name for path in home.tables.glob(f"sources/*/{WHOLE}.parquet")} - {SHELF}
    shared = dict.fromkeys(shelf.notes(_records(home, SHELF)), SHELF)
    return dict(sorted((shared | {name: name for name in own}).items()))


def _records(home: Home, folder: str) -> Path:
    return home.tables / "sources" / folder / f"{WHOLE}.parquet"


@dataclass(frozen=True)
class Store:
    """Whoever writes a month's files holds its `lock`. Readers need none."""

    home: Home
    market: Market
    folder: str = ""
    """By default where the market is stored. A new one has its own if the settings define it."""
    batch: Batch | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        home, name = self.home, self.market.name
        if not self.folder:
            is_own = _records(home, name).exists() or (
                name in home.settings.markets and name not in shelf.notes(_records(home, SHELF))
            )
            object.__setattr__(self, "folder", name if is_own else SHELF)

    @classmethod
    def of(cls, home: Home, market: str) -> "Store":
        return cls(home, home.settings.market(market))

    @property
    def is_shared(self) -> bool:
        return self.folder == SHELF

    def lock(self, month: str = WHOLE) -> AbstractContextManager[None]:
        return nullcontext() if self.batch else self.home.lock(self.folder, month)

    def path(self, table: Table, month: str = WHOLE) -> Path:
        return self.home.tables.joinpath(table.name, self.folder, f"{month}.parquet")

    def has(self, table: Table, month: str = WHOLE) -> bool:
        path = self.path(table, month)
        return self.market.name in shelf.notes(path) if self.is_shared else path.exists()

    def months(self, table: Table) -> list[str]:
        months = stems(self.path(table).parent)
        return [month for month in months if not self.is_shared or self.has(table, month)]

    def scan(self, table: Table, months: Iterable[str], replaced: bool = False) -> pl.LazyFrame:
        """The rows as they are now, even if a file is replaced before they are collected.

        Input rows that others have replaced are left out, unless `replaced`.
        """
        paths = [self.path(table, month) for month in months]
        if self.is_shared and paths:
            rows = pl.concat(self._shared(path, table) for path in paths)
        else:
            with ExitStack() as stack:  # Polars keeps its own handles on these versions
                files: list[IO[bytes]] = [
                    stack.enter_context(path.open("rb")) for path in paths if path.exists()
                ]
                rows = scan_files(files, table) if files else pl.LazyFrame(schema=table.schema)
        return rows.filter(IS_USED) if table.keeps_replaced and not replaced else rows

    def scan_locked(self, table: Table, month: str) -> pl.LazyFrame:
        """All rows of a month whose lock is held. An open handle would delay its replacement."""
        path = self.path(table, month)
        if self.is_shared:
            return self._shared(path, table, is_locked=True)
        return scan_files(path, table) if path.exists() else pl.LazyFrame(schema=table.schema)

    def _shared(self, path: Path, table: Table, is_locked: bool = False) -> pl.LazyFrame:
        if self.batch:
            return self.batch.scan(path, table, self.market.name)
        return shelf.scan(path, table, self.market.name, is_locked)

    def read(self, table: Table, month: str = WHOLE) -> pl.DataFrame:
        return self.scan(table, [month]).collect(engine="in-memory")

    def read_all(self, table: Table, *columns: str, where: pl.Expr | bool = True) -> pl.DataFrame:
        months = self.months(table) or [WHOLE]
        groups = (months[i : i + _OPEN_FILES] for i in range(0, len(months), _OPEN_FILES))
        scans = (self.scan(table, group).filter(where) for group in groups)
        return pl.concat(scan.select(columns or pl.all()).collect() for scan in scans)

    def read_days(
        self, table: Table, month: str, days: Collection[date], *columns: str
    ) -> pl.DataFrame:
        rows = self.scan(table, [month]).filter(pl.col("date").is_in(list(days)))
        return (rows.select(columns) if columns else rows).collect()

    def note(self, table: Table, month: str) -> Note:
        """What was written along with the month's rows. Empty if there is no file."""
        path = self.path(table, month)
        return shelf.notes(path).get(self.market.name, {}) if self.is_shared else read_note(path)

    def write(
        self,
        table: Table,
        parts: Iterable[pl.DataFrame | pl.LazyFrame],
        month: str = WHOLE,
        note: Note | None = None,
    ) -> None:
        """Make `parts`, one after another, the whole of the month's file."""
        path, name = self.path(table, month), self.market.name
        market = pl.lit(name, self.batch.markets if self.batch else pl.Enum([name]))
        rows = [_columns(part, table, market) for part in parts]
        if self.batch:
            self.batch.add(name, Piece(path, table.name, rows, note or {}))
        elif self.is_shared:
            shelf.write(path, table, rows, {name: note or {}})
        else:
            write_file(path, table, rows, note or {})

    def replace_days(
        self, table: Table, month: str, days: Collection[date], rows: pl.DataFrame | None
    ) -> None:
        """Put `rows` in place of what the month's file holds for `days`."""
        parts: list[pl.DataFrame | pl.LazyFrame] = [] if rows is None else [rows]
        if self.has(table, month):
            parts.insert(
                0, self.scan_locked(table, month).filter(~pl.col("date").is_in(list(days)))
            )
        self.write(table, parts, month)


def _columns(rows: pl.DataFrame | pl.LazyFrame, table: Table, market: pl.Expr) -> pl.LazyFrame:
    return rows.lazy().with_columns(market=market).select(table.schema.names())
