"""Each row's option: its underlying, root, expiry, settlement, type and strike."""

from datetime import date, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from mfiv.implied.chain.runs import Indices, distinct, picked, places, spread
from mfiv.readers.files.table import ROW
from mfiv.readers.layouts.cells import Cells, map_days
from mfiv.readers.layouts.clock import Clock
from mfiv.readers.layouts.layout import is_wide
from mfiv.readers.layouts.scan import Scan
from mfiv.readers.layouts.symbols import index_symbols, known_symbols, plain_symbol
from mfiv.readers.notices import quoted
from mfiv.readers.spelling import contracts
from mfiv.readers.spelling.days import parse_day
from mfiv.readers.spelling.numbers import per_distinct
from mfiv.tables.canonical import OPTION_TYPE, SETTLEMENT

_TYPES = {
    **dict.fromkeys(("C", "CALL", "CALLS", "CE", "コール", "看涨", "认购"), "C"),
    **dict.fromkeys(("P", "PUT", "PUTS", "PE", "プット", "看跌", "认沽"), "P"),
}
_SETTLEMENTS = {
    **dict.fromkeys(("AM", "A.M", "A", "OPEN"), "AM"),
    **dict.fromkeys(("PM", "P.M", "P", "CLOSE"), "PM"),
}
_STANDARD = {"", "FALSE", "F", "NO", "N", "STANDARD", "REGULAR"}
_LEAST_SCALED_STRIKE = 50_000
SIDES = {"call_": "C", "put_": "P"}


