"""When two files hold the same day: does the later replace the earlier, or add to it?

It replaces it if most of the smaller is in the other too (the same options at one moment, or the
same trading time), or if they are at different price levels. Otherwise they are parts of one day,
such as its AM and its PM options.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import combinations
from typing import NamedTuple

import polars as pl

from mfiv._frames import Kind
from mfiv.implied.snapshots import OPTION, snapshot_of_each_source
from mfiv.markets.calendar import Calendar

# Ratios of typical prices beyond which two files are not of one series: at the same time of day,
# at different times of day, and for the strikes of two chains.
_SAME_TIME, _OTHER_TIME, _STRIKES = 1.01, 1.25, 3.0


class Superseded(NamedTuple):
    date: date
    source: str
    by: str
    level_ratio: float | None
    """The later file's prices over the earlier's, if they are at different levels."""


def superseded(
    kind: Kind, rows: pl.LazyFrame, holders: Sequence[tuple[date, str]], calendar: Calendar
) -> list[Superseded]:
    """Which of `holders`, each a day and a source in the order of loading, a later one replaces."""
    sources: dict[date, list[str]] = {}
    for day, source in holders:
        sources.setdefault(day, []).append(source)
    compare = _compare_quotes if kind == Kind.QUOTES else _compare_ticks
    losers = {}
    for day, names in sources.items():
        if len(names) > 1:
            parts = (
                rows.filter(pl.col("date") == day).collect().partition_by("source", as_dict=True)
            )
            in_order = {name: parts[name,] for name in names}
            for loser in compare(day, in_order, calendar):
                losers[day, loser.source] = loser
    return list(losers.values())


def _compare_quotes(
    day: date, parts: dict[str, pl.DataFrame], calendar: Calendar
) -> Iterator[Superseded]:
    snapshots = snapshot_of_each_source(pl.concat(parts.values()).lazy(), calendar)
    moment = {snapshot.source: snapshot.as_of for snapshot in snapshots}
    for (earlier, old), (later, new) in combinations(parts.items(), 2):
        ratio = _level_ratio(old["strike"], new["strike"], _STRIKES)
        options = [part.select(OPTION).unique() for part in (old, new)]
        shared = len(options[0].join(options[1], OPTION, "semi"))
        if ratio or (moment[earlier] == moment[later] and 2 * shared > min(map(len, options))):
            yield Superseded(day, earlier, later, ratio)


def _compare_ticks(
    day: date, parts: dict[str, pl.DataFrame], calendar: Calendar
) -> Iterator[Superseded]:
    periods = calendar.periods(day)
    trading = pl.col("time").is_between(periods[0][0], periods[-1][1]) if periods else pl.lit(False)
    for (earlier, old), (later, new) in combinations(parts.items(), 2):
        if len(old.filter(trading)) or len(new.filter(trading)):
            old, new = old.filter(trading), new.filter(trading)
        if old.is_empty() or new.is_empty():
            continue
        old_times, new_times = old["time"].sort(), new["time"].sort()
        first, last = max(old_times[0], new_times[0]), min(old_times[-1], new_times[-1])
        shorter = min(times[-1] - times[0] for times in (old_times, new_times))
        overlap = 2 * (last - first) > shorter or old_times.equals(new_times)
        if overlap:
            old, new = (part.filter(pl.col("time").is_between(first, last)) for part in (old, new))
        ratio = _level_ratio(old["price"], new["price"], _SAME_TIME if overlap else _OTHER_TIME)
        if overlap or ratio:
            yield Superseded(day, earlier, later, ratio)


def _level_ratio(old: pl.Series, new: pl.Series, limit: float) -> float | None:
    before, after = (prices.filter(prices > 0).median() for prices in (old, new))
    if not isinstance(before, float) or not isinstance(after, float):
        return None
    return None if 1 / limit <= after / before <= limit else after / before
