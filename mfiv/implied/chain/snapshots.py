"""Which of a day's snapshots stands for its close."""

from datetime import date, datetime, timedelta
from functools import reduce
from operator import or_
from typing import NamedTuple

import polars as pl

from mfiv.implied.chain.runs import heads, run_bounds
from mfiv.markets.calendar import Calendar

OPTION = ("expiry", "settlement", "type", "strike")
OPTION_KEY = pl.col("strike").hash() ^ (
    4 * pl.col("expiry").to_physical()
    + 2 * (pl.col("settlement") == "AM")
    + (pl.col("type") == "C")
).hash(1)
"""Tells options apart, and is quicker than the hash of a struct."""
_TIME = pl.col("quote_time")
LONGEST_PAUSE = timedelta(minutes=15)
"""Saves of different options that are this close together are parts of one chain."""
_LEAST_QUOTED = 0.25
_ENOUGH = 200_000  # quotes, which is several of the largest chains


class Snapshot(NamedTuple):
    """The rows stamped from `first` to `last`, which count as quoted at `as_of`."""

    date: date
    source: str
    first: datetime
    last: datetime
    as_of: datetime
    has_others: bool = False
    """Whether its day has rows of other times too."""


def snapshot_of_each_source(quotes: pl.LazyFrame, calendar: Calendar) -> list[Snapshot]:
    """The `closing_snapshot` of each day and `source`."""
    return [closing_snapshot(quotes, span, calendar) for span in spans_of(quotes, calendar)]


def lone_snapshots(quotes: pl.DataFrame, calendar: Calendar) -> list[Snapshot] | None:
    """Each day's, if every day is one run of rows with one source and one stamp, as most are."""
    keys = quotes[:, [name for name in ("date", "quote_time", "source") if name in quotes.columns]]
    runs = heads(keys, run_bounds(keys)).rows()
    if len({day for day, *_ in runs}) < len(runs):
        return None
    return sorted(
        Snapshot(day, "".join(source), stamp, stamp, min(stamp, calendar.index_time(day)))
        for day, stamp, *source in runs
    )


def spans_of(quotes: pl.LazyFrame, calendar: Calendar) -> dict[Snapshot, int]:
    """All that each `source` has of each day, in order of date, and the number of its rows."""
    spans = quotes.group_by("date", "source").agg(pl.len(), first=_TIME.min(), last=_TIME.max())
    rows = spans.sort("date", "source").collect(engine="streaming").iter_rows()
    return {
        Snapshot(day, source, first, last, min(last, calendar.index_time(day))): size
        for day, source, size, first, last in rows
    }


def closing_snapshot(quotes: pl.LazyFrame, span: Snapshot, calendar: Calendar) -> Snapshot:
    """A source's last snapshot at or before the index time.

    If the session has none, the first after it counts as the close.
    """
    if span.first == span.last:
        return span
    fixing = calendar.index_time(span.date)
    rows = quotes.filter(
        _TIME.is_between(span.first, span.last), date=span.date, source=span.source
    )
    stamps = rows.select(_TIME, "ask", option=OPTION_KEY)
    if span.last - span.first > LONGEST_PAUSE:
        stamps = stamps.filter(_around(rows, fixing))
    first, last = _closing_sweep(stamps.collect(), calendar.open(span.date), fixing)
    return span._replace(first=first, last=last, as_of=min(last, fixing))


def rows_of(quotes: pl.LazyFrame, snapshots: list[Snapshot]) -> pl.LazyFrame:
    """The rows of these snapshots' days and times, in their stored order."""
    tests = ((pl.col("date") == s.date) & _TIME.is_between(s.first, s.last) for s in snapshots)
    return quotes.filter(reduce(or_, tests) if snapshots else False)


def _around(rows: pl.LazyFrame, fixing: datetime) -> pl.Expr:
    """A test of a stamp that passes enough quotes either side of the fixing to hold the close."""
    second, quoted = _TIME.dt.truncate("1s"), pl.col("ask")
    counts = rows.group_by(second).agg(quoted.count()).sort(_TIME).collect(engine="streaming")
    before, after = counts.filter(fixing >= _TIME).reverse(), counts.filter(fixing < _TIME)
    ends = (side.filter(quoted.cum_sum() - quoted < _ENOUGH) for side in (before, after))
    near = pl.concat(ends)["quote_time"].sort()
    return _TIME.is_between(near[0], near[-1] + timedelta(seconds=1), "left")


def _closing_sweep(
    stamps: pl.DataFrame, opens: datetime, fixing: datetime
) -> tuple[datetime, datetime]:
    """The first and last stamp of the closing snapshot, where rows may each have their own stamp.

    It is the shortest span up to the fixing that quotes half of the day's options, widened either
    way until an option would repeat.
    """

    def each_option(rows: pl.DataFrame, stamp: pl.Expr) -> pl.Series:
        return rows.group_by("option").agg(stamp)["quote_time"].drop_nulls().sort()

    def middle(times: pl.Series) -> datetime:
        return times[len(times) // 2]

    quoted = stamps.filter(pl.col("ask").is_not_null().mean().over("quote_time") > _LEAST_QUOTED)
    if 2 * quoted["option"].n_unique() > stamps["option"].n_unique():
        stamps = quoted  # without the saves that came back nearly empty

    session = stamps.filter(opens <= _TIME)
    if 2 * session["option"].n_unique() < stamps["option"].n_unique():
        session = stamps  # the chain is from before the open
    end = max(fixing, middle(each_option(session, _TIME.min())))
    so_far = stamps.filter(end >= _TIME)
    start = middle(each_option(so_far, _TIME.max()))
    outdated = each_option(so_far, _TIME.filter((_TIME.max() > _TIME) & (start > _TIME)).max())
    sweep = stamps.filter(outdated[-1] < _TIME) if len(outdated) else stamps
    repeats = each_option(sweep, _TIME.filter((_TIME.min() < _TIME) & (end < _TIME)).min())
    times = (sweep.filter(repeats[0] > _TIME) if len(repeats) else sweep)["quote_time"].sort()
    return times[0], times[-1]
