"""Run one of our SQL files against a warehouse."""

import glob
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import duckdb

from mfiv import sql
from mfiv.tables import TABLES
from mfiv.warehouse.database import within_reach
from mfiv.warehouse.files.listing import stems
from mfiv.warehouse.views import EMPTY_FILE

T = TypeVar("T")

_RETRIES = 5


class Answer(NamedTuple):
    columns: list[str]
    rows: list[tuple[Any, ...]]

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]


class Months(NamedTuple):
    """Some months of one folder. A query that looks no further need not open the other files."""

    root: Path
    folder: str
    pick: Callable[[list[str]], Iterable[str]]
    """From the months that are stored."""

    def narrow(self, text: str) -> tuple[str, dict[str, Any]]:
        """The query with each monthly table standing for these files, and their parameters."""
        named = (TABLES[name] for name in sorted(TABLES.keys() & re.findall(r"\w+", text)))
        tables = [table for table in named if table.monthly and not table.keeps_replaced]
        files = {f"{table.name}_files": self._files(table.name) for table in tables}
        part = "{0} AS NOT MATERIALIZED (FROM read_parquet(${0}_files, hive_partitioning=0))"
        parts = [part.format(table.name) for table in tables]
        return f"WITH {', '.join(parts)} FROM ({text}\n)" if parts else text, files

    def _files(self, table: str) -> list[str]:
        own = within_reach(self.root) / "tables" / table
        months = self.pick(stems(own / self.folder))
        files = own / EMPTY_FILE, *(own / self.folder / f"{month}.parquet" for month in months)
        return [glob.escape(str(file)) for file in files]


def ask(
    connection: duckdb.DuckDBPyConnection, name: str, only: Months | None = None, **parameters: Any
) -> Answer:
    """The result of `sql/<name>.sql`, which takes those of `parameters` that it names."""
    return _answer(connection, sql.statement(name), only, parameters)


def ask_each(
    connection: duckdb.DuckDBPyConnection,
    name: str,
    markets: list[str],
    only: Months | None = None,
    **parameters: Any,
) -> Answer:
    """The same for each of `markets` as `$market`, in one pass. The first column is the market."""
    text = sql.statement(name)
    if len(markets) == 1:
        columns, rows = _answer(connection, text, only, parameters | {"market": markets[0]})
        return Answer(["market", *columns], [(markets[0], *row) for row in rows])
    each = re.sub(r"\$market\b", "panel.own", text)
    text = f"SELECT own AS market, found.* FROM unnest($markets) panel(own), ({each}\n) found"
    return _answer(connection, f"{text} ORDER BY ALL", only, parameters | {"markets": markets})


def _answer(
    connection: duckdb.DuckDBPyConnection,
    text: str,
    only: Months | None,
    parameters: dict[str, Any],
) -> Answer:
    if only:
        text, files = only.narrow(text)
        parameters = parameters | files
    used = set(re.findall(r"\$(\w+)", text))

    def run() -> Answer:
        result = connection.execute(text, {key: parameters[key] for key in used})
        return Answer([column[0] for column in result.description], result.fetchall())

    return retried(run)


def retried(query: Callable[[], T]) -> T:
    """Run a query again if a file was replaced under it, as can happen where there are no leases.

    DuckDB then finds garbage at the old offsets, and raises an error of no particular class.
    """
    for _ in range(_RETRIES):
        try:
            return query()
        except duckdb.Error as error:
            if type(error) is not duckdb.Error:
                raise
    return query()
