"""From a user's file or frame to canonical frames."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from mfiv._errors import InputError
from mfiv.readers.files.containers import members
from mfiv.readers.files.formats import tables
from mfiv.readers.files.table import NotAnInput, NotATable
from mfiv.readers.files.typed import frame_table
from mfiv.readers.kinds.daily import library, prices, published, rates
from mfiv.readers.kinds.quotes import together
from mfiv.readers.kinds.quotes.panel import MarketOf, Panel
from mfiv.readers.kinds.quotes.rows import quote_batches
from mfiv.readers.kinds.ticks.rows import is_daily, tick_batches
from mfiv.readers.layouts.clock import Clock
from mfiv.readers.layouts.options import ReadOptions
from mfiv.readers.layouts.scan import Match, Scan
from mfiv.readers.notices import Notice, Notices
from mfiv.readers.recognise import as_daily, recognise
from mfiv.tables.canonical import Kind

__all__ = ["NotAnInput", "Notice", "Panel", "Reading", "read", "read_frame", "read_together"]


class Reading:
    """One table, recognised but not yet read."""

    def __init__(self, match: Match, options: ReadOptions) -> None:
        self._notices, table = Notices(), match.table
        scan = Scan(match, options, self._notices)
        self._batches: Callable[..., Iterator[pl.DataFrame]]
        self.beside: list[Match] = []
        """What else the same table holds."""
        self.timezone = options.market.timezone
        self._zone = ZoneInfo(self.timezone)
        if scan.layout.kind in ("quotes", "ticks"):
            clock = Clock(scan)
            if scan.layout.kind == "ticks" and published.is_index_in_bars(scan):
                scan = Scan(as_daily(scan.match), options, self._notices)
            elif scan.layout.kind == "ticks" and is_daily(scan, clock):
                first, *others = _daily_matches(scan)
                scan, self.beside = Scan(first, options, self._notices), others
            else:
                convert = quote_batches if scan.layout.kind == "quotes" else tick_batches
                self._batches, self.timezone = partial(convert, scan, clock), clock.zone
        if scan.layout.kind == "rates":
            rates.check_curve(scan)
            self._batches = partial(rates.rate_batches, scan)
        elif scan.layout.kind == "published_indices":
            self._batches = partial(published.published_batches, scan, published.identify(scan))
        elif scan.layout.kind == "daily_prices":
            self._batches = partial(iter, [prices.daily_prices(scan)])
        elif scan.layout.kind == "realized_library":
            self._batches = partial(iter, [library.library(scan)])
        self.source, self.kind, self.layout = table.source, Kind(scan.layout.kind), scan.layout.name
        self._scan = scan
        self.columns = {field: scan.match.column_name(field) for field in scan.match.columns}
        """The column that each field is read from."""

    @property
    def notices(self) -> list[Notice]:
        """Complete once the batches are consumed."""
        return self._notices.items

    def batches(self) -> Iterator[pl.DataFrame]:
        """Canonical frames of bounded size, in file order. May raise even after the last."""
        today = _today(self._zone)
        for batch in self._batches():
            if (is_ahead := batch["date"] > today).any():
                ahead = batch["date"].filter(is_ahead)[0]
                message = f"it has dates in the future, such as {ahead}; are they read right?"
                self._notices.warn("future_date", message)
            yield batch

    def by_market(self, market_of: MarketOf) -> Panel | None:
        """The same table for each underlying's own market, if it is options that name theirs."""
        panel = Panel(self._scan, market_of) if self.kind == Kind.QUOTES else None
        return panel if panel and panel.names_underlyings() else None

    def mention(self, skipped: list[InputError]) -> "Reading":
        """Add a notice of the other tables in the file that were passed over."""
        if skipped:
            parts = (str(error).partition("\n")[0] for error in skipped[:5])
            more = f"; and {len(skipped) - 5} more" if len(skipped) > 5 else ""
            self._notices.warn("skipped_table", f"skipped {'; '.join(parts)}{more}")
        return self


def read_together(readings: Iterable[Reading]) -> None:
    """Do at once what work neighbours can share. No reading's rows or notices change by it."""
    for key, group in groupby(readings, lambda reading: together.likeness(reading._scan)):
        alike = list(group)
        if key and len(alike) > 1 and (each := together.converted([r._scan for r in alike])):
            for reading, rows in zip(alike, each, strict=True):
                reading._batches = partial(reading._batches, written=rows)


def _daily_matches(scan: Scan) -> list[Match]:
    """Bars of one a day are the underlying's prices, a published index, or some of each."""
    if (bars := prices.as_prices(scan.match)) is None:
        return [as_daily(scan.match)]
    has_prices, has_index = prices.contents(bars, scan)
    return [bars] * has_prices + [as_daily(scan.match)] * has_index


def _today(zone: ZoneInfo) -> date:
    return datetime.now(zone).date()


def read(path: Path, options: ReadOptions) -> Iterator[Reading]:
    """Each table in the file. Beside one that is an input, those that are not are passed over."""
    skipped: list[InputError] = []
    held = None
    for member in members(Path(path)):
        try:
            found = list(tables(member, options.encoding))
        except NotATable as error:
            skipped.append(error)
            continue
        for table in found:
            try:
                match = recognise(table, options)
            except (NotATable, NotAnInput) as error:
                skipped.append(error)
                continue
            parts = [*filter(None, (match, published.indices_beside(match, options.market)))]
            for part in parts:
                try:
                    reading = Reading(part, options)
                except (NotATable, NotAnInput) as error:
                    skipped.append(error)
                    continue
                parts += reading.beside
                if held:
                    yield held
                held = reading
    if held is None:
        raise max(skipped, key=lambda error: (not isinstance(error, NotAnInput), len(error.cause)))
    yield held.mention(skipped)


def read_frame(frame: Any, options: ReadOptions) -> Reading:
    """A Polars or pandas frame in any known layout."""
    return Reading(recognise(frame_table(frame), options), options)
