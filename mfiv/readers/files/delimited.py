"""CSV and its kin. Polars parses regular blocks; the csv module takes those that are not."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
import polars as pl

from mfiv._errors import InputError
from mfiv.readers.files import limits, text
from mfiv.readers.files.ahead import one_ahead
from mfiv.readers.files.containers import Member
from mfiv.readers.files.table import (
    HEAD_ROWS,
    TAIL_ROWS,
    NotATable,
    Request,
    Row,
    check_footer,
    check_size,
    count_footer,
    numbered,
    text_frame,
)

# A comma comes last and counts for less, as it also marks decimals and thousands.
_SEPARATORS = {"\t": 1.0, ";": 1.0, "|": 1.0, ",": 0.7}
_HEAD_BYTES = 1 << 16
_TAIL_BYTES = 1 << 14
_CACHED_BYTES = 1 << 18  # so many stay in the processor's cache
_ROWS_TO_TELL_A_CUT = 20

csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))


class EvenBlock(NamedTuple):
    """Text whose separators make a row of each line, with any spare cells blank."""

    data: bytes
    lines: int
    has_quotes: bool


class DelimitedTable:
    unit = "line"

    def __init__(self, member: Member, encoding: str | None) -> None:
        self.source, self.name = member.source, member.name
        self.footer: list[Row] = []
        self._member, self._encoding = member, encoding
        self._lines = lines = self._first_lines()
        if not any(line.strip() for line in lines):
            raise NotATable(self.source, "it is empty")
        self._separator = _find_separator(lines)
        self.separator: str | None = self._separator
        records = list(self._records(lines, first=1))
        self.head = [row for _, row in records]
        self._first_line_of = [number for number, _ in records]
        check_size(self.source, max(map(len, self.head)))

    def chunks(self, request: Request) -> Iterator[pl.DataFrame]:
        return one_ahead(self._chunks(request))

    def regular_body(self, request: Request) -> EvenBlock:
        """The data. Refused unless it is one even block with no footer."""
        block, is_last = next(self._blocks(request))
        if not (is_last and block.endswith(b"\n")) or self.footer:
            raise NotATable(self.source, "it is long, or does not end with a whole row")
        if (even := self._even(block, request)) is None:
            raise NotATable(self.source, "its rows are uneven")
        return even

    def parse(self, block: EvenBlock, request: Request) -> pl.DataFrame | None:
        """None unless each line is one row."""
        for numbers in dict.fromkeys((request.plain_numbers, frozenset[int]())):
            cells = range(self._width(request))
            try:
                frame = pl.read_csv(
                    block.data,
                    has_header=False,
                    separator=self._separator,
                    quote_char='"' if block.has_quotes else None,
                    schema={str(i): pl.Float64 if i in numbers else pl.String for i in cells},
                    columns=sorted(request.columns),
                )
            except pl.exceptions.PolarsError:
                continue
            return frame.rechunk() if frame.height == block.lines else None
        return None

    def _chunks(self, request: Request) -> Iterator[pl.DataFrame]:
        line = self._first_line_of[request.start]
        for block, _ in self._blocks(request):
            even = self._even(block, request)
            frame = None if even is None else self.parse(even, request)
            if frame is not None:
                yield numbered(frame, line)
            elif block and not block.isspace():
                yield self._parse_irregular(block, line, request)
            line += _count_lines(block) if frame is None else frame.height

    def _first_lines(self) -> list[str]:
        lines: list[str] = []
        for block in text.line_blocks(self._member, self._encoding, _HEAD_BYTES):
            lines += islice(_lines(block), HEAD_ROWS - len(lines))
            if len(lines) == HEAD_ROWS or sum(map(len, lines)) > 2 * limits.LINE_BYTES:
                break
        return lines

    def _blocks(self, request: Request) -> Iterator[tuple[bytes, bool]]:
        """The blocks of data, and whether each is the last, which held any footer."""
        held, member, skip = b"", self._member, self._first_line_of[request.start] - 1
        if rest := member.past("".join(self._lines[:skip]).encode()):  # spares the block a copy
            member, skip = rest, 0
        for block in text.line_blocks(member, self._encoding, text.BLOCK_BYTES):
            start = 0
            while skip and start < len(block):
                start, skip = block.find(b"\n", start) + 1 or len(block), skip - 1
            if held and len(block) > _TAIL_BYTES:
                yield held, False
                held = b""
            held += block[start:]
        yield self._without_footer(held, self.head[request.start]), True

    def _records(self, lines: Iterable[str], first: int) -> Iterator[tuple[int, Row]]:
        """Rows, each with the number of its first line."""
        reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True)
        number = first
        try:
            for row in reader:
                yield number, row
                number = first + reader.line_num
        except csv.Error:
            cause = "a quote is never closed, or a stray line end breaks the row"
            raise InputError(self.source, cause, f"line {number}") from None

    def _without_footer(self, block: bytes, model: Row) -> bytes:
        lines = _last_lines(block, limits.FOOTER_ROWS)
        rows = [_split(line, self._separator) for line in lines]
        kept = len(rows) - count_footer(rows, model)
        if not kept:
            tail = [_split(line, self._separator) for line in _last_lines(block, TAIL_ROWS)]
            check_footer(self.source, tail, model)
        self.footer = [row for row in rows[kept:] if any(map(str.strip, row))]
        if kept == len(rows) and not block.endswith(b"\n") and _is_cut(rows):
            cause = f"it ends in the middle of a row ({lines[-1][-60:]!r}): it is truncated"
            raise InputError(self.source, cause, "last line")
        return block[: len(block) - len("".join(lines[kept:]).encode())]

    def _width(self, request: Request) -> int:
        return max(len(self.head[request.start]), request.width)

    def _even(self, block: bytes, request: Request) -> EvenBlock | None:
        separators, width = _count(block, self._separator), self._width(request)
        has_quotes = b'"' in block
        # With no quotes Polars makes a row of every line, so `parse` shows up a wrong guess.
        lines = _count_lines(block) if has_quotes or width == 1 else separators // (width - 1)
        if not block or block.isspace() or separators != lines * (width - 1):
            return None
        spare = self._separator.encode() * (width - request.width)
        if spare and block.count(spare + b"\n") + block.count(spare + b"\r\n") != lines:
            return None
        return EvenBlock(block, lines, has_quotes)

    def _parse_irregular(self, block: bytes, first: int, request: Request) -> pl.DataFrame:
        rows, numbers = [], []
        for number, row in self._records(_lines(block), first):
            if len(row) != request.width:
                if not any(map(str.strip, row)) or row[0].startswith("#"):
                    continue
                spare = (cell.strip() for cell in row[request.width :])
                if len(row) < request.width or any(cell not in ("", "-") for cell in spare):
                    raise self._ragged(row, request.width, number)
            rows.append(row)
            numbers.append(number)
        return text_frame(rows, request.columns, numbers)

    def _ragged(self, row: Row, width: int, line: int) -> InputError:
        if len(row) > width:
            why = f"a cell holds an unquoted {self._separator!r}, or two rows ran together"
        elif "\n" in row[-1]:
            why = "a quote is never closed"
        else:
            why = "the file is truncated or corrupt"
        cause = f"the row has {len(row)} cells and the table {width}: {why}"
        return InputError(self.source, cause, f"line {line}")


def _lines(block: bytes) -> Iterator[str]:
    return map(bytes.decode, io.BytesIO(block))


def _last_lines(block: bytes, most: int) -> list[str]:
    start = len(block)
    for _ in range(most):
        start = block.rfind(b"\n", 0, max(start - 1, 0)) + 1
    return list(_lines(block[start:]))


def _count(block: bytes, character: str) -> int:
    data = np.frombuffer(block, np.uint8)
    parts = (data[at : at + _CACHED_BYTES] for at in range(0, len(data), _CACHED_BYTES))
    return sum(int(np.count_nonzero(part == ord(character))) for part in parts)


def _count_lines(block: bytes) -> int:
    return _count(block, "\n") + (not block.endswith(b"\n"))


def _split(line: str, separator: str) -> Row:
    line = line.replace("\r", "").rstrip("\n")
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def _count_cells(line: str, separator: str) -> int:
    return len(_split(line, separator)) if '"' in line else line.count(separator) + 1


def _find_separator(lines: list[str]) -> str:
    """The mark that splits most lines into the same number of cells."""
    splits, whole = dict.fromkeys(_SEPARATORS, (0, 0)), "".join(lines)
    for mark in filter(whole.__contains__, _SEPARATORS):
        widths = Counter(_count_cells(line, mark) for line in lines if mark in line)
        del widths[1]
        splits[mark] = max(((count, width) for width, count in widths.items()), default=(0, 0))
    best = max(splits, key=lambda mark: _SEPARATORS[mark] * splits[mark][0])
    commas_do_better = all(a > b for a, b in zip(splits[","], splits[best], strict=True))
    return "," if commas_do_better else best


def _is_cut(rows: list[Row]) -> bool:
    """Whether the last cell stops short of where the decimal mark is in all the rows above."""
    if len(rows) < _ROWS_TO_TELL_A_CUT or not re.fullmatch(r"\d*", last := rows[-1][-1].strip()):
        return False
    above = [re.fullmatch(r"(\d+)([.,]\d+)?", row[-1].strip()) for row in rows[:-1]]
    numbers = [number for number in above if number]
    if len(numbers) < len(above) or (last and not any(number[2] for number in numbers)):
        return False
    return len(last) < min(len(number[1]) for number in numbers)
