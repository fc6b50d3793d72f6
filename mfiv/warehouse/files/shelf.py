"""The files that all tickers share, so that a panel has no more of them than one market.

Each ticker's rows lie together, and the footer has a note for each ticker that the file holds.
"""

from functools import lru_cache
from pathlib import Path
from threading import Lock

import polars as pl

from mfiv.tables.canonical import slim
from mfiv.tables.schema import Table
from mfiv.warehouse.files.parquet import Note, read_note, scan_files, write_file

SHELF = "us-listed"
"""The folder of these files. No market can have this name."""

_ROW_GROUP = 50_000  # a reader of one ticker skips the groups of the others
# A panel takes its tickers in order, so about so much of a file is read at once, and kept.
_BLOCK_BYTES, _MOST_ROWS = 2 * 2**20, 1_000_000
_DECODING = Lock()


def notes(path: Path) -> dict[str, Note]:
    return _notes(path, stamp(path))


def scan(path: Path, table: Table, market: str, is_locked: bool = False) -> pl.LazyFrame:
    """One ticker's rows as they are now."""
    if market not in notes(path):
        return pl.LazyFrame(schema=table.schema)
    with _DECODING:
        written = stamp(path)
        near = _neighbours(path, written).get(market)
        decoded = near and _decoded(path, table, written, near)
    if decoded:
        return decoded[market].lazy()
    with path.open("rb") as file:
        return scan_files(path if is_locked else [file], table).filter(market=market)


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


@lru_cache(maxsize=1024)
def _neighbours(path: Path, written: tuple[int, ...]) -> dict[str, tuple[str, ...]]:
    """For each ticker, those that are read with it."""
    names = sorted(_notes(path, written))
    size = len(names) * _BLOCK_BYTES // max(written[0], 1)
    blocks = (tuple(names[at : at + size]) for at in range(0, len(names), size)) if size else ()
    return {name: block for block in blocks for name in block}


@lru_cache(maxsize=12)
def _decoded(
    path: Path, table: Table, written: tuple[int, ...], names: tuple[str, ...]
) -> dict[str, pl.DataFrame]:
    """The rows of each of these tickers, or nothing if they are too many to hold."""
    with path.open("rb") as file:
        own = pl.col("market").is_between(pl.lit(names[0]), pl.lit(names[-1]))
        rows = slim(scan_files([file], table).filter(own).head(_MOST_ROWS).collect())
    if len(rows) == _MOST_ROWS:
        return {}
    found, start = {name: [rows.clear()] for name in names}, 0
    for size, name in rows["market"].rle().struct.unnest().rows():
        found.setdefault(name, []).append(rows.slice(start, size))
        start += size
    return {name: pl.concat(runs[1:] or runs) for name, runs in found.items()}
