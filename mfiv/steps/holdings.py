"""Whose rows a month's file of quotes or ticks holds.

This is noted in the file's own footer, so rows and note are always replaced together.
"""

from collections.abc import Iterable
from datetime import date

import polars as pl

from mfiv.warehouse.schema import Table
from mfiv.warehouse.store import Store

# For each day and source, in the order of loading, the count and the hash of its rows.
Holdings = dict[tuple[date, str], list[int]]


def read_holdings(store: Store, table: Table, month: str) -> Holdings:
    rows = store.note(table, month).get("holdings", [])
    return {(date.fromisoformat(day), source): tally for day, source, *tally in rows}


def write_with_holdings(
    store: Store, table: Table, month: str, parts: Iterable[pl.LazyFrame], held: Holdings
) -> None:
    rows = [[day.isoformat(), source, *tally] for (day, source), tally in held.items()]
    store.write(table, parts, month, {"holdings": rows})
