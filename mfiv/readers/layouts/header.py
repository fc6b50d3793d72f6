"""The rows above the data: the header in its several forms, and the titles."""

import re
from collections import Counter
from dataclasses import dataclass

from mfiv.readers.files import limits
from mfiv.readers.files.table import Row
from mfiv.readers.layouts.layout import Layout
from mfiv.readers.spelling.days import parse_day
from mfiv.readers.spelling.names import key
from mfiv.readers.spelling.numbers import PADDING
from mfiv.readers.spelling.stamps import PARTS, split_zone

_TUPLE = re.compile(r"\('([^']*)', '([^']*)'\)")
_LETTER = re.compile(r"[^\W\d]")
_CELLS_CLASSED = 100
_CLASSES = {
    "E": "",
    "K": r"\d{8} \d{6}(\d{3})?",
    "I": r"\d+(\.0)?",
    "C": r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AP]M)?",
}


@dataclass(frozen=True)
class Header:
    row: int
    names: Row
    start: int
    """The first row of data."""
    tickers: Row
    """For yfinance's two-level headers, the ticker of each column. Otherwise empty."""

    def positions(self, ticker: str | None = None) -> dict[str, int]:
        """Each column's position by its key. A repeated key gets a count: bid, bid1."""
        seen: Counter[str] = Counter()
        positions = {}
        for i, name in enumerate(self.names):
            if ticker is None or self.tickers[i] in ("", ticker):
                plain = key(name)
                positions[f"{plain}{seen[plain] or ''}"] = i
                seen[plain] += 1
        return {split_zone(name)[0]: i for name, i in positions.items()} | positions


def locate(layout: Layout, positions: dict[str, int], width: int) -> dict[str, int]:
    """The position of each of the layout's fields that a header has."""
    columns = {}
    for field, where in layout.columns.items():
        if isinstance(where, int):
            found = [where - 1] if where <= width else []
        else:
            found = [positions[name] for name in where if name in positions]
        if found:
            columns[field] = found[0]
    return columns


def candidates(head: list[Row]) -> list[Header]:
    """The rows that may be the header: those mostly of words, above the first rows of data."""
    found, data_rows = [], 0
    for i, row in enumerate(head[: limits.TITLE_ROWS + 1]):
        filled = list(filter(str.strip, row))
        words = len(list(filter(_LETTER.search, filled)))
        if len(row) > 1 and words and 2 * words >= len(filled):
            found.append(_header(head, i))
        data_rows += len(filled) - words > 1
        if data_rows > 10 and found:
            break
    return found


def starts_too_late(head: list[Row]) -> bool:
    """Whether all the rows that may be the header look like titles, and more rows follow."""
    allowed = [shape_of(row) for row in head[: limits.TITLE_ROWS + 1]]
    if len(head) == len(allowed):
        return False
    has_data = any(len(re.sub("[TE]", "", shape)) > 1 for shape in allowed)
    return not has_data or 2 * max(map(len, allowed)) <= max(len(shape_of(row)) for row in head)


def _header(head: list[Row], i: int) -> Header:
    names, tickers, below = head[i], [], i + 1
    levels = {key(row[0]): row for row in head[i : i + 2] if len(row) == len(names)}
    if set(levels) == {"price", "ticker"}:
        names, tickers = ["Datetime", *levels["price"][1:]], ["", *levels["ticker"][1:]]
        below += 1
    elif any(pairs := [_TUPLE.fullmatch(name.strip()) for name in names]):
        names = [pair[1] if pair else name for pair, name in zip(pairs, names, strict=True)]
        tickers = [pair[2] if pair else "" for pair in pairs]
    # Blank rows, rules and rows of units hold no digit.
    start = next((n for n in range(below, len(head)) if re.search(r"\d", "".join(head[n]))), None)
    tickers = [ticker.strip().upper() for ticker in tickers]
    return Header(i, names, len(head) if start is None else start, tickers)


def shape_of(row: Row) -> str:
    """A letter for each cell: Date, Clock, Stamp, compact stamp K, Integer, Number, Text, Empty."""
    return "".join(_class_of(cell.strip(PADDING)[:100]) for cell in row[:_CELLS_CLASSED]).rstrip(
        "E"
    )


def _class_of(cell: str) -> str:
    for letter, pattern in _CLASSES.items():
        if re.fullmatch(pattern, cell):
            return letter
    parts = re.match(PARTS, cell)
    if parts and (parse_day(parts["day"], lambda: "dmy") or parse_day(parts["day"], lambda: "mdy")):
        return "S" if parts["hour"] else "D"
    return "N" if re.fullmatch(r"[-+]?\d[\d.,'\s]*([eE][-+]?\d+)?", cell) else "T"
