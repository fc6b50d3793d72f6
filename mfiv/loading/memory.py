"""Load with no warehouse, by the same steps."""

from collections.abc import Sequence

import polars as pl

from mfiv.loading.month import Month
from mfiv.loading.series import with_loads
from mfiv.loading.staging import Staged
from mfiv.markets.market import Market
from mfiv.tables import TABLES
from mfiv.tables.canonical import Kind
from mfiv.warehouse.holdings import Holdings
from mfiv.warehouse.store import IS_USED


def used_rows(kind: Kind, market: Market, staged: Sequence[Staged]) -> pl.DataFrame:
    """The rows that are used of `staged`, which is in the order of loading.

    They have a `source` if it takes one to tell them apart.
    """
    table, months = TABLES[kind.value], dict[str, Month]()
    if table.monthly and len(staged) == 1:  # nothing replaces its rows
        rows = pl.concat(piece for pieces in staged[0].pieces.values() for piece in pieces)
        return rows.collect(engine="in-memory")
    for number, part in enumerate(staged, 1):
        part.load = number
        for name in part.pieces if table.monthly else ():
            months.setdefault(name, Month(kind, market, Holdings())).add(part, name)
    for month in months.values():
        month.settle()
    frames = [rows for month in months.values() for rows in month.rows()]
    if not table.monthly:
        frames = [with_loads(kind, market, pl.DataFrame(schema=table.schema), staged).lazy()]
    joined = pl.concat(rows.cast({"source": pl.String}) for rows in frames)
    return joined.filter(IS_USED).drop("replaced").collect(engine="in-memory")
