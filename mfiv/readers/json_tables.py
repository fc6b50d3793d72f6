"""JSON and JSON Lines. Numbers are kept as the text they were written in."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from mfiv._errors import InputError
from mfiv.readers import limits, text
from mfiv.readers.containers import Member
from mfiv.readers.layout import key
from mfiv.readers.table import NotATable, Table, check_size
from mfiv.readers.typed import FrameTable, NamedColumns

Columns = dict[str, list[Any]]

_OPENING = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?')
_MOST_CONSTANTS = 40
_BLOCK_BYTES = 2 * limits.MEGABYTE


def is_json(opening: str) -> bool:
    return bool(_OPENING.match(opening))


def json_table(member: Member, encoding: str | None, opening: str) -> Table:
    if re.match(r"\s*\{[^\r\n]*\}[ \t]*[\r\n]\s*\{", opening):
        return _Lines(member, encoding)
    content = text.whole_text(member, encoding)
    _check_depth(member.source, content)
    found = max(_tables(member.source, _decode(member.source, content)), key=_size, default=None)
    if not found:
        raise NotATable(member.source, "the JSON holds no table of records or columns")
    return FrameTable(member.source, member.name, _frame(member.source, found))


class _Lines(NamedColumns):
    def __init__(self, member: Member, encoding: str | None) -> None:
        self._member, self._encoding = member, encoding
        first = _from_records(member.source, next(self._records()))
        super().__init__(member.source, member.name, _frame(member.source, first))

    def batches(self, names: list[str]) -> Iterator[pl.DataFrame]:
        for records in self._records():
            yield _frame(self.source, {name: [r.get(name) for r in records] for name in names})

    def _records(self) -> Iterator[list[dict[str, Any]]]:
        source, number = self._member.source, 0
        for block in text.line_blocks(self._member, self._encoding, _BLOCK_BYTES):
            content, records = block.decode(), []
            _check_depth(source, content)
            for line in content.removesuffix("\n").split("\n"):
                if line.strip():
                    records.append(_decode(source, line, number))
                    if not isinstance(records[-1], dict):
                        raise InputError(source, "it is not a JSON object", f"line {number + 1}")
                number += 1
            yield records


def _decode(source: str, content: str, lines_before: int = 0) -> Any:
    try:
        return _DECODER.decode(content)
    except json.JSONDecodeError as error:
        place = f"line {lines_before + error.lineno}, character {error.colno}"
        raise InputError(source, f"the JSON is truncated or corrupt ({error.msg})", place) from None


def _check_depth(source: str, content: str) -> None:
    marks = re.sub(r"[^\[\]{}]+", "", _STRING.sub("", content))
    steps = np.where(np.isin(np.frombuffer(marks.encode(), np.uint8), list(b"[{")), 1, -1)
    if steps.cumsum().max(initial=0) > limits.JSON_DEPTH:
        raise InputError(
            source, f"the JSON is nested more than {limits.JSON_DEPTH} deep, the limit"
        )


def _tables(source: str, node: Any) -> Iterator[Columns]:
    """Every table in a document. Single values beside a table become columns of it."""
    if isinstance(node, list) and node:
        if all(isinstance(item, dict) for item in node):
            yield _from_records(source, node)
            if len(node) == 1:
                yield from _tables(source, node[0])
        elif all(isinstance(item, list) for item in node):
            yield _from_rows(source, node[0], node[1:])
    elif isinstance(node, dict) and node:
        single = {name: value for name, value in node.items() if isinstance(value, str)}
        for table in _tables_of_object(source, node):
            yield _with_constants(table, single)


def _tables_of_object(source: str, node: dict[str, Any]) -> Iterator[Columns]:
    lists = {name: value for name, value in node.items() if isinstance(value, list) and value}
    if "columns" in lists and "data" in lists and all(isinstance(r, list) for r in lists["data"]):
        table = _from_rows(source, lists["columns"], lists["data"])
        index = lists.get("index", [])
        yield {"index": index, **table} if len(index) == len(lists["data"]) else table
        return
    columns = {name: value for name, value in lists.items() if _is_flat(value)}
    if len(columns) > 1 and len({len(value) for value in columns.values()}) == 1:
        yield columns
    if all(isinstance(value, dict) and _is_flat(value.values()) for value in node.values()):
        yield _from_keyed(source, node)
        return
    inner = {name: max(_tables(source, v), key=_size, default={}) for name, v in node.items()}
    inner = {name: table for name, table in inner.items() if table}
    is_split = len(inner) > 1 or any(name.isupper() for name in inner)
    if is_split and len({frozenset(table) for table in inner.values()}) == 1:
        yield _joined(inner)
    else:
        # Alpha Vantage names the symbol in an object beside the table.
        about = (item for v in node.values() if isinstance(v, dict) for item in v.items())
        symbol = {n: v for n, v in about if key(n) == "symbol" and isinstance(v, str)}
        yield from (_with_constants(table, symbol) for table in inner.values())


def _joined(parts: dict[str, Columns]) -> Columns:
    """One table from parts that are keyed by type, by date or by symbol."""
    first = next(iter(parts))
    is_type = key(first).removesuffix("s") in ("call", "put")
    column = "type" if is_type else "index" if first[:1].isdigit() else "symbol"
    tables = [_with_constants(table, {column: name}) for name, table in parts.items()]
    return {name: [value for table in tables for value in table[name]] for name in tables[0]}


def _with_constants(table: Columns, constants: dict[str, str]) -> Columns:
    rows = len(next(iter(table.values()), []))
    added = list(constants.items())[:_MOST_CONSTANTS]
    return table | {name: [value] * rows for name, value in added if name not in table}


def _from_records(source: str, records: list[dict[str, Any]]) -> Columns:
    names = dict.fromkeys(name for record in records for name in record)
    check_size(source, len(names), len(records))
    return {name: [record.get(name) for record in records] for name in names}


def _from_rows(source: str, names: list[Any], rows: list[list[Any]]) -> Columns:
    if any(len(row) != len(names) for row in rows):
        raise InputError(source, "the rows of the JSON table differ in length")
    return {str(name): [row[i] for row in rows] for i, name in enumerate(names)}


def _from_keyed(source: str, node: dict[str, dict[str, Any]]) -> Columns:
    """An object of objects. Rows are the level whose keys are numbers or dates."""
    if all(re.match(r"\d+($|[-/:]\d)", name) for name in node):
        return {"index": list(node), **_from_records(source, list(node.values()))}
    index = list(dict.fromkeys(row for column in node.values() for row in column))
    check_size(source, len(node), len(index))
    return {"index": index} | {name: [c.get(row) for row in index] for name, c in node.items()}


def _is_flat(values: Any) -> bool:
    return not any(isinstance(value, list | dict) for value in values)


def _size(table: Columns) -> int:
    return sum(map(len, table.values()))


def _frame(source: str, table: Columns) -> pl.DataFrame:
    def cell(value: Any) -> str | None:
        return value if value is None or isinstance(value, str) else str(value)[:100]

    try:
        return pl.DataFrame({n: pl.Series(map(cell, v), dtype=pl.String) for n, v in table.items()})
    except UnicodeError:
        raise InputError(source, "the JSON holds text that is not valid Unicode") from None
