"""Which underlying a table is about, so that two are never mixed or put in the wrong market."""

import re
from collections.abc import Iterable, Iterator

import polars as pl

from mfiv._errors import InputError
from mfiv.implied.chain.runs import distinct
from mfiv.markets.builtin import BUILTIN
from mfiv.markets.market import Market
from mfiv.markets.tickers import ticker_name
from mfiv.readers.files.table import NotAnInput
from mfiv.readers.layouts.cells import Cells
from mfiv.readers.layouts.options import ReadOptions
from mfiv.readers.layouts.scan import Scan
from mfiv.readers.notices import quoted

_AFFIXES = re.compile(
    r"^(?:[A-Z]+:|[\^_$.#/@])+|(?: INDEX| US EQUITY|\.IDX.*|IDXUSD|=F|1!)$"
    r"|\.(?![AB]$)[A-Z]{1,2}$"  # an exchange, but not a class of shares as in BRK.B
)
_SPELLED_OUT = {"S&P500": "SPX", "NIKKEI225": "NK225"}
# Well-known underlyings, for telling from a file's name that it is about something else.
_ELSEWHERE = (
    "NDX NDXP QQQ RUT RUTW IWM DJX DJI OEX XEO XSP VIX VVIX VXX UVXY DAX SX5E FTSE HSI NIFTY "
    "KOSPI TOPIX NSXUSD GRXEUR USATECH USA30 NAS100 US30 EURUSD USDJPY GBPUSD XAUUSD BTC BTCUSD "
    "BANKNIFTY FINNIFTY MIDCPNIFTY SENSEX SOL SOLUSDT XRP XRPUSDT BNB BNBUSDT DOGEUSDT "
    "GLD SLV TLT AAPL MSFT NVDA TSLA AMZN GOOG GOOGL"
)
HIGHEST_INDEX_LEVEL = 250  # of a volatility or skew index
_DISGUISED = re.compile("X{3,}")


def plain_symbol(text: str) -> str:
    """A symbol in capitals, without the marks that vendors add: ^SPX, I:SPX, SPX Index."""
    symbol = _AFFIXES.sub("", text.strip().upper()[:200])
    return _SPELLED_OUT.get(symbol.replace(" ", ""), symbol)


def name_words(name: str) -> list[str]:
    """Without a clock time that follows a date, which would pass for a numbered fund."""
    return re.findall(r"[A-Z0-9]+", re.sub(r"(?<=\d)[\W_]+\d{4}(?![A-Z0-9])", "", name.upper()))


def index_symbols(market: Market) -> set[str]:
    return {*market.symbols, *market.am_roots, *market.pm_roots}


def known_symbols(market: Market) -> set[str]:
    """The underlyings that we know by name: this market's, the built-in ones', and others."""
    markets = (market, *BUILTIN.values())
    return {s for m in markets for s in (*index_symbols(m), *m.proxies)} | set(_ELSEWHERE.split())


def pick_ticker(source: str, tickers: list[str], options: ReadOptions) -> str | None:
    """Of the tickers that head a table's columns, the one to read."""
    found = {plain_symbol(ticker): ticker for ticker in tickers if ticker}
    if len(found) <= 1:
        return next(iter(found.values()), None)
    market = options.market
    if options.symbol and plain_symbol(options.symbol) in found:
        return found[plain_symbol(options.symbol)]
    ours = set(found) & {*market.symbols, *market.proxies, *market.published}
    if len(ours) != 1:
        raise InputError(source, f"it holds {_listed(found)}; pick one with --symbol")
    return found[ours.pop()]


