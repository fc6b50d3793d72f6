"""Raw quotes to one row a strike. Each quote that is left out keeps its reason."""

import math
from collections.abc import Collection
from datetime import date, timedelta

import numpy as np
import polars as pl

from mfiv.implied.chain.adjusted import has_grid, is_adjusted
from mfiv.implied.chain.chains import TERM, chain_key, keyed
from mfiv.implied.chain.compact import named, numbered, plain
from mfiv.implied.chain.levels import chain_levels
from mfiv.implied.chain.runs import (
    heads,
    in_order,
    numbers_of,
    opens_run,
    picked,
    places,
    places_or_null,
    run_bounds,
)
from mfiv.implied.chain.saves import snapshot_of_each_day
from mfiv.implied.chain.snapshots import LONGEST_PAUSE, OPTION, Snapshot, lone_snapshots, rows_of
from mfiv.implied.chain.stale import stale_days
from mfiv.implied.terms import Flags
from mfiv.markets.calendar import Calendar
from mfiv.markets.market import in_force
from mfiv.tables.canonical import SETTLEMENTS, replaced
from mfiv.tables.codes import drop_names
from mfiv.tables.reasons import Caveat, Drop, Reason

_STRIKE = ("date", "expiry", "settlement", "strike")
_BID, _ASK = pl.col("bid"), pl.col("ask")
IS_QUOTED = (_BID.is_finite() & _ASK.is_finite()).fill_null(False)
_QUOTED = ("bid", "ask", "last", "mark", "delta")
_DAYS = pl.Schema(
    {
        "date": pl.Date(),
        **dict.fromkeys(("quote_time", "first_stamp", "last_stamp"), pl.Datetime("us")),
        **dict.fromkeys(("has_others", "before_close"), pl.Boolean()),
        **dict.fromkeys(("quotes", "kept", "unquoted"), pl.Int64()),
        **dict.fromkeys(("level", "level_vol"), pl.Float64()),
        **dict.fromkeys(("status", "reason", "detail", "caveat"), pl.String()),
    }
)


def clean_quotes(
    quotes: pl.DataFrame | pl.LazyFrame,
    days: Collection[date],
    calendar: Calendar,
    max_age: timedelta = LONGEST_PAUSE,
    is_alone: bool = False,
) -> dict[str, pl.DataFrame]:
    """The tables `quote_days`, `clean_quotes` and `rejected_quotes` for `days`.

    `quotes` is canonical or compact, with a `source` column unless each day has only one. It also
    holds the loaded day before each of `days`, against which a stale chain shows. A day that is
    alone will be compared with no other, and so gets no level.
    """
    if isinstance(quotes, pl.DataFrame) and (snapshots := lone_snapshots(quotes, calendar)):
        rows = plain(quotes)
    else:
        every = named(numbered(quotes)).lazy() if isinstance(quotes, pl.DataFrame) else quotes
        if "source" not in every.collect_schema():
            every = every.with_columns(source=pl.lit(""))
        snapshots = snapshot_of_each_day(every, calendar, max_age)
        rows = plain(rows_of(every, snapshots).collect())
    wanted = [s for s in snapshots if s.date in days]
    own = rows if len(wanted) == len(snapshots) else _on_days(rows, days)
    return clean_snapshots(own, wanted, stale_days(rows, calendar), calendar, is_alone)


def _on_days(rows: pl.DataFrame, days: Collection[date]) -> pl.DataFrame:
    """With no copy if they lie together, as they do unless loads came out of order."""
    bounds = run_bounds([rows["date"]])
    is_meant = np.array([day in days for day in rows["date"][places(bounds[:-1])].to_list()])
    (runs,) = is_meant.nonzero()
    if len(runs) and is_meant[runs[0] : runs[-1]].all():
        return rows[bounds[runs[0]] : bounds[runs[-1] + 1]]
    return rows.filter(is_meant.repeat(np.diff(bounds)))


