"""A table of options on many underlyings, read once for all of them.

Stocks and funds differ only in name, so their rows are converted together.
"""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import cache

import polars as pl

from mfiv._errors import InputError
from mfiv.implied.chain.runs import run_bounds, spread
from mfiv.markets.market import Market
from mfiv.readers.kinds.quotes.checks import QuoteChecks
from mfiv.readers.kinds.quotes.expiry_runs import ExpiryRuns
from mfiv.readers.kinds.quotes.rows import canonical_rows
from mfiv.readers.kinds.quotes.terms import Terms
from mfiv.readers.layouts.cells import Cells
from mfiv.readers.layouts.clock import Clock
from mfiv.readers.layouts.scan import Scan
from mfiv.readers.layouts.symbols import Underlying, plain_symbol

MarketOf = Callable[[str], Market | None]
"""The market of a symbol, or None if it is not wanted."""

# A wrong unit or swapped columns show in every underlying, so a few are checked for the table.
_CHECKED = 3
_NAMES = ("symbols", "pm_roots")


class Panel:
    def __init__(self, scan: Scan, market_of: MarketOf) -> None:
        self._scan, self._clock, self._market_of = scan, Clock(scan), cache(market_of)
        self._stated = Underlying(scan).stated
        self._checks: dict[str, QuoteChecks] = {}
        self.markets: dict[str, Market] = {}
        self.refused: dict[str, InputError] = {}
        """By market. Its rows that were given before the fault showed must be discarded."""
        self.passed_over: set[str] = set()

    def names_underlyings(self) -> bool:
        """An exchange's own file, which marks options by a pattern, is for its one market."""
        if self._scan.layout.options:
            return False
        symbols = self._symbols(self._scan.first_rows())
        return not self._clock.lacks_date and symbols.null_count() < len(symbols)

    def batches(self) -> Iterator[pl.DataFrame]:
        """Canonical rows with their `market`, in file order within each market."""
        for cells in self._scan.chunks():
            symbols = self._symbols(cells)
            bounds = run_bounds([symbols])
            runs = symbols.gather(bounds[:-1]).fill_null(strategy="forward")
            found = {s: self._market_of(s) for s in runs.drop_nulls().unique(maintain_order=True)}
            self.passed_over |= {symbol for symbol, market in found.items() if market is None}
            wanted = {s: m for s, m in found.items() if m and m.name not in self.refused}
            names = {symbol: market.name for symbol, market in wanted.items()}
            kind = pl.Enum(sorted({*names.values()}))
            column = runs.replace_strict(names, default=None, return_dtype=kind).alias("market")
            frame = cells.frame.hstack(spread(column.to_frame(), bounds))
            alike: dict[Market, dict[str, Market]] = {}
            for market in wanted.values():
                alike.setdefault(market.unnamed, {})[market.name] = self.markets[market.name] = (
                    market
                )
            for group in alike.values():
                yield from self._converted(frame, list(group.values()))
        self._finish()

    def _symbols(self, cells: Cells) -> pl.Series:
        if self._scan.layout.canonical and "market" in cells:
            return cells.words("market", str, pl.String())
        symbols = Terms(cells).underlyings(self._clock, bool(self._stated))
        stated = plain_symbol(self._stated or "") or None
        return (
            pl.repeat(stated, cells.height, dtype=pl.String, eager=True)
            if symbols is None
            else symbols
        )

    def _converted(self, frame: pl.DataFrame, markets: list[Market]) -> Iterator[pl.DataFrame]:
        """Where a row is refused, the markets are halved until the one at fault stands alone."""
        frame = frame.filter(pl.col("market").is_in([market.name for market in markets]))
        names = {key: tuple(name for m in markets for name in getattr(m, key)) for key in _NAMES}
        scan = self._for(markets[0])
        scan.market = replace(markets[0], **names)  # type: ignore[arg-type]
        try:
            runs = ExpiryRuns(Terms(Cells(scan, frame)), Clock(scan))
            runs = runs.beginning_with(runs.firsts.standard().cells)
            if "void" in (cells := runs.terms.cells):
                cells = cells.filter(~cells.flags("void"))
            if not cells.height:
                return
            rows = canonical_rows(runs.of(cells))
        except InputError as error:
            if len(markets) == 1:
                self.refused[markets[0].name] = error
                return
            for half in (markets[: len(markets) // 2], markets[len(markets) // 2 :]):
                yield from self._converted(frame, half)
            return
        own = cells.frame["market"]  # a wide table gives a call and a put for each row
        if len(rows) > len(own):
            own = own.gather(pl.int_range(len(rows), eager=True) // (len(rows) // len(own)))
        rows = rows.with_columns(own)
        self._check(rows, markets)
        yield rows

    def _for(self, market: Market) -> Scan:
        scan = copy(self._scan)
        scan.market, scan.options = market, replace(scan.options, market=market)
        scan.__dict__.pop("calendar", None)
        if scan.decimal is None:  # what one market's rows settle holds for the file
            scan.settle_decimal = self._scan.settle_decimal  # type: ignore[method-assign]
        return scan

    def _check(self, rows: pl.DataFrame, markets: list[Market]) -> None:
        for market in markets:
            if market.name not in self._checks and len(self._checks) < _CHECKED:
                self._checks[market.name] = QuoteChecks(
                    self._for(market), self._clock.names_its_zone
                )
            if market.name in self._checks and len(own := rows.filter(market=market.name)):
                self._checks[market.name].add(own)

    def _finish(self) -> None:
        faults = []
        for checks in self._checks.values():
            try:
                checks.finish()
            except InputError as error:
                faults.append(error)
        if faults and len(faults) == len(self._checks):
            raise faults[0]