class Terms:
    """A term comes from the option's symbol, or else from its own column."""

    def __init__(self, cells: Cells, side: str = "") -> None:
        self.cells, self._side, self._scan = cells, side, cells.scan
        fields = (side + "contract", "call_contract", "contract")
        self._field = next((field for field in fields if field in cells), None)

    @property
    def has_two_symbols(self) -> bool:
        """Whether a row's call and put may each name an expiry."""
        return is_wide(self._scan.match.columns) and any(
            side + "contract" in self.cells for side in ("", *SIDES)
        )

    def of(self, cells: Cells) -> "Terms":
        """The terms of some of these rows. If they are all, no symbol is parsed again."""
        return self if cells is self.cells else Terms(cells)

    def at(self, rows: Indices) -> "Terms":
        """The same for some rows by number, whose symbols are not parsed again for their expiry."""
        some = Terms(Cells(self._scan, picked(self.cells.frame, places(rows))))
        if self._field:
            _, series, bounds = self._contracts
            some._series = picked(series, places(bounds.searchsorted(rows, "right") - 1))
        return some

    def symbol_runs(self) -> Indices | None:
        """The bounds of the runs of one root and expiry. None if the symbols do not tell them."""
        if self.has_two_symbols or (self._field and self._contracts.series["root"].has_nulls()):
            return None
        return self._contracts.bounds if self._field else np.array([0, self.cells.height])

    @cached_property
    def _contracts(self) -> contracts.Contracts:
        return contracts.parse_contracts(self.cells.raw(self._field or "contract"))

    @cached_property
    def _series(self) -> pl.DataFrame:
        """The root and expiry in each row's symbol."""
        return spread(self._contracts.series, self._contracts.bounds)

    @cached_property
    def _roots(self) -> pl.Series:
        """Null where the row gives none."""
        cells = self.cells
        none = pl.Series([None], dtype=pl.String)
        roots = self._series["root"] if self._field else none.new_from_index(0, cells.height)
        for field in ("root", self._field):
            if field and field in cells and roots.has_nulls():
                stated = cells.words(
                    field, lambda t: contracts.root_of(plain_symbol(t)), pl.String()
                )
                roots = _filled(roots, stated)
        # An old code is a root and two letters, but so is SPXPM.
        market = self._scan.market
        old = {
            *market.am_roots,
            *market.former_am_roots,
            *market.former_pm_roots,
            *market.exotic_roots,
        }
        others = distinct(roots) - index_symbols(market)
        codes = {
            code: code[:3] for code in others if code[:3] in old and contracts.is_old_code(code)
        }
        return roots.replace(codes) if codes else roots

    @cached_property
    def _distinct_roots(self) -> set[str]:
        return distinct(self._roots)

    def underlyings(self, clock: Clock, is_stated: bool) -> pl.Series | None:
        """Each row's underlying, unless the table as a whole states it."""
        cells, market = self.cells, self._scan.market
        ours = index_symbols(market)
        if "symbol" in cells:
            symbols = cells.words("symbol", plain_symbol, pl.String())
            if self._field and (others := self._among(known_symbols(market) - ours)).any():
                symbols = self._roots.zip_with(others & symbols.is_in(ours), symbols)
        elif is_stated:
            return None
        else:
            symbols = self._roots
        if former := distinct(symbols) & {*market.former_am_roots, *market.former_pm_roots}:
            days = clock.times(cells, strict=False)["local"].dt.date()
            is_early = days <= (market.former_roots_until or date.max)
            is_former = (symbols.is_in(former) & is_early).fill_null(False)
            symbols = symbols.set(is_former, min(market.am_roots or ours))
        return symbols

    def standard(self) -> "Terms":
        """Without the rows whose flag or root marks other terms than a plain option's."""
        cells, market = self.cells, self._scan.market
        ours = index_symbols(market)
        # The clearing house adds a digit to the root of an adjusted, mini or flexible option.
        marked = {r for r in self._distinct_roots if not ours.isdisjoint(_less_a_digit(r))}
        found = self._among({*market.exotic_roots, *marked} - ours)
        if market.exercise == "american":  # after a merger, the root is the old company's
            found |= self._among({r for r in self._distinct_roots if r[-1:].isdigit()} - ours)
        if "non_standard" in cells:
            flags = cells.words("non_standard", lambda w: w.strip("0"), pl.String())
            found |= ~flags.is_in(_STANDARD).fill_null(True)
        if found.any():
            roots = ", ".join(
                map(quoted, self._roots.filter(found).drop_nulls().unique().sort()[:8])
            )
            kinds = "adjusted (as for a split)" if market.exercise == "american" else "binary"
            message = f"{kinds} and non-standard contracts are left out"
            self._scan.notices.note("non_standard", f"{message}, of {roots}" if roots else message)
        return self.of(cells.filter(~found))

    def _among(self, roots: set[str]) -> pl.Series:
        if roots.isdisjoint(self._distinct_roots):
            return pl.Series([False]).new_from_index(0, self.cells.height)
        return self._roots.is_in(roots).fill_null(False)

    def types(self) -> pl.Series:
        cells = self.cells
        if is_wide(self._scan.match.columns):
            side = SIDES.get(self._side, "C")
            return pl.repeat(side, cells.height, dtype=OPTION_TYPE, eager=True)
        if "type" not in cells:
            return self._from_symbol("type")
        types = cells.words("type", _TYPES.get, OPTION_TYPE)
        cells.checked("type", types, "C, P, call or put", required=True)
        if not self._field:
            return types
        return self._by_symbol("type", types, self._contracts.options["type"])

    def strikes(self) -> pl.Series:
        cells = self.cells
        if "strike" not in cells:
            field, strikes = self._field or "contract", self._from_symbol("strike")
        else:
            field, strikes = "strike", cells.floats("strike", True, _strike_divisor(self._scan))
        cells.refuse(field, strikes <= 0, "is not a positive strike")
        if field == "strike" and self._field:
            if (named := self._contracts.options["strike"]).equals(strikes):
                return strikes
            is_telling = (named > 0) & ((named - strikes).abs() > 0.005)
            return self._by_symbol(field, strikes, named.set(~is_telling.fill_null(False), None))
        return strikes

    def expiries(self, sessions: pl.Series) -> pl.Series:
        """The days of settlement."""
        cells, session_of = self.cells, self._scan.calendar.expiry_session
        if "expiry_month" in cells and "expiry" not in cells:
            days = cells.words("expiry_month", self._day_of_month, pl.Date())
            return cells.checked("expiry_month", days, "a month such as 202406", required=True)
        if "expiry" in self._scan.layout.from_name and "expiry" not in cells:
            if not (day := self._scan.day_in_name("expiry")):
                raise self._scan.error(
                    "only the file's name can give its expiry, and this one does not; give it "
                    "back the name that it was downloaded with"
                )
            return pl.repeat(session_of(day), cells.height, dtype=pl.Date, eager=True)
        if "expiry" not in cells:
            return map_days(self._from_symbol("expiry"), session_of, pl.Date())
        days = map_days(self._past_last_trading_day(cells.dates("expiry")), session_of, pl.Date())
        if not self._field or (named := self._series["expiry"]).equals(days):
            return days
        # A symbol that has expired was written by some other rule than the one we read it by.
        named = named.zip_with((named >= sessions).fill_null(False), days)
        return self._by_symbol("expiry", days, map_days(named, session_of, pl.Date()))

    def _day_of_month(self, text: str) -> date | None:
        """The monthly expiry of a month written YYYYMM. A whole date stands for itself."""
        calendar, digits = self._scan.calendar, text.replace("-", "")
        first = parse_day(digits + "01", lambda: "dmy") if len(digits) == 6 else None
        if first is None:
            return parse_day(digits, lambda: "dmy")
        sessions = calendar.sessions(first, first + timedelta(days=30))
        return next(filter(calendar.is_monthly, sessions), None)

    def _past_last_trading_day(self, written: pl.Series) -> pl.Series:
        scan, one_day = self._scan, timedelta(days=1)
        if not (until := scan.layout.dates_last_trading_day_until):
            return written
        eves = [d for d in written.unique() if d < until and scan.calendar.is_monthly(d + one_day)]
        after = written + one_day
        is_monthly = self._roots.is_in(scan.market.am_roots)
        is_moved = written.is_in(eves) & _filled(is_monthly, ~after.is_in(written.implode()))
        if is_moved.any():
            message = "monthly expiries are dated by their last day of trading, and settle the next"
            scan.notices.note("last_trading_day", message)
        return after.zip_with(is_moved, written)

    def settlements(self, expiry: pl.Series) -> pl.Series:
        """From the file's own column, else the root, else the kind of expiry."""
        cells, scan, market = self.cells, self._scan, self._scan.market
        by_root = dict.fromkeys(market.am_roots, "AM") | dict.fromkeys(market.pm_roots, "PM")

        def by_roots(known: dict[str, str]) -> pl.Series:
            def of(roots: pl.Series) -> pl.DataFrame:
                return pl.Series(list(map(known.get, roots)), dtype=SETTLEMENT).to_frame()

            return per_distinct(self._roots, of).to_series()

        def by_expiry() -> pl.Series:
            is_monthly = scan.calendar.is_monthly
            return map_days(expiry, lambda day: "AM" if is_monthly(day) else "PM", SETTLEMENT)

        known = pl.Series([scan.layout.settlement], dtype=SETTLEMENT).new_from_index(
            0, cells.height
        )
        if "settlement" in cells:
            stated = cells.words("settlement", _SETTLEMENTS.get, SETTLEMENT)
            cells.checked("settlement", stated, "AM or PM", required=False)
            if self._field:  # some vendors write the monthlies' root in every symbol
                named = by_roots(by_root)
                named = named.zip_with((named == "PM") | (by_expiry() == "AM"), stated)
                stated = self._by_symbol("settlement", stated, named)
            known = _filled(stated, known)
        if known.has_nulls():
            known = _filled(known, by_roots(dict.fromkeys(market.former_am_roots, "AM") | by_root))
        if known.has_nulls():  # a quarterly's root was at times lent to strikes of a monthly
            is_former = self._among(set(market.former_pm_roots))
            known = _filled(known, by_expiry().zip_with(is_former, known))
        if known.has_nulls() and "symbol" in cells:  # SPXW tells, but SPX may be the underlying
            pm_only = dict.fromkeys(market.pm_roots, "PM")
            known = _filled(
                known, cells.words("symbol", lambda s: pm_only.get(plain_symbol(s)), SETTLEMENT)
            )
        if not known.has_nulls():
            return known
        if bool(market.am_roots) != bool(market.pm_roots):
            return known.fill_null("AM" if market.am_roots else "PM")
        if all(hour is not None for _, hour in market.expiry_time):  # settlement changes nothing
            return known.fill_null("PM")
        scan.notices.warn(
            "settlement_inferred",
            "no known root or column tells AM from PM settlement, so monthly expiries are taken as "
            "AM and the others as PM",
        )
        return _filled(known, by_expiry())

    def _from_symbol(self, term: str) -> pl.Series:
        field = self._field or "contract"
        terms = self._series if term == "expiry" else self._contracts.options
        return self.cells.checked(field, terms[term], "an option's symbol", required=True)

    def _by_symbol(self, field: str, stated: pl.Series, named: pl.Series) -> pl.Series:
        """What the symbol names, with a warning where the field's own column says otherwise."""
        if not (differs := stated != named).any():
            return stated
        differs = differs.fill_null(False)
        cells, scan, i = self.cells, self._scan, differs.arg_true()[0]
        scan.notices.warn(
            f"{field}_contradicted",
            f"column {scan.match.column_name(field)} contradicts the option's symbol, first in "
            f"{scan.table.unit} {cells.frame[ROW][i]}: {quoted(cells.raw(field)[i])} for "
            f"{quoted(cells.raw(self._field or field)[i])}; the symbol is followed",
        )
        return named.zip_with(differs, stated)


def _less_a_digit(root: str) -> list[str]:
    ends = ((root[:1], root[1:]), (root[-1:], root[:-1]))
    return [rest for digit, rest in ends if "1" <= digit <= "9"]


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


def _filled(values: pl.Series, fallback: pl.Series) -> pl.Series:
    if not values.has_nulls() or fallback.null_count() == len(fallback):
        return values
    if values.null_count() == len(values):
        return fallback
    return values.zip_with(values.is_not_null(), fallback)