def clean_snapshots(
    rows: pl.DataFrame,
    snapshots: list[Snapshot],
    stale: dict[date, str],
    calendar: Calendar,
    is_alone: bool = False,
) -> dict[str, pl.DataFrame]:
    """The same tables, from the rows of one snapshot a day."""
    rows = in_order(numbered(rows), (*_STRIKE, "type", "quote_time"))
    rows = _zero_asks_as_zero_bids(rows, [s.date for s in snapshots], calendar)
    drops = _drops(rows, snapshots, stale, calendar)
    is_kept = drops == Drop.KEPT
    rejected = picked(rows[:, ("date", *OPTION, "bid", "ask")], places(np.flatnonzero(~is_kept)))
    kept = rows if rejected.is_empty() else rows.filter(is_kept)
    clean = by_strike(with_lone_marks(kept, _marks(rows, drops == Drop.NULL)))
    counts, levels = _counts(rows, is_kept), {} if is_alone else chain_levels(clean)
    return {
        "quote_days": _days(snapshots, counts, levels, stale, calendar),
        "clean_quotes": named(clean),
        "rejected_quotes": named(rejected).hstack([drop_names(drops[~is_kept]).alias("reason")]),
    }


def quotes_and_marks(
    rows: pl.LazyFrame, day: date, calendar: Calendar
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Those of a day's rows whose bid and ask pass cleaning, and those with only a mark."""
    read = _zero_asks_as_zero_bids(named(plain(rows.collect())), [day], calendar)
    faults = _faults(read)
    is_sound = ~np.logical_or.reduce(list(faults.values()))
    return read.filter(is_sound), _marks(read, faults[Drop.NULL])


def _zero_asks_as_zero_bids(
    rows: pl.DataFrame, days: list[date], calendar: Calendar
) -> pl.DataFrame:
    """Where the rule counts a zero ask it becomes 0/0, and elsewhere 0/0 becomes no quote."""
    bid, ask = rows["bid"].to_numpy(), rows["ask"].to_numpy()
    zeros = np.flatnonzero(ask == 0)
    if not len(zeros) and not any(math.isnan(x.sum()) for x in rows["bid", "ask"]):
        return rows
    counted = np.array(
        [d for d in days if in_force(calendar.market.zero_ask_stops_walk, d)], "M8[D]"
    )
    counts = np.isin(rows["date"].to_numpy()[zeros], counted)
    bid, ask = bid.copy(), ask.copy()
    ask[zeros[~counts & (bid[zeros] == 0)]], bid[zeros[counts]] = np.nan, 0.0
    sides = {"bid": bid, "ask": ask}
    return replaced(rows, (pl.Series(name, x, nan_to_null=True) for name, x in sides.items()))


def _faults(rows: pl.DataFrame) -> dict[Drop, Flags]:
    bid, ask = rows["bid"].to_numpy(), rows["ask"].to_numpy()
    return {
        Drop.NULL: ~(np.isfinite(bid) & np.isfinite(ask)),
        Drop.NEGATIVE: (bid < 0) | (ask < 0),
        Drop.CROSSED: bid > ask,
    }


def _drops(
    rows: pl.DataFrame, snapshots: list[Snapshot], stale: Collection[date], calendar: Calendar
) -> np.ndarray:
    """Each row's `Drop`. Rows are sorted by option, and repeats by time and file order."""
    as_of, terms = {s.date: s.as_of for s in snapshots}, run_bounds(rows[:, TERM])

    def of_term(day: date, expiry: date, settlement: int) -> Drop:
        if day in stale:
            return Drop.STALE
        if expiry == day and as_of[day] >= calendar.settlement_time(day, SETTLEMENTS[settlement]):
            return Drop.EXPIRED
        return Drop.EXPIRED if expiry < day else Drop.KEPT

    by_term = np.array([of_term(*term) for term in heads(rows[:, TERM], terms).rows()], np.int8)
    drops = np.repeat(by_term, np.diff(terms))
    faults = _faults(rows)
    if has_grid(calendar.market):
        adjusted = rows.select(is_adjusted(calendar.market, IS_QUOTED)).to_series().to_numpy()
        faults = {Drop.ADJUSTED: adjusted} | faults
    for drop, is_at_fault in faults.items():
        if is_at_fault.any():
            drops[is_at_fault & (drops == Drop.KEPT)] = drop
    opens = opens_run(rows["strike", "type"])
    opens[terms[:-1]] = True
    if not opens.all():
        sound = np.flatnonzero(drops == Drop.KEPT)
        options = np.cumsum(opens)[sound]
        drops[sound[:-1][options[:-1] == options[1:]]] = Drop.DUPLICATE
    return drops


def _marks(rows: pl.DataFrame, is_unquoted: Flags) -> pl.DataFrame:
    if not (rows["mark"].count() and is_unquoted.any()):
        return rows.clear()
    unquoted = rows.filter(is_unquoted)
    nulls = (pl.lit(None, pl.Float64).alias(side) for side in ("bid", "ask"))
    return unquoted.filter(pl.col("mark") > 0).with_columns(nulls)


def with_lone_marks(kept: pl.DataFrame, marks: pl.DataFrame) -> pl.DataFrame:
    """An option whose quote is null keeps its mark, which a publisher's rule may fall back on."""
    if marks.is_empty():
        return kept
    option = (chain_key(kept), *_STRIKE[1:], "type")
    lone = marks.unique(option, keep="last").join(kept, option, "anti")
    return pl.concat([kept, lone]).sort(option)


def by_strike(kept: pl.DataFrame) -> pl.DataFrame:
    """Put each strike's call and put, which are neighbours in `kept`, on one row."""
    keys = keyed(kept, *_STRIKE)
    bounds, is_put = run_bounds(keys), numbers_of(kept["type"]) == 1
    first, last, quoted = bounds[:-1], bounds[1:] - 1, kept[:, _QUOTED]
    if kept["last_trade_time"].count():
        traded = kept["last_trade_time"]
        is_old = numbers_of(traded) < numbers_of(kept["date"].cast(traded.dtype))
        fresh = np.where(is_old, np.nan, kept["last"].to_numpy())
        quoted = replaced(quoted, [pl.Series("last", fresh, nan_to_null=True)])
    shared = kept[:, (*keys.columns, "rate", "forward")][places(first)]
    if partial := [name for name in ("rate", "forward") if 0 < kept[name].null_count() < len(kept)]:
        shared = shared.with_columns(pl.coalesce(name, kept[name].gather(last)) for name in partial)
    for side, row, is_absent in (("call", first, is_put[first]), ("put", last, ~is_put[last])):
        own = quoted[places_or_null(row, is_absent)]
        own.columns = [f"{side}_{name}" for name in _QUOTED]
        shared = shared.hstack(own)
    return shared


def _counts(rows: pl.DataFrame, is_kept: Flags) -> dict[date, list[int]]:
    """Each day's number of quotes, of those that are kept, and of those with no ask."""
    bounds, ask = run_bounds([rows["date"]]), rows["ask"].to_numpy()
    marked = (np.flatnonzero(flags) for flags in (~is_kept, np.isnan(ask) | (ask == 0)))
    dropped, unquoted = (np.diff(np.searchsorted(some, bounds)) for some in marked)
    counts = np.array([np.diff(bounds), np.diff(bounds) - dropped, unquoted]).T.tolist()
    return dict(zip(rows["date"][places(bounds[:-1])].to_list(), counts, strict=True))


def _days(
    snapshots: list[Snapshot],
    counts: dict[date, list[int]],
    levels: dict[date, tuple[float, float]],
    stale: dict[date, str],
    calendar: Calendar,
) -> pl.DataFrame:
    def doubt(s: Snapshot) -> tuple[str, str | None, str | None, str | None]:
        if s.date in stale:
            return "failed", Reason.STALE_QUOTES.code, stale[s.date], None
        if not calendar.is_overnight(s.date, s.last):
            return "ok", None, None, None
        detail = f"the chain was saved at {s.last:%Y-%m-%d %H:%M}, so it may hold overnight quotes"
        return "ok", None, detail, Caveat.OVERNIGHT_QUOTES.code

    days = [
        (
            *(s.date, s.as_of, s.first, s.last, s.has_others, s.as_of < calendar.close(s.date)),
            *(*counts[s.date], *levels.get(s.date, (None, None)), *doubt(s)),
        )
        for s in snapshots
    ]
    return pl.DataFrame(days, _DAYS, orient="row")
