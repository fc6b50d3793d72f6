"""Option quotes in any layout, as canonical rows."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mfiv._aside import aside
from mfiv.implied.chain.runs import numbers_of
from mfiv.readers.kinds.quotes.checks import QuoteChecks
from mfiv.readers.kinds.quotes.expiry_runs import ExpiryRuns
from mfiv.readers.kinds.quotes.forwards import in_currency, with_futures
from mfiv.readers.kinds.quotes.terms import SIDES, Terms
from mfiv.readers.layouts.cells import Cells, divided, map_days
from mfiv.readers.layouts.clock import Clock
from mfiv.readers.layouts.layout import is_wide
from mfiv.readers.layouts.scan import Scan
from mfiv.readers.layouts.symbols import Underlying, of_this_market
from mfiv.readers.spelling.numbers import is_missing
from mfiv.readers.spelling.stamps import DAY_US, FIRST_TRADE, MICROSECONDS
from mfiv.tables.canonical import SCHEMAS, Kind, blank

_NINES = [float("9" * n + cents) for n in range(2, 10) for cents in ("", ".9", ".99", ".999")]
_NO_PRICE = [-1.0, *(-nines for nines in _NINES)]
_MAYBE_NO_PRICE = [nines for nines in (*_NINES, 199_999.0, 199_999.99) if nines >= 999]
_BEYOND_ANY_PRICE = 1e9


def quote_batches(
    scan: Scan, clock: Clock, written: pl.DataFrame | None = None
) -> Iterator[pl.DataFrame]:
    """`written` is all that `as_written` gives, if that is known already."""
    if clock.lacks_date:
        if "symbol" in scan.layout.from_name:  # another market's file needs more than a date
            Underlying(scan).admit_table()
        raise scan.error(_what_is_missing(scan))
    if clock.is_in_doubt:  # unlike a day of ticks, one snapshot cannot show a wrong zone
        scan.notices.warn(
            "zone_assumed",
            "times are counts since 1970 and are read as UTC; if pandas saved them from times "
            f"with no zone, give --timezone {scan.market.timezone}",
        )
    checks = QuoteChecks(scan, clock.names_its_zone)
    batches = as_written(scan, clock) if written is None else iter([written])
    if scan.layout.futures:
        batches = with_futures(batches)
    if scan.market.prices_in_underlying:
        batches = in_currency(scan, batches)
    for batch in batches:
        checks.add(batch)
        yield batch
    checks.finish()


def as_written(scan: Scan, clock: Clock) -> Iterator[pl.DataFrame]:
    """The market's options, and its futures as rows with no type."""
    underlying, layout = Underlying(scan), scan.layout
    kinds = "|".join(f"(?:{pattern})" for pattern in (layout.options, layout.futures) if pattern)
    for chunk in of_this_market(scan):
        if kinds and not (chunk := chunk.filter(chunk.fit("instrument", kinds))).height:
            continue
        runs = ExpiryRuns(Terms(chunk), clock)
        firsts = runs.firsts.standard()
        if (kept := firsts.cells).height:
            kept = underlying.select(kept, firsts.underlyings(clock, bool(underlying.stated)))
        runs = runs.beginning_with(kept)
        cells = runs.terms.cells
        if "void" in cells and (is_void := cells.flags("void")).any():
            scan.notices.note("void_quotes", "rows flagged as not the day's own are left out")
            cells = cells.filter(~is_void)
        if layout.futures and (is_future := cells.fit("instrument", layout.futures)).any():
            yield _futures(cells.filter(is_future), clock)
            cells = cells.filter(~is_future)
        if cells.height:
            yield canonical_rows(runs.of(cells))
    underlying.finish()


def _what_is_missing(scan: Scan) -> str:
    types = {side for cells in scan.chunks() for side in Terms(cells).types().unique()}
    cause = "it has no quote date; give the day it was saved with --date"
    if len(types) == 1 and not is_wide(scan.match.columns):
        has, lacks = ("calls", "puts") if types == {"C"} else ("puts", "calls")
        cause += (
            f". It also holds only {has}: an index needs the {lacks} too, here or in another file"
        )
    return cause


