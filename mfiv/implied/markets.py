"""The tables of several markets that differ only in name, worked out in one pass."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import polars as pl

from mfiv.implied.chain.rates import Curves
from mfiv.implied.daily import DailyIndices
from mfiv.implied.settings import IndexSettings
from mfiv.markets.calendar import Calendar

_DAYS = 10**6  # a chain's number is its market's times this, plus its day's


class Cleaned(NamedTuple):
    """One market's arguments to `DailyIndices`."""

    clean: pl.DataFrame
    days: pl.DataFrame
    far: Mapping[date, str]


def tables_of_each(
    markets: Sequence[Cleaned], curves: Curves, calendar: Calendar, settings: IndexSettings
) -> list[dict[str, pl.DataFrame]]:
    if len(markets) == 1:
        clean, days, own = markets[0]
        return [DailyIndices(clean, days, curves, calendar, settings, own).tables()]
    day, epoch = pl.col("date").to_physical().cast(pl.Int64), date(1970, 1, 1)
    clean, days = (
        pl.concat(rows.with_columns(chain=day + n * _DAYS) for n, rows in enumerate(frames))
        for frames in ([own.clean for own in markets], [own.days for own in markets])
    )
    far: dict[Any, str] = {
        (when - epoch).days + n * _DAYS: evidence
        for n, own in enumerate(markets)
        for when, evidence in own.far.items()
    }
    each: list[dict[str, pl.DataFrame]] = [{} for _ in markets]
    for name, rows in DailyIndices(clean, days, curves, calendar, settings, far).tables().items():
        parts = rows.with_columns(pl.col("chain") // _DAYS).partition_by("chain", as_dict=True)
        for n, tables in enumerate(each):
            tables[name] = parts.get((n,), rows.clear())
    return each
