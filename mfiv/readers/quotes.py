"""Option quotes in any layout, as canonical rows."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

import polars as pl

from mfiv._frames import OPTION_TYPE, SCHEMAS, SETTLEMENT, Kind
from mfiv.readers import contracts
from mfiv.readers.cells import Cells, map_days, per_distinct
from mfiv.readers.clock import Clock
from mfiv.readers.numbers import is_missing
from mfiv.readers.quote_checks import QuoteChecks
from mfiv.readers.scan import Scan
from mfiv.readers.stamps import DAY_US, MICROSECONDS
from mfiv.readers.symbols import Underlying, of_this_market, plain_symbol
from mfiv.readers.vendors import EXOTIC_ROOTS

_TYPES = {
    **dict.fromkeys(("C", "CALL", "CALLS", "コール"), "C"),
    **dict.fromkeys(("P", "PUT", "PUTS", "プット"), "P"),
}
_SETTLEMENTS = {
    **dict.fromkeys(("AM", "A.M", "A", "OPEN"), "AM"),
    **dict.fromkeys(("PM", "P.M", "P", "CLOSE"), "PM"),
}
_FIRST_TRADE = datetime(1973, 1, 1)  # no option was listed before
_SIDES = {"call_": "C", "put_": "P"}
_LEAST_SCALED_STRIKE = 50_000


def quote_batches(scan: Scan, clock: Clock) -> Iterator[pl.DataFrame]:
    if clock.lacks_date:
        raise scan.error(_what_is_missing(scan))
    if clock.is_in_doubt:  # unlike a day of ticks, one snapshot cannot show a wrong zone
        scan.notices.warn(
            "zone_assumed",
            "times are counts since 1970 and are read as UTC; if pandas saved them from times "
            f"with no zone, give --timezone {scan.market.timezone}",
        )
    underlying, checks = Underlying(scan), QuoteChecks(scan, clock.names_its_zone)
    for chunk in of_this_market(scan):
        cells = underlying.select(chunk, _symbols(chunk, underlying))
        if "void" in cells and (is_void := cells.flags("void")).any():
            scan.notices.note("void_quotes", "rows flagged as not the day's own are left out")
            cells = cells.filter(~is_void)
        if cells.height:
            batch = _quotes(cells, clock)
            checks.add(batch)
            yield batch
    underlying.finish()
    checks.finish()


def _what_is_missing(scan: Scan) -> str:
    types = {side for cells in scan.chunks() for side in _Contracts(cells, "").types().unique()}
    cause = "it has no quote date; give the day it was saved with --date"
    if len(types) == 1 and "put_bid" not in scan.match.columns:
        has, lacks = ("calls", "puts") if types == {"C"} else ("puts", "calls")
        cause += f". It also holds only {has}: an index needs the {lacks} in the same file"
    return cause


def _quotes(cells: Cells, clock: Clock) -> pl.DataFrame:
    shared = _when(cells, clock)
    shared["rate"] = cells.rates("rate") if "rate" in cells else None
    if "last_trade_time" in cells:
        shared["last_trade_time"] = _trade_times(cells)
    if "put_bid" not in cells:
        return _side(cells, "", shared)
    sides = [_side(cells, side, shared) for side in _SIDES]
    return (
        pl.concat(side.with_row_index() for side in sides)
        .sort("index", maintain_order=True)
        .drop("index")
    )


def _trade_times(cells: Cells) -> pl.Series:
    """Feeds write 0, 1970 or the year 1 for an option that never traded."""
    times = cells.times("last_trade_time", required=None)["local"]
    times = times.set((times < _FIRST_TRADE).fill_null(False), None)
    raw = cells.raw("last_trade_time")
    if times.null_count() > raw.null_count() and (times.is_null() & ~is_missing(raw)).any():
        message = "last trade times that give no real date are taken as unknown"
        cells.scan.notices.note("unknown_trade_times", message)
    return times


def _side(cells: Cells, side: str, shared: dict[str, pl.Series | None]) -> pl.DataFrame:
    """The quotes of a long table, or of the calls or the puts of a wide one."""
    scan, terms = cells.scan, _Contracts(cells, side)
    expiry = _settlement_days(scan, terms.expiries())
    divisor = scan.layout.price_divisor
    if side + "bid" in cells and side + "ask" in cells:
        bid, ask = (cells.floats(side + name, divisor=divisor) for name in ("bid", "ask"))
        if bid.has_nulls():
            bid = bid.fill_null(0.0).zip_with(ask.is_not_null(), bid)
    else:
        bid = ask = cells.floats("settlement_price", divisor=divisor)
        scan.notices.note("settlement_prices", "settlement prices stand for both bid and ask")
    last = cells.floats(side + "last", divisor=divisor) if side + "last" in cells else None
    columns = shared | {
        "expiry": expiry,
        "settlement": _settlements(cells, terms, expiry),
        "type": terms.types(),
        "strike": terms.strikes(),
        "bid": bid,
        "ask": ask,
        "last": None if last is None else last.set((last == 0).fill_null(False), None),
    }
    return pl.DataFrame(
        pl.Series(name, dtype=dtype).clear(cells.height)
        if (values := columns.get(name)) is None
        else values.alias(name)
        for name, dtype in SCHEMAS[Kind.QUOTES].items()
    )


def _settlement_days(scan: Scan, written: pl.Series) -> pl.Series:
    calendar, until = scan.calendar, scan.layout.dates_last_trading_day_until

    def settles(day: date) -> date:
        after = day + timedelta(days=1)
        if until and day < until and calendar.is_monthly(after) and after not in written:
            message = "monthly expiries are dated by their last day of trading, and settle the next"
            scan.notices.note("last_trading_day", message)
            return after
        return calendar.on_or_before(day)

    return map_days(written, settles, pl.Date())


def _when(cells: Cells, clock: Clock) -> dict[str, pl.Series | None]:
    """The session and the stamp. A day with no time but midnight stands at its index time."""
    calendar = cells.scan.calendar
    times = clock.times(cells)
    runs = times["written"].rle_id()
    times = times.filter(runs.is_first_distinct())
    stamp, written = times["local"], times["written"]
    is_midnight = written.to_physical() % DAY_US == 0
    if is_midnight.any():

        def index_time(day: date) -> object:
            session = calendar.on_or_before(day)
            if not calendar.is_session(session):
                raise cells.scan.error(f"the date {day} is outside the market's calendar")
            if early := cells.scan.layout.minutes_before_close:
                return calendar.close(session) - timedelta(minutes=early)
            return calendar.index_time(session)

        days = written.dt.date()
        is_date = ~days.is_in(days.filter(~is_midnight).unique().implode())
        stamp = map_days(days, index_time, MICROSECONDS).zip_with(is_date, stamp)
    session = map_days(stamp.dt.date(), calendar.on_or_before, pl.Date())
    return {"date": session.gather(runs), "quote_time": stamp.gather(runs)}


class _Contracts:
    """Each row's option. A term comes from its own column, or else from the option's symbol."""

    def __init__(self, cells: Cells, side: str) -> None:
        self._cells, self._side = cells, side
        fields = (side + "contract", "call_contract", "contract")
        self._field = next((field for field in fields if field in cells), None)
        self._parsed: pl.DataFrame | None = None

    def _from_symbol(self, term: str) -> pl.Series:
        field = self._field or "contract"
        if self._parsed is None:
            self._parsed = contracts.parse_contracts(self._cells.raw(field))
        return self._cells.checked(field, self._parsed[term], "an option's symbol", required=True)

    def expiries(self) -> pl.Series:
        cells = self._cells
        return cells.dates("expiry") if "expiry" in cells else self._from_symbol("expiry")

    def types(self) -> pl.Series:
        cells = self._cells
        if "put_bid" in cells:
            return pl.repeat(
                _SIDES.get(self._side, "C"), cells.height, dtype=OPTION_TYPE, eager=True
            )
        if "type" not in cells:
            return self._from_symbol("type").cast(OPTION_TYPE)
        types = cells.words("type", _TYPES.get, OPTION_TYPE)
        return cells.checked("type", types, "C, P, call or put", required=True)

    def strikes(self) -> pl.Series:
        cells = self._cells
        if "strike" not in cells:
            field, strikes = self._field or "contract", self._from_symbol("strike")
        else:
            field, strikes = "strike", cells.floats("strike", True, _strike_divisor(cells.scan))
        cells.refuse(field, strikes <= 0, "is not a positive strike")
        return strikes

    def roots(self) -> pl.Series | None:
        cells = self._cells
        stated = cells.words("root", plain_symbol, pl.String()) if "root" in cells else None
        if self._field is None or (stated is not None and not stated.has_nulls()):
            return stated
        if "expiry" not in cells:
            return self._from_symbol("root")
        starts = cells.raw(self._field).cast(pl.String).str.head(contracts.ROOT_CHARACTERS)

        def parse(distinct: pl.Series) -> pl.DataFrame:
            return pl.Series(
                [contracts.root_of(s or "") for s in distinct], dtype=pl.String
            ).to_frame()

        return per_distinct(starts, parse).to_series()


def _strike_divisor(scan: Scan) -> float:
    """A vendor's divisor does not apply to a file whose owner has already divided."""
    layout = scan.layout
    if layout.strike_divisor == 1 or layout.is_mapping:
        return layout.strike_divisor
    first = scan.sample_floats(scan.match.columns["strike"])
    if (first < _LEAST_SCALED_STRIKE).all():
        return 1
    scan.notices.note("strike_scale", f"strikes are divided by {layout.strike_divisor:g}")
    return layout.strike_divisor