class Underlying:
    """Keeps the rows of the one underlying that the market, or --symbol, asks for."""

    def __init__(self, scan: Scan) -> None:
        self._scan, market = scan, scan.market
        self._is_quotes = scan.layout.kind == "quotes"
        self._index = index_symbols(market)
        self._ours = self._symbols_of(market)
        self._asked = plain_symbol(scan.options.symbol or "")
        self._seen: set[str] = set()
        self._kept: set[str] = set()
        self.stated = scan.layout.symbol or scan.match.symbol or self._in_titles()
        """The underlying that the layout, the header or a title gives for the whole table."""

    def select(self, cells: Cells, symbols: pl.Series | None) -> Cells:
        """`symbols` has each row's underlying, if the rows give one."""
        if symbols is None or symbols.null_count() == len(symbols):
            if not self._seen:
                self.admit_table()
            return cells
        if symbols.has_nulls():
            symbols = symbols.fill_null(strategy="forward").fill_null(strategy="backward")
        found = distinct(symbols)
        self._admit(found - self._seen)
        return cells if found <= self._kept else cells.filter(symbols.is_in(self._kept))

    def finish(self) -> None:
        if self._seen and not self._kept:
            raise self._foreign(self._seen)
        if others := self._seen - self._kept:
            message = f"read {_listed(self._kept)} and left out {_listed(others)}"
            self._scan.notices.note("other_symbols", message)

    def admit_table(self) -> None:
        """Raises if the table as a whole, or its name, is about another underlying."""
        if self.stated:
            self._admit({plain_symbol(self.stated)})
            if not self._kept:
                raise self._foreign(self._seen)
            return
        words = {word for word in name_words(self._scan.table.name) if len(word) > 2}
        named = words & known_symbols(self._scan.market)
        if self._is_quotes:
            named = {word for word in named if not word.isdigit()}
        if "VIX" in named and self._is_far_above_a_volatility():
            named.remove("VIX")  # named for the study, not for the underlying
        if not named or not self._ours or named & self._ours or self._asked in self._index:
            return
        if self._asked not in named or self._is_barred(self._asked):
            raise self._foreign(named, by_name=True)

    def _is_far_above_a_volatility(self) -> bool:
        scan = self._scan
        return any(
            (scan.sample_floats(column) > HIGHEST_INDEX_LEVEL).any()
            for field, column in scan.match.columns.items()
            if field in ("strike", "price", "close")
        )

    def _admit(self, symbols: set[str]) -> None:
        self._seen |= symbols
        if self._asked in symbols and self._is_barred(self._asked):
            raise self._foreign({self._asked})
        self._kept |= {symbol for symbol in symbols if self._is_wanted(symbol)}
        if len({"" if symbol in self._index else symbol for symbol in self._kept}) > 1:
            raise self._scan.error(f"it holds {_listed(self._kept)}; pick one with --symbol")
        if self._ours and (strangers := self._kept - self._ours):
            message = f"{_listed(strangers)} is taken to stand for market {self._scan.market.name}"
            self._scan.notices.warn("other_underlying", message)

    def _is_wanted(self, symbol: str) -> bool:
        asked, market = self._asked, self._scan.market
        # One --symbol serves a whole folder, so it may be meant for files of another kind.
        if asked in market.published or (self._is_quotes and asked in market.proxies):
            asked = ""
        if asked:
            return symbol == asked or {symbol, asked} <= self._index
        return symbol in self._ours or not self._ours or bool(_DISGUISED.fullmatch(symbol))

    def _is_barred(self, symbol: str) -> bool:
        """Whether even --symbol cannot put this underlying in the market."""
        if symbol in self._ours or not self._ours:
            return False
        if symbol.isdigit():  # a vendor's number for it, unless a built-in market goes by that
            return self._is_quotes and any(symbol in m.symbols for m in BUILTIN.values())
        return self._is_quotes or symbol in known_symbols(self._scan.market)

    def _foreign(self, symbols: set[str], by_name: bool = False) -> InputError:
        market = self._scan.market
        what = "options on" if self._is_quotes else "prices of"
        cause = f"{'going by its name, ' if by_name else ''}it holds {what} {_listed(symbols)}"
        if self._asked and self._asked not in symbols and not by_name:
            return self._scan.error(f"{cause}, and none of --symbol {quoted(self._asked)}")
        cause += f", not market {market.name}'s; "
        homes = [m for m in BUILTIN.values() if symbols & self._symbols_of(m)]
        flags = " or ".join(f"--market {home.name}" for home in homes)
        if not homes and (ticker := ticker_name(min(symbols))):
            cause += f"give --market {ticker} if it is listed in the US, or "
        cause += f"give {flags}" if homes else "define a market for it in mfiv.toml"
        if by_name:
            usual = next(iter(market.symbols), None) or min(self._ours)
            cause += f", or give --symbol {usual} if the name misleads"
        elif not all(map(self._is_barred, symbols)):
            cause += ", or name it with --symbol to use it all the same"
        # Markets that share their quotes' files are kept in one folder, with each one's prices.
        if not self._is_quotes and market.round_the_clock and any(m.round_the_clock for m in homes):
            return NotAnInput(self._scan.table.source, cause)
        return self._scan.error(cause)

    def _symbols_of(self, market: Market) -> set[str]:
        return index_symbols(market) | set(() if self._is_quotes else market.proxies)

    def _in_titles(self) -> str | None:
        """Cboe's downloads begin with the underlying, as in `SPX (S&P 500 INDEX)`."""
        if "call_contract" not in self._scan.match.columns:
            return None
        for title in (row[0].strip().upper() for row in self._scan.match.titles if row):
            if found := re.match(r"(\^?[A-Z]+) ?\(", title):
                return found[1]
        return None


def of_this_market(scan: Scan) -> Iterator[Cells]:
    """The table's chunks. From an export of our own tables, only the rows of this market."""
    # In other people's layouts a market column holds venues or asset classes.
    is_export = scan.layout.is_mapping or scan.layout.canonical
    name, seen = scan.market.name.upper(), set[str]()
    for cells in scan.chunks():
        if is_export and "market" in cells:
            markets = cells.words("market", str, pl.String()).fill_null(name)
            seen.update(markets.unique())
            cells = cells.filter(markets == name)
        if cells.height:
            yield cells
    if seen and name not in seen:
        others = _listed(market.lower() for market in seen)
        raise scan.error(f"its market column says {others}; give that as --market")


def _listed(symbols: Iterable[str], most: int = 8) -> str:
    names = sorted(symbols)
    shown = ", ".join(quoted(name, 30) for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")
