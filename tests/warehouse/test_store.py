from datetime import date

import duckdb
import polars as pl

from mfiv.tables.ledger import LEDGER
from mfiv.warehouse.home import Home
from mfiv.warehouse.store import Store


def test_a_scan_keeps_the_files_it_found_and_their_order(tmp_path):
    store, months = Store.of(Home(tmp_path), "spx"), ["2024-01", "2024-02", "2024-03"]

    def write(month, step):
        row = ("spx", date.fromisoformat(f"{month}-10"), step, "", "", "")
        store.write(LEDGER, [pl.DataFrame([row], LEDGER.schema, orient="row")], month)

    write("2024-01", "first")
    write("2024-03", "last")
    scan = store.scan(LEDGER, months)
    for month in months:
        write(month, "written later")
    assert scan.collect()["step"].to_list() == ["first", "last"]


def test_names_from_a_fixed_list_are_stored_as_text(tmp_path):
    store, steps = Store.of(Home(tmp_path), "spx"), ["z", "a", "m"]
    rows = pl.DataFrame(
        [("spx", date(2024, 1, 10), step, "", "", "") for step in steps],
        LEDGER.schema,
        orient="row",
    )
    store.write(LEDGER, [rows.cast({"step": pl.Enum([*steps, "unused"])})], "2024-01")
    path = store.path(LEDGER, "2024-01")
    assert pl.read_parquet(path).schema == LEDGER.schema
    for step in steps:  # a filter trusts the file's least and greatest value
        assert pl.scan_parquet(path).filter(step=step).collect().height == 1
        text = "SELECT count(*) FROM read_parquet(?) WHERE step = ?"
        assert duckdb.execute(text, [str(path), step]).fetchone() == (1,)
