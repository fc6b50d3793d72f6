"""Which of a day's snapshots stands for its close."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import NamedTuple

import polars as pl

from mfiv.markets.calendar import Calendar

OPTION = ("expiry", "settlement", "type", "strike")
# A feed may stamp each row apart. Rows this close together can be one sweep through the chain.
_SWEEP = timedelta(minutes=15)


class Snapshot(NamedTuple):
    """The rows stamped from `first` to `last`, which count as quoted at `as_of`."""

    date: date
    source: str
    first: datetime
    last: datetime
    as_of: datetime


def snapshot_of_each_source(quotes: pl.LazyFrame, calendar: Calendar) -> list[Snapshot]:
    """For each day and `source`, the last snapshot at or before the index time.

    If all are later, the first of them counts as the close.
    """
    stamps = quotes.group_by("date", "source").agg(pl.col("quote_time").unique().sort())
    chosen = []
    for day, source, times in stamps.sort("date", "source").collect().iter_rows():
        fixing = calendar.index_time(day)
        in_time = [t for t in times if t <= fixing]
        anchor = in_time[-1] if in_time else times[0]
        sweep = [t for t in in_time or times if abs(t - anchor) <= _SWEEP]
        if len(sweep) > 1:
            rows = quotes.filter(pl.col("date") == day, pl.col("source") == source)
            sweep = _until_an_option_repeats(rows, sweep, anchor)
        chosen.append(Snapshot(day, source, sweep[0], sweep[-1], min(sweep[-1], fixing)))
    return chosen


def snapshot_of_each_day(snapshots: Iterable[Snapshot]) -> list[Snapshot]:
    """The latest of each day's sources. Sources of one moment, say an expiry each, are joined."""
    best: dict[date, Snapshot] = {}
    for new in snapshots:
        old = best.get(new.date)
        if old is None or new.as_of > old.as_of:
            best[new.date] = new
        elif new.as_of == old.as_of:
            first, last = min(old.first, new.first), max(old.last, new.last)
            best[new.date] = old._replace(first=first, last=last)
    return sorted(best.values())


def rows_of(quotes: pl.LazyFrame, snapshots: list[Snapshot]) -> pl.LazyFrame:
    """The rows of at most one snapshot a day, in their stored order."""
    days = pl.Series([s.date for s in snapshots], dtype=pl.Date)
    first = pl.Series([s.first for s in snapshots], dtype=pl.Datetime("us"))
    last = pl.Series([s.last for s in snapshots], dtype=pl.Datetime("us"))
    start, end = (pl.col("date").replace_strict(days, t, default=None) for t in (first, last))
    return quotes.filter(pl.col("quote_time").is_between(start, end))


def _until_an_option_repeats(
    rows: pl.LazyFrame, times: list[datetime], anchor: datetime
) -> list[datetime]:
    distance = (pl.col("quote_time") - anchor).abs()
    repeat = (
        rows.filter(pl.col("quote_time").is_between(times[0], times[-1]))
        .group_by(OPTION)
        .agg(second=distance.filter(distance > distance.min()).min())
        .select(pl.col("second").min())
        .collect()
        .item()
    )
    return [t for t in times if repeat is None or abs(t - anchor) < repeat]
