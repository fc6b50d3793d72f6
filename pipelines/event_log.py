"""Record a command's events over connections that stay open.

Dagster's SQLite log makes a new engine for every event, which compiles the statement again, and on
closing folds the write-ahead log into the file. That is most of what recording a run costs. Much of
the rest is making each run's own file, for which Dagster loads all its migration scripts.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path

import dagster as dg
import sqlalchemy
from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._core.storage.event_log.sqlite.sqlite_event_log import INDEX_SHARD_NAME

_PATIENCE_SECONDS = 30  # for another process's write


@contextmanager
def kept_open(instance: dg.DagsterInstance) -> Iterator[None]:
    """Any other storage, such as Postgres, is left as it is. So is an index that was emptied."""
    log = instance.event_log_storage
    if type(log) is not SqliteEventLogStorage or not _index_of(log).stat().st_size:
        yield
        return
    engines: dict[str, sqlalchemy.Engine] = {}

    @contextmanager
    def connect(shard: str) -> Iterator[sqlalchemy.Connection]:
        if shard not in engines:
            if not (path := Path(log.path_for_shard(shard))).exists():
                _create_like(_index_of(log), path)
            engines[shard] = _engine(log.conn_string_for_shard(shard))
        with log._db_lock, engines[shard].begin() as connection:
            yield connection

    vars(log).update(_connect=connect, has_table=cache(log.has_table))
    try:
        yield
    finally:
        del vars(log)["_connect"], vars(log)["has_table"]
        for engine in engines.values():
            engine.dispose()


def _index_of(log: SqliteEventLogStorage) -> Path:
    return Path(log.path_for_shard(INDEX_SHARD_NAME))


def _create_like(index: Path, shard: Path) -> None:
    """A run's file has the tables of the index, and is as far migrated."""
    with closing(sqlite3.connect(index, timeout=_PATIENCE_SECONDS)) as source:
        own = "SELECT sql FROM sqlite_master WHERE name NOT GLOB 'sqlite_*' ORDER BY rowid"
        statements = [statement for (statement,) in source.execute(own)]
        revisions = source.execute("SELECT version_num FROM alembic_version").fetchall()
    draft = shard.with_suffix(".db.draft")
    with closing(sqlite3.connect(draft)) as new:
        new.executescript(f"BEGIN; {'; '.join(statements)}")
        new.executemany("INSERT INTO alembic_version VALUES (?)", revisions)
        new.commit()
        new.execute("PRAGMA journal_mode=WAL")
    draft.replace(shard)


def _engine(address: str) -> sqlalchemy.Engine:
    engine = sqlalchemy.create_engine(address, connect_args={"timeout": _PATIENCE_SECONDS})
    # With a write-ahead log, a power cut can then lose the last events but not damage the file.
    sqlalchemy.event.listen(
        engine, "connect", lambda driver, _: driver.execute("PRAGMA synchronous=NORMAL")
    )
    return engine
