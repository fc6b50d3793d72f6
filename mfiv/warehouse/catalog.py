"""`warehouse.duckdb`: views over the Parquet files, and no rows of its own.

A run never opens that file for writing, so no reader can block a run, and no run a reader.
"""

import hashlib
import shutil
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import duckdb

from mfiv.tables import TABLES
from mfiv.tables.schema import Table
from mfiv.warehouse.database import open_unless_held, within_reach
from mfiv.warehouse.files.atomic import replacing, write_text
from mfiv.warehouse.views import DATABASE, EMPTY_FILE, no_rows, script

_STAMP = "tables/catalog.txt"


def is_current(root: Path, same_place: bool = False) -> bool:
    """Whether the views are this version's, and if `same_place`, were made in this folder."""
    try:
        version, _, place = (root / _STAMP).read_text(encoding="utf-8").partition("\n")
    except FileNotFoundError:
        return False
    in_place = place == str(root) or not same_place
    return version == _version() and in_place and (root / DATABASE).exists()


def forget(root: Path) -> None:
    """Count the views and the files with no rows as out of date."""
    (root / _STAMP).unlink(missing_ok=True)


def refresh(root: Path) -> None:
    """Rewrite the views in a copy of the database, which keeps any table that a user added.

    If a user has the file open for writing, it is left alone until a later run.
    """
    if not is_current(root):
        for table in TABLES.values():
            _write_empty_file(root, table)
    database = root / DATABASE
    if not _is_free(database):
        return
    before = _state(database)
    # It is built elsewhere, since DuckDB cannot write a database whose path holds a question mark.
    with tempfile.TemporaryDirectory(prefix="mfiv-") as folder, suppress(_InUse):
        copy = Path(folder, "views.duckdb")
        if before:
            shutil.copyfile(database, copy)
        build(copy, root)
        try:
            with replacing(database) as draft:
                shutil.copyfile(copy, draft)
                if not _is_free(database) or _state(database) != before:
                    raise _InUse
        except PermissionError:  # Windows renames nothing over a file that a reader has open
            if not before:
                raise
            return
        write_text(root / _STAMP, f"{_version()}\n{root}")


class _InUse(Exception):
    """A user began to write to the database while its copy was being made."""


def _is_free(database: Path) -> bool:
    """Whether nobody has it open for writing. It is left closed, as a rename on Windows needs."""
    if within_reach(database.parent) != database.parent:
        return False
    if not database.exists():
        return True
    # If a user's writer died, opening for writing folds its log into the file.
    connection = open_unless_held(database, read_only=not Path(f"{database}.wal").exists())
    if connection:
        connection.close()
    return connection is not None


def _state(database: Path) -> tuple[int, int] | None:
    return (database.stat().st_mtime_ns, database.stat().st_size) if database.exists() else None


def build(database: Path, root: Path, migrated: bool = True) -> None:
    """Create in `database` the views of the home `root`."""
    root = within_reach(root)
    # The oldest file format, so that clients from DuckDB 1.0 on can open it.
    with duckdb.connect(database, config={"storage_compatibility_version": "v1.0.0"}) as connection:
        connection.execute(f"BEGIN; {script(root, migrated)}; COMMIT; CHECKPOINT")


@cache
def _version() -> str:
    return hashlib.sha256(
        f"{script(None)} {list(map(no_rows, TABLES.values()))}".encode()
    ).hexdigest()


def _write_empty_file(root: Path, table: Table) -> None:
    """A file with no rows gives a view its columns before anything is loaded.

    It must sort first: DuckDB keeps the first file's footer while the file is closed, which is safe
    only because this one changes with an upgrade alone.
    """
    path = root / "tables" / table.name / EMPTY_FILE
    with replacing(path) as draft:
        duckdb.execute(f"COPY ({no_rows(table)}) TO ? (FORMAT parquet)", [str(draft)])
