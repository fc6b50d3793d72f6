"""The clean chains of many moments at once."""

from datetime import date

import numpy as np
import polars as pl

from mfiv.implied.by_term import row_ranges
from mfiv.implied.chain.adjusted import is_adjusted
from mfiv.implied.chain.cleaning import IS_QUOTED, by_strike, quotes_and_marks, with_lone_marks
from mfiv.implied.terms import Indices
from mfiv.markets.calendar import Calendar


def books(rows: pl.LazyFrame, day: date, moments: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    """As `clean_quotes`, with each moment's `time`."""
    sound, marks = (_latest(part, moments) for part in quotes_and_marks(rows, day, calendar))
    kept = with_lone_marks(sound, marks)
    return by_strike(kept.filter(~is_adjusted(calendar.market, IS_QUOTED, "time")))


def _latest(quotes: pl.DataFrame, moments: pl.DataFrame) -> pl.DataFrame:
    """Each option's latest quote within each moment's span, in order of moment and option.

    Both ends of the spans ascend. Of two quotes with one stamp, the later row counts.
    """
    stamp, first, last = (
        column.dt.epoch("us").to_numpy()
        for column in (quotes["quote_time"], moments["first"], moments["last"])
    )
    option = _option_ranks(quotes)
    order = np.argsort(stamp, kind="stable")
    order = order[_stable_order(option[order])]
    # A quote serves from the first span that reaches it, until it is too old or has a successor.
    since = np.searchsorted(last, stamp)[order]
    until = np.searchsorted(first, stamp, "right")[order]
    is_renewed = np.diff(option[order]) == 0
    until[:-1] = np.where(is_renewed, np.minimum(until[:-1], since[1:]), until[:-1])
    served = np.maximum(until - since, 0)
    _, moment = row_ranges(since, served)
    by_moment = _stable_order(moment)
    rows = quotes.drop("quote_time")[order.repeat(served)[by_moment]]
    return rows.with_columns(moments["time"].gather(moment[by_moment]))


def _option_ranks(quotes: pl.DataFrame) -> Indices:
    """Small numbers that sort as expiry, settlement, strike and type do."""
    rank = np.zeros(len(quotes), np.int64)
    for name in ("expiry", "settlement", "strike", "type"):
        column = quotes[name].to_physical()
        values = column.unique().sort().to_numpy()
        rank = rank * len(values) + np.searchsorted(values, column.to_numpy())
    return rank


def _stable_order(ranks: Indices) -> Indices:
    """NumPy sorts 16 bits or fewer in linear time."""
    return np.argsort(ranks.astype(np.min_scalar_type(ranks.max(initial=0))), kind="stable")
