"""The files that all tickers share, so that a panel has no more of them than one market.

Each ticker's rows lie together, and the footer has a note for each ticker that the file holds.
"""

from collections.abc import Collection
from functools import lru_cache
from pathlib import Path

import polars as pl

from mfiv.tables.canonical import slim
from mfiv.tables.schema import Table
from mfiv.warehouse.files.parquet import Note, read_note, scan_files, write_file

SHELF = "us-listed"
"""The folder of these files. No market can have this name."""

_ROW_GROUP = 50_000  # a reader of one ticker skips the groups of the others
_SMALL_BYTES, _MOST_ROWS = 2**20, 1_000_000


def notes(path: Path) -> dict[str, Note]:
    return _notes(path, stamp(path))


def scan(path: Path, table: Table, market: str, is_locked: bool = False) -> pl.LazyFrame:
    """One ticker's rows as they are now."""
    if market not in notes(path):
        return pl.LazyFrame(schema=table.schema)
    if is_small(path) and (rows := _of_all(path, table, stamp(path)).get(market)) is not None:
        return rows.lazy()
    with path.open("rb") as file:
        return scan_files(path if is_locked else [file], table).filter(market=market)


def is_small(path: Path) -> bool:
    """Such a file is read once for all tickers."""
    return stamp(path)[0] <= _SMALL_BYTES


def of_each(path: Path, table: Table, markets: Collection[str]) -> dict[str, pl.DataFrame]:
    """The rows of neighbouring tickers in one read, or none if they are too many to hold."""
    with path.open("rb") as file:
        own = pl.col("market").is_between(pl.lit(min(markets)), pl.lit(max(markets)))
        rows = slim(scan_files([file], table).filter(own).head(_MOST_ROWS).collect())
    if len(rows) == _MOST_ROWS:
        return {}
    found, start = {name: [rows.clear()] for name in markets}, 0
    for size, name in rows["market"].rle().struct.unnest().rows():
        found.setdefault(name, []).append(rows.slice(start, size))
        start += size
    return {name: pl.concat(runs[1:] or runs) for name, runs in found.items()}


def write(path: Path, table: Table, rows: list[pl.LazyFrame], new: dict[str, Note]) -> None:
    """Put `rows` in place of those of the tickers that have a `new` note."""
    stored = notes(path)
    if stored.keys() - new.keys():
        rows = [scan_files(path, table).filter(~pl.col("market").is_in(list(new))), *rows]
    write_file(path, table, rows, stored | new, _ROW_GROUP)


def stamp(path: Path) -> tuple[int, ...]:
    """Changes whenever the file is replaced. It begins with the size."""
    try:
        stat = path.stat()
    except FileNotFoundError:
        return (0,)
    return stat.st_size, stat.st_ino, stat.st_mtime_ns, stat.st_ctime_ns


@lru_cache(maxsize=1024)
def _notes(path: Path, written: tuple[int, ...]) -> dict[str, Note]:
    return read_note(path)


@lru_cache(maxsize=16)
def _of_all(path: Path, table: Table, written: tuple[int, ...]) -> dict[str, pl.DataFrame]:
    return of_each(path, table, _notes(path, written))