def _symbols(cells: Cells, underlying: Underlying) -> pl.Series | None:
    if "symbol" not in cells:
        return None if underlying.stated else _Contracts(cells, "").roots()
    symbols = cells.words("symbol", plain_symbol, pl.String())
    if "root" not in cells:
        return symbols
    return _filled(cells.words("root", EXOTIC_ROOTS.get, pl.String()), symbols)


def _settlements(cells: Cells, terms: _Contracts, expiry: pl.Series) -> pl.Series:
    """From the file's own column, else the root, else the kind of expiry."""
    scan, market = cells.scan, cells.scan.market
    known = pl.repeat(scan.layout.settlement, cells.height, dtype=SETTLEMENT, eager=True)
    if "settlement" in cells:
        stated = cells.words("settlement", _SETTLEMENTS.get, SETTLEMENT)
        known = _filled(cells.checked("settlement", stated, "AM or PM", required=False), known)
    by_root = dict.fromkeys(market.am_roots, "AM") | dict.fromkeys(market.pm_roots, "PM")
    if known.has_nulls() and (roots := terms.roots()) is not None:
        known = _filled(known, roots.replace_strict(by_root, default=None, return_dtype=SETTLEMENT))
    if known.has_nulls() and "symbol" in cells:  # SPXW tells, but SPX may be just the underlying
        pm_only = dict.fromkeys(market.pm_roots, "PM")
        known = _filled(
            known, cells.words("symbol", lambda s: pm_only.get(plain_symbol(s)), SETTLEMENT)
        )
    if not known.has_nulls():
        return known
    if market.am_roots and not market.pm_roots:
        return known.fill_null("AM")
    scan.notices.warn(
        "settlement_inferred",
        "no known root or column tells AM from PM settlement, so monthly expiries are taken as "
        "AM and the others as PM",
    )
    is_monthly = scan.calendar.is_monthly
    return _filled(
        known, map_days(expiry, lambda day: "AM" if is_monthly(day) else "PM", SETTLEMENT)
    )


def _filled(values: pl.Series, fallback: pl.Series) -> pl.Series:
    return values.zip_with(values.is_not_null(), fallback) if values.has_nulls() else values
