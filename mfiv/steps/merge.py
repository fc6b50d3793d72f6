"""Put staged rows into the input tables, in place of the days that they correct."""

from collections.abc import Collection
from datetime import date

import polars as pl

from mfiv._frames import Kind
from mfiv.markets.calendar import calendar_of
from mfiv.readers.read import Notice
from mfiv.steps.holdings import Holdings, read_holdings, write_with_holdings
from mfiv.steps.overlaps import Superseded, superseded
from mfiv.steps.staging import Staged
from mfiv.warehouse.schema import Table
from mfiv.warehouse.store import WHOLE, Store, month_of
from mfiv.warehouse.tables import TABLES


def merge_month(
    store: Store, kind: Kind, month: str, staged: list[Staged], reread: Collection[str]
) -> None:
    """Merge quotes or ticks. All earlier rows of the sources in `reread` go, whatever their day."""
    table = TABLES[kind.value]
    staged = [part for part in staged if month in part.pieces]
    new: Holdings = {
        (day, part.source): list(tally)
        for part in staged
        for day, tally in part.days.items()
        if month_of(day) == month
    }
    with store.lock(month):
        stored = read_holdings(store, table, month)
        held = {key: t for key, t in stored.items() if key not in new and key[1] not in reread}
        parts = [_without(store.scan_locked(table, month), stored.keys() - held.keys())]
        parts += [part.scan(month) for part in staged]
        held |= new
        fresh = {day for day, _ in new}
        losers = superseded(
            kind,
            pl.concat(_plain(part, table) for part in parts),
            [key for key in held if key[0] in fresh],
            calendar_of(store.market),
        )
        _tell_of_replacements(losers, held, staged)
        gone = {(loser.date, loser.source) for loser in losers}
        held = {key: tally for key, tally in held.items() if key not in gone}
        if held != stored:
            write_with_holdings(store, table, month, (_without(p, gone) for p in parts), held)


def merge_whole(store: Store, kind: Kind, staged: list[Staged], reread: Collection[str]) -> None:
    """Merge rates or published indices. The latest file's value of a day and series counts."""
    table = TABLES[kind.value]
    before = store.read(table)
    replaced = {(day, part.source) for part in staged for day in part.days}
    parts = [_without(before.lazy(), replaced).filter(~pl.col("source").is_in(list(reread)))]
    for part in staged:
        rows = part.scan(WHOLE)
        if kind == Kind.PUBLISHED:
            horizon = pl.col("name").replace_strict(store.market.published, return_dtype=pl.Int32)
            rows = rows.with_columns(horizon_days=horizon)
        parts.append(rows)
    merged = pl.concat(_plain(part, table) for part in parts).unique(table.key, keep="last")
    store.write(table, [merged.sort(table.key)])


def _plain(rows: pl.LazyFrame, table: Table) -> pl.LazyFrame:
    return rows.select(pl.col(c).cast(kind) for c, kind in table.schema.items() if c != "market")


def _without(rows: pl.LazyFrame, keys: Collection[tuple[date, str]]) -> pl.LazyFrame:
    days: dict[str, list[date]] = {}
    for day, source in keys:
        days.setdefault(source, []).append(day)
    matches = [(pl.col("source") == s) & pl.col("date").is_in(d) for s, d in days.items()]
    return rows.filter(~pl.any_horizontal(matches)) if matches else rows


def _tell_of_replacements(losers: list[Superseded], held: Holdings, staged: list[Staged]) -> None:
    notices = {part.source: part.notices for part in staged}
    for day, source, winner, ratio in losers:
        if winner not in notices or held[day, source] == held[day, winner]:
            continue
        had, has = held[day, source][0], held[day, winner][0]
        if ratio:
            message = f"replaces {source}, but its prices are at {ratio:.3g} times that level"
            notices[winner].append(Notice("price_level", message, day))
        elif 2 * has < had:
            message = f"replaces the whole day of {source}, with {has:,} rows for its {had:,}"
            notices[winner].append(Notice("fewer_rows", message, day))
        else:
            notices[winner].append(Notice("replaced", f"replaces {source}", day, warning=False))
