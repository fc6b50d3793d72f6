"""Bars as ticks: each close at its bar's end, and an open where no bar ends at its start."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import polars as pl

from mfiv.readers.cells import map_days
from mfiv.readers.layout import BarStamp
from mfiv.readers.scan import Scan
from mfiv.readers.stamps import MICROSECONDS
from mfiv.readers.table import BATCH_ROWS

_MINUTE = timedelta(minutes=1)
_COMMON_STEP = 0.1  # the share of steps that a bar's length must account for
_STAMPED = {"start": "start", "end": "end", "last_minute": "last minute"}


@dataclass(frozen=True)
class _Bars:
    length: timedelta
    stamp: BarStamp

    @property
    def stamp_to_start(self) -> timedelta:
        since = {"start": timedelta(), "end": self.length, "last_minute": self.length - _MINUTE}
        return since[self.stamp]


def ticks_from_bars(scan: Scan, chunks: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    bars, earlier_ends = None, pl.Series(dtype=MICROSECONDS)
    for chunk in _whole_days(chunks):
        bars = bars or _measure(scan, chunk["time"])
        start = chunk["time"] - bars.stamp_to_start
        end = _cut_at_close(scan, start, start + bars.length)
        ticks = pl.DataFrame({"time": end, "price": chunk["price"]}).with_row_index()
        if "open" in chunk.columns:
            opens = pl.DataFrame({"time": start, "price": chunk["open"]}).with_row_index()
            opens = opens.filter(~start.is_in(pl.concat([earlier_ends, end]).implode()))
            ticks = pl.concat([opens, ticks]).sort("index", maintain_order=True)
        earlier_ends = end
        yield ticks


def _whole_days(chunks: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """The same rows, cut between days, so that a bar and its neighbours stay together."""
    held = next(chunks, None)
    if held is None:
        return
    for chunk in chunks:
        day = held["time"].dt.date().rle_id()
        is_done = day != day[-1] if held.height < 4 * BATCH_ROWS else day.is_not_null()
        if is_done.any():
            yield held.filter(is_done)
        held = pl.concat([held.filter(~is_done), chunk])
    yield held


def _measure(scan: Scan, times: pl.Series) -> _Bars:
    times = times.unique().sort()
    steps = times.diff().filter(times.dt.date().diff() == timedelta()).alias("step")
    if steps.is_empty():
        raise scan.error("it has one bar a day at most, so the length of a bar cannot be told")
    shares = steps.value_counts(normalize=True, name="share")
    least = min(_COMMON_STEP, *shares["share"].top_k(1))
    length = shares.filter(pl.col("share") >= least)["step"].sort()[0]
    bars = _Bars(length, scan.layout.bar_stamp or _stamp(scan, times, length))
    size = (
        f"{length / _MINUTE:g}-minute"
        if length >= _MINUTE
        else f"{length.total_seconds():g}-second"
    )
    scan.notices.note(
        "bars", f"{size} bars, stamped at their {_STAMPED[bars.stamp]}; closes stand at the end"
    )
    return bars


def _stamp(scan: Scan, times: pl.Series, length: timedelta) -> BarStamp:
    """Bars are stamped at their start, unless the stamps show otherwise."""
    if length > _MINUTE:
        step = length // timedelta(microseconds=1)
        if ((times + _MINUTE).to_physical() % step == 0).sum() > 0.9 * len(times):
            return "last_minute"  # 09:34 for the five minutes from 09:30
    time = pl.col("time")
    days = times.to_frame("time").group_by(time.dt.date().alias("day"))
    spans = days.agg(first=time.min(), last=time.max()).rows()
    ends = [
        (first, last) == (periods[0][0] + length, periods[-1][1])
        for day, first, last in spans
        if (periods := scan.calendar.periods(day))
    ]
    return "end" if 2 * sum(ends) > len(ends) else "start"


def _cut_at_close(scan: Scan, start: pl.Series, end: pl.Series) -> pl.Series:
    """An hour's bar from 15:30 ends at a 16:00 close, unless trading goes on after it."""

    def close(day: date) -> datetime | None:
        return scan.calendar.close(day) if scan.calendar.is_session(day) else None

    closes = map_days(start.dt.date(), close, MICROSECONDS)
    is_cut = ((start < closes) & (closes < end)).fill_null(False)
    return closes.zip_with(is_cut & ~end.is_in(start.implode()), end) if is_cut.any() else end
