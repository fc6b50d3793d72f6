"""The hash of a day's rows, which tells a changed day from one that is stored already."""

import polars as pl
import pytest

from mfiv.loading.staging import _tallies
from mfiv.markets.builtin import SPX
from mfiv.readers.layouts.options import ReadOptions
from mfiv.readers.read import read_frame
from mfiv.tables.canonical import SCHEMAS, Kind
from tests.support import MONDAY, chain

BID, ASK = pl.col("bid"), pl.col("ask")


@pytest.fixture(scope="module")
def rows():
    return pl.concat(read_frame(chain(MONDAY), ReadOptions(SPX)).batches())


def tally(rows):
    return _tallies(rows, SCHEMAS[Kind.QUOTES], "date").filter(date=MONDAY).row(0)


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: rows.with_columns(bid=ASK, ask=BID),
        lambda rows: rows.with_columns(bid=BID.shift(2).fill_null(BID.reverse())),
        lambda rows: rows.with_columns(last="rate", rate="last"),
        lambda rows: rows.with_columns(last=0.0),
        lambda rows: rows[[1, 0, *range(2, len(rows))]],
    ],
)
def test_any_change_shows(rows, change):
    assert tally(change(rows)) != tally(rows)


def test_another_days_columns_do_not_enter(rows):
    other = rows.with_columns(pl.col("date") + pl.duration(days=1), last=1.0)
    assert tally(pl.concat([other, rows])) == tally(rows)