def canonical_rows(runs: ExpiryRuns) -> pl.DataFrame:
    terms, cells = runs.terms, runs.terms.cells
    parse_trades = partial(cells.times, "last_trade_time", required=None)
    trades = aside(parse_trades) if "last_trade_time" in cells else None
    shared = _when(runs.firsts.cells, runs.clock)
    if not terms.has_two_symbols:
        shared |= _expiries(runs.firsts, shared["date"])
    shared = runs.spread(pl.DataFrame(shared)).to_dict()
    if "rate" in cells:
        shared["rate"] = cells.rates("rate")
    for field in ("forward", "delta", "mark"):
        if field in cells:
            shared[field] = _figures(cells, field)
    is_long = not is_wide(cells.scan.match.columns)
    if is_long:
        sides = [_side(terms, "", shared)]
    else:
        sides = [_side(Terms(cells, side), side, shared) for side in SIDES]
    traded = {"last_trade_time": _trade_times(cells, trades()["local"])} if trades else {}
    frames = [_canonical(columns | traded) for columns in sides]
    if is_long:
        return frames[0]
    return (
        pl.concat(frame.with_row_index() for frame in frames)
        .sort("index", maintain_order=True)
        .drop("index")
    )


def _futures(cells: Cells, clock: Clock) -> pl.DataFrame:
    when = _when(cells, clock)
    expiry = Terms(cells).expiries(when["date"])
    return _canonical(when | {"expiry": expiry} | _prices(cells, ""))


def _figures(cells: Cells, field: str) -> pl.Series:
    """A vendor's own figure. One that is out of range stands for none, as -999 often does."""
    values = cells.floats(field, divisor=1 if field == "delta" else cells.scan.layout.price_divisor)
    known = values.to_numpy()
    is_valid = np.abs(known) <= 1 if field == "delta" else (known > 0) & ~_is_no_price(known)
    return _without(values, ~is_valid)


def _trade_times(cells: Cells, times: pl.Series) -> pl.Series:
    """Feeds write 0, 1970 or the year 1 for an option that never traded."""
    if (is_unreal := times < FIRST_TRADE).any():
        times = times.set(is_unreal.fill_null(False), None)
    raw = cells.raw("last_trade_time")
    if times.null_count() > raw.null_count() and (times.is_null() & ~is_missing(raw)).any():
        message = "last trade times that give no real date are taken as unknown"
        cells.scan.notices.note("unknown_trade_times", message)
    return times


def _side(terms: Terms, side: str, shared: dict[str, pl.Series]) -> dict[str, pl.Series]:
    """The quotes of a long table, or of the calls or the puts of a wide one."""
    columns = shared if "expiry" in shared else shared | _expiries(terms, shared["date"])
    columns = columns | {"type": terms.types(), "strike": terms.strikes()}
    return columns | _prices(terms.cells, side)


def _expiries(terms: Terms, sessions: pl.Series) -> dict[str, pl.Series]:
    expiry = terms.expiries(sessions)
    return {"expiry": expiry, "settlement": terms.settlements(expiry)}


def _canonical(columns: dict[str, pl.Series]) -> pl.DataFrame:
    schema = SCHEMAS[Kind.QUOTES]
    blanks = (blank(name, kind) for name, kind in schema.items() if name not in columns)
    return pl.DataFrame(columns).with_columns(blanks)[:, schema.names()]


def _prices(cells: Cells, side: str) -> dict[str, pl.Series]:
    """`bid`, `ask` and perhaps `last`. With no quotes, one price stands for both sides."""
    divisor, notices = cells.scan.layout.price_divisor, cells.scan.notices
    prices = {}
    if side + "bid" in cells and side + "ask" in cells:
        bid, ask = _bid_and_ask(cells, side)
    elif side + "settlement_price" in cells:
        bid = ask = cells.floats(side + "settlement_price", divisor=divisor)
        notices.note("settlement_prices", "settlement prices stand for both bid and ask")
    else:
        bid = _traded(cells.floats("close", divisor=divisor))
        if "volume" in cells:  # an option that did not trade repeats an old close
            bid = bid.set((cells.floats("volume") <= 0).fill_null(True), None)
        ask = prices["last"] = bid
        notices.note("closing_prices", "the closes of the day's trades stand for both bid and ask")
    if side + "last" in cells:
        prices["last"] = _traded(cells.floats(side + "last", divisor=divisor))
    return prices | {"bid": bid, "ask": ask}


def _traded(prices: pl.Series) -> pl.Series:
    values = prices.to_numpy()
    return _without(prices, (values == 0) | _is_no_price(values))


