"""Numbers as people write them."""

import operator
import re
from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np
import polars as pl

from mfiv.implied.chain.runs import picked, places, run_bounds, spread

PADDING = " \t\r\n\"'\u00a0\u202f\u3000\ufeff"
MISSING = (
    *("", ".", "-", "--", "—", "–", "NA", "N/A", "N.A.", "#N/A", "#N/A N/A", "<NA>", "ND"),
    *("NAN", "NAT", "NULL", "NONE", "\\N"),
)

_SPACES = " '’\u00a0\u202f\u2009"
_OTHER = {".": ",", ",": "."}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def _pattern(decimal: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{_OTHER[decimal]}{_SPACES}][0-9]{{3}})+"
    return rf"^[-+]?(?:{grouped}|[0-9]*)(?:[{decimal}][0-9]*)?(?:[eE][-+]?[0-9]+)?$"


def is_ambiguous(cell: str) -> bool:
    """Whether a cell such as 1,234 is a number under either decimal mark, but not the same."""
    return bool(_EITHER.fullmatch(cell))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most of the cells which leave no doubt use."""
    votes = dict.fromkeys(_OTHER, 0)
    for written, count in Counter(cells).items():
        cell = written.strip(PADDING + "$¥€£%")
        fits = [mark for mark, pattern in _PATTERNS.items() if pattern.match(cell)]
        if len(fits) == 1 and cell not in MISSING:
            votes[fits[0]] += count
    return max(votes, key=lambda mark: votes[mark]) if any(votes.values()) else None


def is_missing(cells: pl.Series) -> pl.Series:
    if cells.dtype != pl.String:
        return cells.is_null()
    return cells.str.strip_chars(PADDING).str.to_uppercase().is_in(MISSING).fill_null(True)


def parse_numbers(cells: pl.Series, decimal: str) -> pl.Series:
    """Floats from text, and null for what is not a number."""
    cells = cells.str.strip_chars(PADDING)
    if decimal == ".":
        plain = cells.cast(pl.Float64, strict=False)
        if plain.null_count() == cells.null_count() + (cells == "").sum():
            return plain
    bare = (
        pl.first()
        .str.normalize("NFKC")
        .str.replace("−", "-", literal=True)
        .str.replace(r"^\((.*)\)$", "-$1")
        .str.replace(r"^(-?)[$¥€£]\s*", "$1")
        .str.replace(r"\s*[$¥€£円]$", "")
    )
    digits = pl.first().str.replace_all(f"[{_OTHER[decimal]}{_SPACES}]", "").str.replace(",", ".")
    number = pl.when(pl.first().str.contains(_pattern(decimal))).then(digits)
    return cells.to_frame().select(bare).select(number.cast(pl.Float64, strict=False)).to_series()


FEW = 256
"""So many cells are handled sooner one by one than by a query."""
_MANY = 2048
_PATTERNS = {mark: re.compile(_pattern(mark)) for mark in _OTHER}


def per_distinct(cells: pl.Series, parse: Callable[[pl.Series], pl.DataFrame]) -> pl.DataFrame:
    """`parse(cells)`, worked out once for each distinct text. Comparing is cheaper than hashing."""
    if len(cells) > _MANY and cells.null_count() < len(cells):
        sample = cells.slice(0, FEW).to_list()
        if 8 * (1 + sum(map(operator.ne, sample, sample[1:]))) < FEW:
            bounds = run_bounds([cells])
            return spread(_per_distinct(cells[places(bounds[:-1])], parse), bounds)
        if len(pair := dict.fromkeys(sample)) == 2 and not cells.has_nulls():
            is_first, is_second = (cells == text for text in pair)
            if (is_first | is_second).all():
                return picked(
                    parse(pl.Series([*pair], dtype=cells.dtype)), is_second.cast(pl.UInt32)
                )
    return _per_distinct(cells, parse)


def _per_distinct(cells: pl.Series, parse: Callable[[pl.Series], pl.DataFrame]) -> pl.DataFrame:
    if 0 < len(cells) <= FEW and not cells.has_nulls():
        numbers: dict[str, int] = {}
        own = [numbers.setdefault(cell, len(numbers)) for cell in cells.to_list()]
        if len(numbers) == len(cells):
            return parse(cells)
        return picked(parse(pl.Series([*numbers], dtype=cells.dtype)), places(np.array(own)))
    distinct = cells.drop_nulls().unique(maintain_order=True)
    if distinct.is_empty():
        return parse(cells.head(1)).clear(len(cells))
    if len(distinct) == len(cells):
        return parse(cells)
    return parse(distinct)[cells.cast(pl.Enum(distinct)).to_physical()]
