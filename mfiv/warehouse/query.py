"""Run one of our SQL files against a warehouse."""

import re
from typing import Any, NamedTuple

import duckdb

from mfiv import sql


class Answer(NamedTuple):
    columns: list[str]
    rows: list[tuple[Any, ...]]

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]


def ask(connection: duckdb.DuckDBPyConnection, name: str, **parameters: Any) -> Answer:
    """The result of `sql/<name>.sql`, which takes those of `parameters` that it names."""
    text = sql.statement(name)
    used = set(re.findall(r"\$(\w+)", text))
    result = connection.execute(text, {key: parameters[key] for key in used})
    return Answer([column[0] for column in result.description], result.fetchall())
