"""Read a whole file into scratch space, so that a fault in its last row stores nothing."""

import uuid
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mfiv._errors import InputError
from mfiv.implied.chain.runs import heads, run_bounds
from mfiv.markets.calendar import calendar_of
from mfiv.markets.market import Market
from mfiv.readers.read import Notice, Panel, Reading
from mfiv.tables import TABLES
from mfiv.tables.canonical import SCHEMAS, Kind
from mfiv.warehouse.holdings import Tally
from mfiv.warehouse.store import WHOLE, by_month

Span = tuple[date, date]


@dataclass
class Staged:
    """One table of one file."""

    source: str
    kind: Kind
    layout: str = ""
    timezone: str = ""
    notices: list[Notice] = field(default_factory=list)
    days: dict[date, Tally] = field(default_factory=dict)
    pieces: dict[str, list[pl.LazyFrame]] = field(default_factory=dict)
    key: str = field(default_factory=lambda: uuid.uuid4().hex[:12])
    load: int = 0
    version: int = 0

    def scan(self, month: str) -> pl.LazyFrame:
        return pl.concat(self.pieces[month])


Keep = Callable[[pl.DataFrame], pl.LazyFrame]


def stage(
    reading: Reading,
    market: Market,
    keep: Keep = pl.DataFrame.lazy,
    without: tuple[Span, ...] = (),
    is_alone: bool = False,
) -> Staged:
    """Hand the rows to `keep`, a month at a time, but for those of the days in `without`.

    Rows that are alone will be compared with no others, and so are not hashed.
    """
    staged, has_rows = Staged(reading.source, reading.kind), False
    for batch in reading.batches():
        has_rows |= not batch.is_empty()
        batch = batch.filter(~_within(without)) if without else batch
        tallies = _tallies(batch, () if is_alone else SCHEMAS[reading.kind], "date")
        for tally in tallies.rows():
            _count(staged, *tally)
        for month, rows in _months(batch, tallies, reading.kind):
            staged.pieces.setdefault(month, []).append(keep(rows))
    if not has_rows:
        raise InputError(reading.source, "has no rows")
    return _finished(staged, reading, market)


def stage_markets(
    reading: Reading, panel: Panel, keep: Keep, without: Mapping[str, tuple[Span, ...]]
) -> dict[Market, Staged]:
    """The same for each market of a panel that is not refused."""
    staged: dict[str, Staged] = {}
    for batch in panel.batches():
        for name, spans in without.items():
            batch = batch.filter(~(_within(spans) & (pl.col("market") == name)))
        batch = batch if batch["market"].is_sorted() else batch.sort("market", maintain_order=True)
        tallies = _tallies(batch, SCHEMAS[reading.kind], "market", "date")
        for name, *tally in tallies.iter_rows():
            _count(staged.setdefault(name, Staged(reading.source, reading.kind)), *tally)
        for month, rows in _months(batch, tallies, reading.kind):
            kept, bounds = keep(rows.drop("market")), run_bounds([rows["market"]]).tolist()
            for name, (start, end) in zip(
                rows["market"][bounds[:-1]], pairwise(bounds), strict=True
            ):
                staged[name].pieces.setdefault(month, []).append(kept.slice(start, end - start))
    sound = (panel.markets[name] for name in staged if name not in panel.refused)
    return {market: _finished(staged[market.name], reading, market) for market in sound}


def _within(spans: tuple[Span, ...]) -> pl.Expr:
    return pl.any_horizontal(pl.col("date").is_between(*span) for span in spans)


def _count(staged: Staged, day: date, rows: int, total: int) -> None:
    old = staged.days.get(day, Tally())
    staged.days[day] = Tally(old.rows + rows, (old.hash + total) % 2**64)


def _months(
    rows: pl.DataFrame, tallies: pl.DataFrame, kind: Kind
) -> Iterator[tuple[str, pl.DataFrame]]:
    days = {*tallies["date"].to_list()}
    months = by_month(days) if TABLES[kind.value].monthly or not days else {WHOLE: [*days]}
    for month, own in months.items():
        yield month, rows.filter(_within(((own[0], own[-1]),))) if len(months) > 1 else rows


def _finished(staged: Staged, reading: Reading, market: Market) -> Staged:
    staged.notices = list(reading.notices)
    if TABLES[staged.kind.value].monthly and staged.days:
        staged.notices += _past_the_calendar(max(staged.days), market)
        _check_dates(reading.source, min(staged.days), max(staged.days), market)
    staged.layout, staged.timezone = reading.layout, reading.timezone
    return staged


def _tallies(batch: pl.DataFrame, hashed: Collection[str], *keys: str) -> pl.DataFrame:
    """Count and hash each day's rows. Order counts, since the last of two like rows is used."""
    bounds = run_bounds(batch[key] for key in keys)
    links = _links(batch, hashed, bounds[:-1]) if hashed else np.zeros(len(bounds) - 1, np.uint64)
    sums = [pl.Series("len", np.diff(bounds)), pl.Series("link", links)]
    runs = heads(batch[:, keys], bounds).hstack(sums)
    return runs.group_by(keys).sum() if len(runs) > 1 else runs


def _links(batch: pl.DataFrame, hashed: Collection[str], starts: NDArray) -> NDArray[np.uint64]:
    """A null adds nothing, so a row's hash does not depend on which columns its batch fills."""
    nulls, parts = batch.null_count().row(0, named=True), []
    for seed, name in enumerate(hashed):
        if nulls[name] < len(batch):
            own = pl.col(name).to_physical().hash(seed)
            parts.append(own * pl.col(name).is_not_null() if nulls[name] else own)
    row = np.zeros(len(batch), np.uint64)
    for hashes in batch.select(parts):
        row ^= hashes.to_numpy()
    before = np.roll(pl.Series(row).hash(1).to_numpy(), 1)
    before[starts] = 0
    return np.add.reduceat(pl.Series(row ^ before).hash().to_numpy(), starts)


def _past_the_calendar(last: date, market: Market) -> list[Notice]:
    if last <= (known := calendar_of(market).known_until):
        return []
    message = (
        f"the holidays of {market.name} are known up to {known}, so later weekdays are taken to "
        f"be sessions; list them as `holidays` under [markets.{market.name}] in mfiv.toml"
    )
    return [Notice("calendar_ended", message, warning=False)]


def _check_dates(source: str, first: date, last: date, market: Market) -> None:
    calendar = calendar_of(market)
    if first < calendar.first or last > calendar.last:
        raise InputError(
            source,
            f"the date {first if first < calendar.first else last} is outside the calendar of "
            f"{market.name}, which runs from {calendar.first} to {calendar.last}",
        )
