"""The SQL that makes a view of each table's Parquet files."""

import glob
from pathlib import Path

from mfiv import sql
from mfiv.tables import TABLES
from mfiv.tables.reasons import CAVEATS, DROPS, REASONS
from mfiv.tables.schema import Table

DATABASE = "warehouse.duckdb"
EMPTY_FILE = "_/empty.parquet"
"""In each table's folder."""


def script(root: Path | None, migrated: bool = True) -> str:
    """The views of the home `root`. Unless it is `migrated`, tables and columns may be absent."""
    statements, digests = [], []
    for table in TABLES.values():
        names = ", ".join(f'"{column.name}"' for column in table.columns)
        rows = _rows(root, table, migrated)
        used = " WHERE replaced IS NOT TRUE" if table.keeps_replaced else ""
        view = table.whole_view or table.name
        comment = f"Every loaded value behind {table.name}" if table.whole_view else table.comment
        statements.append(f"CREATE OR REPLACE VIEW {view} AS SELECT {names} FROM {rows}{used}")
        statements += _comments(view, comment, table)
        if table.whole_view:
            digests.append(sql.statement(f"digests/{table.name}"))
            digests += _comments(table.name, table.comment, table)
    return ";\n".join([*statements, *digests, _reasons_view(), *sql.views()])


def _comments(view: str, comment: str, table: Table) -> list[str]:
    return [
        f"COMMENT ON VIEW {view} IS {_text(comment)}",
        *(f'COMMENT ON COLUMN {view}."{c.name}" IS {_text(c.comment)}' for c in table.columns),
    ]


def _rows(root: Path | None, table: Table, migrated: bool) -> str:
    pattern = f"tables/{table.name}/*/*.parquet"
    files = f"{_folder(root) if root else 'NULL'} || '{pattern}', hive_partitioning=0"
    if migrated or root is None:
        return f"read_parquet({files})"
    stored = f" UNION ALL BY NAME FROM read_parquet({files}, union_by_name=1)"
    return f"(({no_rows(table)}){stored if any(root.glob(pattern)) else ''})"


def _folder(root: Path) -> str:
    """SQL for the home's folder, as a glob.

    DuckDB names its temporary folder after the open database, which tells a view where the home
    is now, even if it was moved or copied. A client that attaches the file gets the stored path.
    """
    temporary, suffix = "current_setting('temp_directory')", f"{DATABASE}.tmp"
    here = f"regexp_replace(left({temporary}, -{len(suffix)}), '([*?[])', '[\\1]', 'g')"
    stored = _text(glob.escape(f"{root}/"))
    return f"CASE WHEN ends_with({temporary}, '{suffix}') THEN {here} ELSE {stored} END"


def _reasons_view() -> str:
    rows = [f"('failure', '{r.code}', {_text(a)}, {_text(b)})" for r, (a, b) in REASONS.items()]
    rows += [f"('caveat', '{c.code}', {_text(a)}, {_text(b)})" for c, (a, b) in CAVEATS.items()]
    rows += [f"('drop', '{drop.code}', {_text(meaning)}, NULL)" for drop, meaning in DROPS.items()]
    return (
        f"CREATE OR REPLACE VIEW reasons AS FROM (VALUES {', '.join(rows)}) "
        "AS t(kind, reason, meaning, remedy);"
        "COMMENT ON VIEW reasons IS 'What each code means, and what mends a failure or a caveat'"
    )


def no_rows(table: Table) -> str:
    columns = ", ".join(f'NULL::{c.type} AS "{c.name}"' for c in table.columns + table.hidden)
    return f"SELECT {columns} LIMIT 0"


def _text(value: str) -> str:
    """A string literal. Views and comments take no bound parameters."""
    return "'" + value.replace("'", "''") + "'"
