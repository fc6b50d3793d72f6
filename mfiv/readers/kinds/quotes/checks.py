"""Checks of sense on quotes: the mistakes that leave every cell readable."""

from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from mfiv.implied.chain.runs import places, run_bounds
from mfiv.readers.kinds.quotes.series import Series, series_of
from mfiv.readers.layouts.scan import Scan

HIGHEST_RATE = 0.25
_SUSPECT_RATE = 0.12
_FEWEST_QUOTES = 4  # fewer prove nothing
_SLOPES = (0.002, 5.0)  # a price moves by 0 to 1 for a unit of strike, and by 1/2 at the money
_LATE = timedelta(minutes=30)

_BID, _ASK = pl.col("bid"), pl.col("ask")
_SERIES = ("date", "expiry", "type")
# A few wild quotes, such as an ask of 999999 for no offer, must not pass for a wrong unit.
_IS_TAME = (_BID + _ASK).le(10 * (_BID + _ASK).quantile(0.9, "lower").over(_SERIES))


class _Day(NamedTuple):
    date: date
    crossed: int
    uncrossed: int
    calls: int
    """How many are in series whose prices slope the right way, less those that slope wrongly."""
    puts: int
    steepest: float
    overlap: bool
    """Whether the strikes of calls and puts do."""


class QuoteChecks:
    """Takes each batch's summary, and gives its verdict when it has seen them all."""

    def __init__(self, scan: Scan, is_zone_known: bool) -> None:
        self._scan, self._advice = scan, "" if is_zone_known else "; is --timezone needed?"
        self._series: list[Series] = []
        self._spans: dict[date, tuple[datetime, datetime]] = {}
        self._types: set[str] = set()

    def add(self, batch: pl.DataFrame) -> None:
        if batch.is_empty():
            return
        self._check_rate(batch["rate"])
        self._types.update(map(str, (batch["type"].min(), batch["type"].max())))
        series = series_of(batch)
        if (abs(series.slope) > _SLOPES[1]).any():
            series = series_of(batch.filter(_ASK > 0).filter(_IS_TAME))
        self._series.append(series)
        starts, times = run_bounds([batch["date"]])[:-1], batch["quote_time"].to_numpy()
        ends = (end.reduceat(times, starts).tolist() for end in (np.minimum, np.maximum))
        for day, first, last in zip(batch["date"][places(starts)].to_list(), *ends, strict=True):
            before = self._spans.get(day, (first, last))
            self._spans[day] = (min(first, before[0]), max(last, before[1]))

    def finish(self) -> None:
        if not self._types:
            raise self._scan.error("all its rows are flagged to be left out")
        if len(self._types) == 1:
            has, lacks = ("calls", "puts") if self._types == {"C"} else ("puts", "calls")
            message = f"it holds only {has}: an index needs the {lacks} too, from another file"
            self._scan.notices.note("one_side", message)
        days = _by_day(Series._make(map(np.concatenate, zip(*self._series, strict=True))))
        self._check_spreads(days)
        for day in days:
            self._check_slopes(day)
        for session, (first, last) in sorted(self._spans.items()):
            self._check_hours(session, first, last)

    def _check_rate(self, rates: pl.Series) -> None:
        if rates.null_count() == len(rates):
            return
        rate = rates[rates.abs().arg_max() or 0]
        if abs(rate) > HIGHEST_RATE:
            raise self._scan.error(
                f"a rate of {rate:g} is {rate:.0%} a year, so rates seem to be in percent; write "
                "them as decimals, or set percent = true in a mapping",
                f"column {self._scan.match.column_name('rate')}",
            )
        if abs(rate) > _SUSPECT_RATE:
            message = f"a rate of {rate:g} is read as {rate:.1%} a year; is it in percent?"
            self._scan.notices.warn("high_rate", message)

    def _check_spreads(self, days: list[_Day]) -> None:
        wrong, right = sum(day.crossed for day in days), sum(day.uncrossed for day in days)
        if wrong > max(right, _FEWEST_QUOTES):
            cause = f"the bid is above the ask in {wrong:,} of {wrong + right:,} quotes"
            raise self._scan.error(f"{cause}: bids and asks seem to be swapped")
        for day in days:
            if day.crossed > max(day.uncrossed, _FEWEST_QUOTES):
                message = "most bids are above their asks: the two seem to be swapped"
                self._scan.notices.warn("swapped_bid_ask", message, day.date)

    def _check_slopes(self, day: _Day) -> None:
        if day.calls < 0 and day.puts < 0:
            raise self._scan.error(
                f"on {day.date} calls get dearer and puts cheaper as the strike rises: calls and "
                "puts seem to be swapped"
            )
        is_a_chain = day.calls > 0 and day.puts > 0 and day.overlap
        if is_a_chain and day.steepest and not _SLOPES[0] < day.steepest < _SLOPES[1]:
            raise self._scan.error(
                f"on {day.date} prices move by {day.steepest:.2g} for each unit of strike, so "
                "strikes and prices are in different units (strikes times 1000?); set "
                "strike_divisor or price_divisor in a mapping"
            )

    def _check_hours(self, session: date, first: datetime, last: datetime) -> None:
        scan, calendar = self._scan, self._scan.calendar
        if not calendar.first <= session <= calendar.last:
            raise scan.error(f"the date {session} is outside the market's calendar")
        if not calendar.is_session(session):
            message = (
                "the calendar lacks this day of trading; add it to the market's extra_sessions"
            )
            scan.notices.warn("unlisted_session", message, session)
        opens, fixed = calendar.open(session), calendar.index_time(session)
        if last < opens:
            message = f"quotes are stamped {last:%H:%M}, before the open{self._advice}"
            scan.notices.warn("before_open", message, session)
        elif calendar.is_overnight(session, first) and first > fixed:
            message = f"quotes saved at {first:%H:%M} may be from overnight trading, not the close"
            scan.notices.note("overnight", message, session)
        elif first > fixed:
            message = "quotes saved after the close are taken as the session's closing quotes"
            scan.notices.note("after_close", message, session)
        elif first > opens + _LATE and last > fixed + _LATE and last.date() == session:
            message = f"quotes run from {first:%H:%M} to {last:%H:%M}, past the close{self._advice}"
            scan.notices.warn("outside_hours", message, session)


def _by_day(series: Series) -> list[_Day]:
    days, day = np.unique(series.day, return_inverse=True)
    call, is_telling = series.is_call, (series.quotes >= _FEWEST_QUOTES) & np.isfinite(series.slope)
    slope = np.where(is_telling, series.slope, 0.0)
    right_way = np.sign(np.where(call, -slope, slope)) * series.quotes
    counts = (series.crossed, series.uncrossed, right_way * call, right_way * ~call)
    steepest, high = np.zeros(len(days)), np.zeros((2, len(days)))
    low = np.full(high.shape, np.inf)
    np.maximum.at(steepest, day, abs(slope))
    np.minimum.at(low, (call.astype(int), day), series.low)
    np.maximum.at(high, (call.astype(int), day), series.high)
    totals = (np.bincount(day, values, len(days)).astype(int) for values in counts)
    columns: tuple[Any, ...] = (days, *totals, steepest, (low < high[::-1]).all(axis=0))
    return list(map(_Day, *(column.tolist() for column in columns)))
