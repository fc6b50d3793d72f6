"""Quotes in the form that cleaning works on, which is small and quick to compare.

`settlement` and `type` hold 0 or 1 for their two names, since each call on text or an enum costs
more. A column that is all null is a constant.
"""

import polars as pl

from mfiv.tables.canonical import OPTION_TYPES, SETTLEMENTS, blank, replaced, slim, without

_NAMES = {names.name: names for names in (SETTLEMENTS, OPTION_TYPES)}
_OPTIONAL = ("last", "rate", "last_trade_time", "forward", "delta", "mark")


def collected(quotes: pl.LazyFrame) -> pl.DataFrame:
    """Neither the names nor the empty columns are spelt out on the way."""
    counts, types = quotes.select(pl.col(_OPTIONAL).count()).collect(), quotes.collect_schema()
    empty = (blank(name, types[name]) for name in _OPTIONAL if not counts[name].item())
    numbers = ((pl.col(name) == names[1]).cast(pl.UInt8) for name, names in _NAMES.items())
    return quotes.with_columns(*empty, *numbers).collect()


def plain(quotes: pl.DataFrame) -> pl.DataFrame:
    """In one chunk, and with no `source`."""
    rows = numbered(without(quotes, ["source"]))
    return rows if rows.n_chunks() == 1 else slim(rows).rechunk()


def numbered(rows: pl.DataFrame) -> pl.DataFrame:
    texts = (rows[name] for name in _NAMES if not rows[name].dtype.is_integer())
    return replaced(rows, ((text == _NAMES[text.name][1]).cast(pl.UInt8) for text in texts))


def named(rows: pl.DataFrame) -> pl.DataFrame:
    """The inverse of `numbered`, for either column that `rows` have."""
    names = _NAMES.keys() & rows.columns
    return replaced(rows, (_NAMES[name][rows[name].cast(pl.UInt32)] for name in names))
