"""One Parquet file of a table, with a note of ours in its footer."""

import io
import json
import uuid
from collections.abc import Sequence
from functools import cache
from itertools import starmap
from pathlib import Path
from typing import IO, Any

import polars as pl

from mfiv._errors import MfivError
from mfiv.tables.canonical import blank, empty_columns, without
from mfiv.tables.schema import Table
from mfiv.warehouse.files.atomic import replacing

Note = dict[str, Any]

_NOTE = "mfiv"
_SPOOL_BYTES = 250 * 2**20
_FEW_ROWS = 1000
_RUNS = 16  # in a spooled file, of which a slice reads only its own
_SMALL_BYTES = 2**16  # not worth a file
_LARGE_BYTES = 2**21  # worth compressing


def scan_files(files: Path | list[IO[bytes]], table: Table) -> pl.LazyFrame:
    """A column that is newer than a file is null."""
    return pl.scan_parquet(
        files, schema=table.schema, missing_columns="insert", glob=False, hive_partitioning=False
    )


def read_note(path: Path) -> Note:
    """Empty if there is no file."""
    try:
        with path.open("rb") as file:
            return json.loads(pl.read_parquet_metadata(file).get(_NOTE, "{}"))
    except FileNotFoundError:
        return {}
    except pl.exceptions.PolarsError as error:
        raise MfivError(f"{path} is damaged: `mfiv status` names the cure") from error


def write_file(
    path: Path, table: Table, rows: Sequence[pl.LazyFrame], note: Note, group: int | None = None
) -> None:
    """`rows` have the table's columns. `group` is the number of rows that are read as one."""
    # Names from a fixed list are quicker to write than text, and this says to read them as text.
    metadata = _arrow_schema(table) | {_NOTE: json.dumps(note)}
    with replacing(path) as draft, draft.open("wb") as file:
        joined(rows, table).sink_parquet(
            file, compression="lz4", row_group_size=group, metadata=metadata
        )


def joined(parts: Sequence[pl.LazyFrame], table: Table) -> pl.LazyFrame:
    """`parts` with the table's types, but for text that is the same `Enum` in all of them."""
    schemas, types = [part.collect_schema() for part in parts], dict(table.schema)
    for name in (name for name, kind in table.schema.items() if kind == pl.String and parts):
        first, *others = (schema[name] for schema in schemas)
        if isinstance(first, pl.Enum) and all(first == other for other in others):
            types[name] = first
    return pl.concat(
        [part.cast(pl.Schema(types)) for part in parts] or [pl.LazyFrame(schema=types)]
    )


@cache
def _arrow_schema(table: Table) -> dict[str, str]:
    pl.DataFrame(schema=table.schema).write_parquet(file := io.BytesIO())
    return pl.read_parquet_metadata(io.BytesIO(file.getvalue()))


class Spool:
    """Holds rows that are yet to be written: in memory while they are few, then in `folder`."""

    def __init__(self, folder: Path, room: int | None = None) -> None:
        self._folder, self._room = folder, _SPOOL_BYTES if room is None else room

    def __reduce__(self) -> tuple[type["Spool"], tuple[Path, int]]:
        """A copy in another process has no room, since rows come back faster in a file."""
        return Spool, (self._folder, 0)

    def keep(self, rows: pl.DataFrame) -> pl.LazyFrame:
        """A column that is all null takes no room."""
        if len(rows) < _FEW_ROWS:
            return self._keep(rows)
        empty = empty_columns(rows[:, 1:])
        filled = without(rows, empty)
        return self._keep(filled).with_columns(starmap(blank, empty.items())).select(rows.columns)

    def _keep(self, rows: pl.DataFrame) -> pl.LazyFrame:
        if (size := int(rows.estimated_size())) <= max(self._room, _SMALL_BYTES):
            self._room -= size
            return rows.lazy()
        self._folder.mkdir(parents=True, exist_ok=True)
        piece = self._folder / f"{uuid.uuid4().hex}.arrow"
        with piece.open("wb") as sink:
            if size < _LARGE_BYTES:
                rows.write_ipc(sink)
            else:
                run = max(len(rows) // _RUNS, _FEW_ROWS)
                rows.write_ipc(sink, compression="lz4", record_batch_size=run)
        return pl.scan_ipc(piece, glob=False)
