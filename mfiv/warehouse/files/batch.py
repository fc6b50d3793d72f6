"""Writes to the shared files that wait, so that each file is replaced once for all tickers."""

from collections.abc import Collection, Iterable
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import polars as pl

from mfiv.tables import TABLES
from mfiv.tables.schema import Table
from mfiv.warehouse.files import shelf
from mfiv.warehouse.files.parquet import Note, Spool, joined


class Piece(NamedTuple):
    """What one ticker is to have in one file."""

    path: Path
    table: str
    rows: list[pl.LazyFrame]
    note: Note


class Parcel(NamedTuple):
    """What some tickers are to have in one file, which no longer depends on any stored one."""

    turn: int
    path: Path
    table: str
    rows: pl.LazyFrame
    notes: dict[str, Note]


class Batch:
    """For a few neighbouring tickers, on one thread. `markets` also has those of other batches."""

    def __init__(self, names: Collection[str], markets: pl.Enum) -> None:
        self.markets, self._names = markets, names
        self._pieces: dict[str, list[Piece]] = {}
        self._stored: dict[Path, dict[str, pl.DataFrame]] = {}

    def add(self, market: str, piece: Piece) -> None:
        self._pieces.setdefault(market, []).append(piece)

    def scan(self, path: Path, table: Table, market: str) -> pl.LazyFrame:
        """A ticker's rows as they will be. A large file is read once for the whole batch."""
        for piece in reversed(self._pieces.get(market, ())):
            if piece.path == path:
                return joined(piece.rows, table).cast(table.schema)
        if path not in self._stored and not shelf.is_small(path):
            self._stored[path] = shelf.of_each(path, table, self._names)
        rows = self._stored.get(path, {}).get(market)
        return shelf.scan(path, table, market) if rows is None else rows.lazy()

    def parcels(self, spool: Spool) -> list[Parcel]:
        """Each ticker's writes keep their order, which is what makes a crash harmless.

        Their turns count back from the last, since a step may begin with one write more or less.
        """
        files: dict[tuple[int, Path, str], dict[str, Piece]] = {}
        for market, pieces in sorted(self._pieces.items()):
            for turn, piece in enumerate(pieces, -len(pieces)):
                files.setdefault((turn, piece.path, piece.table), {})[market] = piece
        parcels = []
        for (turn, path, table), own in files.items():
            parts = [part for piece in own.values() for part in piece.rows]
            aside = spool.keep(joined(parts, TABLES[table]).collect(engine="in-memory"))
            parcels.append(Parcel(turn, path, table, aside, {m: p.note for m, p in own.items()}))
        return parcels


def deliver(parcels: Iterable[Parcel]) -> None:
    def place(parcel: Parcel) -> tuple[int, Path, str]:
        return parcel.turn, parcel.path, parcel.table

    for (_, path, table), group in groupby(sorted(parcels, key=place), place):
        own = list(group)
        rows = [parcel.rows for parcel in own]
        notes = {market: note for parcel in own for market, note in parcel.notes.items()}
        shelf.write(path, TABLES[table], rows, notes)
