"""Bring the files of an earlier release to today's form.

Each file is replaced whole and shows by itself whether it is done, so a migration that is killed
loses nothing, and the next run finishes it.
"""

from collections import Counter
from pathlib import Path

import polars as pl

from mfiv.markets.market import Market
from mfiv.tables import TABLES
from mfiv.tables.inputs import PUBLISHED, QUOTES, RATES, SOURCES, TICKS
from mfiv.tables.schema import Table
from mfiv.warehouse.files.listing import stems
from mfiv.warehouse.files.parquet import read_note, scan_files, write_file
from mfiv.warehouse.holdings import Claim, read_holdings, write_with_holdings
from mfiv.warehouse.home import Home
from mfiv.warehouse.store import Store


def migrate(home: Home) -> None:
    for name in sorted({path.name for path in home.tables.glob("*/[!_]*") if path.is_dir()}):
        store = Store(home, Market(name, "", ""), name)  # the settings may no longer define it
        for table in TABLES.values():
            for month in stems(store.path(table).parent):
                with store.lock(month):
                    if _lacks_columns(store.path(table, month), table):
                        _rewrite(store, table, month)


def _lacks_columns(path: Path, table: Table) -> bool:
    with path.open("rb") as file:
        return not table.schema.keys() <= pl.read_parquet_schema(file).keys()


def _rewrite(store: Store, table: Table, month: str) -> None:
    """New columns are null. Input of format 1 also learns which load it is from."""
    path = store.path(table, month)
    rows, note = scan_files(path, table), read_note(path)
    if table in (QUOTES, TICKS) and "holdings" in note:
        held = read_holdings(store, table, month)
        held.claims = _claims_of_format_1(store, table, held.claims)
        write_with_holdings(store, table, month, [rows], held)
    elif table in (RATES, PUBLISHED) and not store.is_shared:
        loads = dict(store.read(SOURCES).select("source", "load").iter_rows())
        load = pl.col("source").replace_strict(loads, default=0, return_dtype=pl.Int32)
        store.write(table, [rows.with_columns(pl.col("load").fill_null(load))], month)
    else:
        write_file(path, table, [rows], note)


def _claims_of_format_1(store: Store, table: Table, claims: list[Claim]) -> list[Claim]:
    """Format 1 recorded a file's last content alone, though its earlier days stayed.

    Days count as of that content only where their rows add up to it. The others can then never be
    withdrawn by reading the file again.
    """
    records = store.read(SOURCES).filter(pl.col("source").is_in([c.source for c in claims]))
    spans = {r["source"]: r for r in records.iter_rows(named=True)}

    def is_within(claim: Claim) -> bool:
        span = spans.get(claim.source)
        return span is not None and span["first_date"] <= claim.part[0] <= span["last_date"]

    first, last = str(records["first_date"].min()), str(records["last_date"].max())
    rows: Counter[str] = Counter()
    for month in (m for m in store.months(table) if first[:7] <= m <= last[:7]):
        held = read_holdings(store, table, month)
        for claim in filter(is_within, held.claims):
            rows[claim.source] += held.parts[claim.part].rows

    def placed(claim: Claim) -> Claim:
        record = spans.get(claim.source, {"load": 0})
        is_last = is_within(claim) and rows[claim.source] == record["rows"]
        return claim._replace(load=record["load"], version=record["load"] if is_last else 0)

    return list(map(placed, claims))
