"""A table of cells, whatever the file's format, before anything is known of its meaning."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import polars as pl

from mfiv._errors import InputError
from mfiv.readers.files import limits

HEAD_ROWS = limits.TITLE_ROWS + 100
TAIL_ROWS = 10 * limits.FOOTER_ROWS
BATCH_ROWS = 250_000
ROW = "row"

Row = list[str]

_SUMMARY = re.compile(r"(?i)\W*(grand |sub)?(total|sum|average|mean|count|source|note|合計)s?\b")


class NotAnInput(InputError):
    """A table that is understood, but that is of no use to this market."""


class NotATable(InputError):
    """Something that is not a table in any known layout."""


@dataclass(frozen=True)
class Request:
    """The part of a table to read."""

    start: int
    """The index in `head` of the first row of data."""
    width: int
    """How many cells each row must have."""
    columns: Sequence[int]
    plain_numbers: frozenset[int] = frozenset()
    """Columns that may be given as floats where they parse as such."""


class Table(Protocol):
    source: str
    name: str
    """The name of the file and sheet, which may hold a symbol or a date."""
    head: list[Row]
    """The first rows as text. Typed formats give their column names as the first."""
    unit: str
    """What errors count in: lines or rows."""
    separator: str | None
    footer: list[Row]
    """The closing rows that were not data, known once `chunks` is consumed."""

    def chunks(self, request: Request) -> Iterator[pl.DataFrame]:
        """Columns named by their index, as text or typed, and each row's number in `ROW`."""


def check_size(source: str, columns: int, rows_held: int = 0) -> None:
    """`rows_held` is for a table that must be in memory all at once."""
    if columns > limits.COLUMNS:
        raise InputError(source, f"it has {columns:,} columns; the limit is {limits.COLUMNS:,}")
    if (cells := columns * rows_held) > limits.CELLS:
        raise InputError(source, f"it spans {cells:,} cells; the limit is {limits.CELLS:,}")


def text_frame(rows: Sequence[Row], columns: Sequence[int], numbers: Sequence[int]) -> pl.DataFrame:
    """A chunk from rows of text and their numbers."""
    cells = {
        str(i): pl.Series(
            [(row[i] or None) if i < len(row) else None for row in rows], dtype=pl.String
        )
        for i in columns
    }
    return pl.DataFrame({**cells, ROW: pl.Series(numbers, dtype=pl.Int64)})


def numbered(frame: pl.DataFrame, first: int) -> pl.DataFrame:
    return frame.hstack([pl.Series(ROW, np.arange(first, first + frame.height, dtype=np.int64))])


def as_text(frame: pl.DataFrame) -> list[Row]:
    """A few typed rows as text. Cells that hold no single value come out blank."""
    columns = (
        [None] * len(cells)
        if cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Object, pl.Duration)
        else cells.cast(pl.String).to_list()
        for cells in frame
    )
    return [[cell or "" for cell in row] for row in zip(*columns, strict=True)]


def count_footer(tail: Sequence[Row], model: Row) -> int:
    """How many of a table's last rows are blank or notes, given a `model` row of data.

    A row cut short still begins as data does, so it is left in, to be refused.
    """
    count = 0
    for row in reversed(tail):
        if not _is_note(row, model) or _is_stub(row, tail):
            break
        count += 1
    return count


def check_footer(source: str, tail: Sequence[Row], model: Row) -> None:
    """Refuse notes beyond the limit. Blank rows and comments are passed over anywhere."""
    beyond = tail[len(tail) - count_footer(tail, model) : -limits.FOOTER_ROWS]
    if any(any(map(str.strip, row)) and not row[0].startswith("#") for row in beyond):
        raise InputError(
            source,
            f"too many rows of notes follow its data; the limit on footer rows is "
            f"{limits.FOOTER_ROWS}. Delete them",
        )


def _is_note(row: Row, model: Row) -> bool:
    filled, usual = ([cell.strip() for cell in cells if cell.strip()] for cells in (row, model))
    if not filled or _SUMMARY.match(filled[0]) or filled[0].startswith("#"):
        return True
    if not usual or _outline(usual[0]).startswith(_outline(filled[0])):
        return False
    has_values = sum(bool(re.match(r"[-+]?\d", cell)) for cell in filled[1:]) > 1
    is_prose = not re.fullmatch(r"[\d\s/:.,+TZ-]*\d[\s/:.,+TZ-]*", filled[0])
    return is_prose and not has_values and (len(filled) < len(usual) or " " in filled[-1])


def _is_stub(row: Row, rows: Sequence[Row]) -> bool:
    """Whether `row` is the beginning of a first cell such as the full rows have."""
    width = max(map(len, rows))
    full = (other[0] for other in rows if len(other) == width > 1 and other[1].strip())
    return len(row) == 1 and bool(row[0].strip()) and any(c.startswith(row[0]) for c in full)


def _outline(cell: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", cell)) if re.search(r"\d", cell) else cell
