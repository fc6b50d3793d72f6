"""The canonical input frames. Times are the exchange's wall clock; `date` is its session."""

from collections.abc import Collection, Iterable
from enum import StrEnum
from functools import cache
from itertools import starmap

import polars as pl

SETTLEMENT = pl.Enum(["AM", "PM"])
OPTION_TYPE = pl.Enum(["C", "P"])
SETTLEMENTS = pl.Series("settlement", SETTLEMENT.categories, SETTLEMENT)
OPTION_TYPES = pl.Series("type", OPTION_TYPE.categories, OPTION_TYPE)
VOID = "void"
"""The sale condition of a trade that was corrected or flagged as suspicious."""


class Kind(StrEnum):
    """What a file holds. The value is the table that stores it."""

    QUOTES = "quotes"
    TICKS = "ticks"
    RATES = "rates"
    PUBLISHED = "published_indices"
    DAILY_PRICES = "daily_prices"
    LIBRARY = "realized_library"


SCHEMAS: dict[Kind, pl.Schema] = {
    Kind.QUOTES: pl.Schema(
        {
            "date": pl.Date(),
            "quote_time": pl.Datetime("us"),
            "expiry": pl.Date(),
            "settlement": SETTLEMENT,
            "type": OPTION_TYPE,
            "strike": pl.Float64(),
            "bid": pl.Float64(),
            "ask": pl.Float64(),
            "last": pl.Float64(),
            "rate": pl.Float64(),
            "last_trade_time": pl.Datetime("us"),
            "forward": pl.Float64(),
            "delta": pl.Float64(),
            "mark": pl.Float64(),
        }
    ),
    Kind.TICKS: pl.Schema(
        {
            "date": pl.Date(),
            "time": pl.Datetime("us"),
            "price": pl.Float64(),
            "next_open": pl.Float64(),
            "venue": pl.String(),
            "sale_condition": pl.String(),
        }
    ),
    Kind.RATES: pl.Schema({"date": pl.Date(), "tenor_days": pl.Int32(), "par_yield": pl.Float64()}),
    Kind.PUBLISHED: pl.Schema(
        {"date": pl.Date(), "name": pl.String(), "value": pl.Float64(), "time": pl.Datetime("us")}
    ),
    Kind.DAILY_PRICES: pl.Schema(
        {"date": pl.Date(), **dict.fromkeys(("open", "high", "low", "close"), pl.Float64())}
    ),
    Kind.LIBRARY: pl.Schema(
        {
            "date": pl.Date(),
            "estimator": pl.String(),
            **dict.fromkeys(("variance", "open", "close"), pl.Float64()),
        }
    ),
}


def slim(rows: pl.DataFrame) -> pl.DataFrame:
    """The same rows. A column that is all null becomes a constant, which takes no room or time."""
    return rows.with_columns(starmap(blank, empty_columns(rows).items()))


def without(rows: pl.DataFrame, names: Collection[str]) -> pl.DataFrame:
    """As `drop`, which plans a query, and for names that may be absent."""
    return rows[:, [name for name in rows.columns if name not in names]]


def replaced(rows: pl.DataFrame, columns: Iterable[pl.Series]) -> pl.DataFrame:
    """As `with_columns`, which plans a query, for columns that it has."""
    rows = rows.clone()
    for column in columns:
        rows.replace_column(rows.get_column_index(column.name), column)
    return rows


def empty_columns(rows: pl.DataFrame) -> dict[str, pl.DataType]:
    """Those that are all null. Asking a constant column itself would spell it out."""
    nulls = rows.null_count().row(0, named=True)
    return {name: kind for name, kind in rows.schema.items() if nulls[name] == len(rows)}


@cache
def blank(name: str, kind: pl.DataType) -> pl.Expr:
    return pl.lit(None, kind).alias(name)