def _bid_and_ask(cells: Cells, side: str) -> tuple[pl.Series, pl.Series]:
    """Without the numbers that feeds write for no quote. No bid beside an ask is a zero bid."""
    bid, ask = (cells.floats(side + name) for name in ("bid", "ask"))
    columns = cells.scan.match.columns
    if columns[side + "bid"] == columns[side + "ask"]:  # a mid, which is blank for want of a bid
        bid = ask = bid.fill_null(0.0)
    bid, ask = (divided(x, cells.scan.layout.price_divisor) for x in _real(cells, bid, ask))
    return bid.fill_null(0.0).zip_with(ask.is_not_null(), bid) if bid.has_nulls() else bid, ask


def _real(cells: Cells, bid: pl.Series, ask: pl.Series) -> list[pl.Series]:
    rows = np.flatnonzero(_maybe_no_price(bid) | _maybe_no_price(ask))
    if not len(rows):
        return [bid, ask]
    bids, asks = quotes = np.array([bid.to_numpy()[rows], ask.to_numpy()[rows]])
    is_odd = (quotes[..., None] == _MAYBE_NO_PRICE).any(axis=-1)
    is_real = (is_odd[0] ^ is_odd[1]) & (asks / 2 <= bids) & (bids <= asks)  # 999.9 may be a price
    is_none = _is_no_price(quotes) | (is_odd & ~is_real)
    if not is_none.any():
        return [bid, ask]
    example = quotes[is_none][0]
    cells.scan.notices.note("no_quote", f"a price such as {example:g} stands for no quote")
    sides = zip((bid, ask), is_none, strict=True)
    return [prices.clone().scatter(rows[none], None) for prices, none in sides]


def _maybe_no_price(prices: pl.Series) -> NDArray[np.bool_]:
    """The few rows that need the whole test. Each such number lies just under a round thousand."""
    values = prices.to_numpy()
    is_odd, high = values < 0, np.flatnonzero(values >= min(_MAYBE_NO_PRICE))
    to_thousand = np.ceil(values[high] / 1000) * 1000 - values[high]
    is_odd[high] = ((to_thousand <= 1) & (to_thousand > 0)) | (values[high] >= _BEYOND_ANY_PRICE)
    return is_odd


def _is_no_price(prices: NDArray[np.float64]) -> NDArray[np.bool_]:
    is_none, is_negative = np.abs(prices) >= _BEYOND_ANY_PRICE, prices < 0
    if is_negative.any():
        is_none[is_negative] |= np.isin(prices[is_negative], _NO_PRICE)
    return is_none


def _without(values: pl.Series, is_none: NDArray[np.bool_]) -> pl.Series:
    if not is_none.any():
        return values
    return pl.Series(np.where(is_none, np.nan, values.to_numpy()), nan_to_null=True)


def _when(cells: Cells, clock: Clock) -> dict[str, pl.Series]:
    read = partial(_sessions_and_stamps, clock)
    return (cells.per_run(clock.fields, read) if clock.fields else read(cells)).to_dict()


def _sessions_and_stamps(clock: Clock, cells: Cells) -> pl.DataFrame:
    """A day with no time but midnight stands at its index time."""
    scan, calendar, times = cells.scan, cells.scan.calendar, clock.times(cells)

    def session_of(day: date) -> date:
        return day if scan.layout.dates_are_sessions else calendar.on_or_before(day)

    def index_time(day: date) -> object:
        session = session_of(day)
        if not calendar.first <= session <= calendar.last:
            raise scan.error(f"the date {day} is outside the market's calendar")
        if early := scan.layout.minutes_before_close:
            return calendar.close(session) - timedelta(minutes=early)
        return calendar.index_time(session)

    stamp, written = times["local"], times["written"]
    is_midnight = pl.Series(numbers_of(written) % DAY_US == 0)
    if is_midnight.any() and not (scan.market.round_the_clock and clock.names_its_zone):
        days, is_date = written.cast(pl.Date), is_midnight
        if not is_midnight.all():
            is_date = ~days.is_in(days.filter(~is_midnight).unique().implode())
        stamp = map_days(days, index_time, MICROSECONDS).zip_with(is_date, stamp)
    session = map_days(stamp.cast(pl.Date), session_of, pl.Date())
    return pl.DataFrame({"date": session, "quote_time": stamp})
