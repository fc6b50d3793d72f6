"""Each session's variance and prices, from the first origin that has them."""

from collections.abc import Collection
from datetime import date

import polars as pl

from mfiv.markets.calendar import calendar_of
from mfiv.realized.ranges import range_variances
from mfiv.realized.settings import ONE_SIDED, TARGETS, UNNAMED
from mfiv.steps import prices
from mfiv.tables import realized
from mfiv.tables.inputs import DAILY_PRICES, LIBRARY
from mfiv.warehouse.store import Store

_LEAST_COVERAGE = 0.5  # ticks that cover less give way to a daily input
_IS_THIN = pl.col("coverage") < _LEAST_COVERAGE
# What stands in for the target on a day that lacks it, the best first.
_STAND_INS = (
    "rv_5min",
    UNNAMED,
    "subsampled",
    "parzen",
    "fmth",
    "bipower",
    "medrv",
    "garman_klass",
)


def fingerprint(store: Store, ledger: pl.DataFrame) -> object:
    """Changes whenever `daily_variances` or `daily_prices` would. `ledger` is the store's."""
    days = ledger.filter(step=prices.REALIZED_VARIANCES.name)
    inputs = (store.read(t).select(c.name for c in t.columns) for t in (DAILY_PRICES, LIBRARY))
    return [rows.hash_rows().sum() for rows in (days, *(rows.drop("source") for rows in inputs))]


def daily_variances(
    store: Store, estimators: Collection[str] = TARGETS, target: str = "rv_5min"
) -> pl.DataFrame:
    """Columns `date`, `estimator`, `variance` (open to close), `origin`, `measure` and `caveat`.

    Ticks come first, then a library, then daily prices. Where no origin has the `target`, another
    `measure` of the whole day's variance stands in for it.
    """
    columns = ("date", "estimator", "variance")
    ticks = pl.concat(
        store.read_all(
            table,
            "date",
            name,
            value,
            "caveat",
            where=(pl.col("status") == "ok") & pl.col(name).is_in(list(estimators)),
        ).rename({name: "estimator", value: "variance"})
        for table, name, value in (
            (realized.REALIZED_VARIANCES, "estimator", "variance"),
            (realized.REALIZED_MEASURES, "measure", "value"),
        )
    )
    ticks = ticks.join(
        store.read_all(realized.TICK_DAYS, "date", "coverage"), on="date", maintain_order="left"
    ).with_columns(origin=pl.lit("ticks"), measure="estimator")
    library = store.read_all(LIBRARY, *columns).with_columns(origin=pl.lit("library"))
    bars = store.read_all(DAILY_PRICES, "date", "open", "high", "low", "close")
    ranges = bars[["date"]].with_columns(
        **range_variances(*(c.to_numpy() for c in bars.drop("date")))
    )
    ranges = ranges.unpivot(index="date", variable_name="estimator", value_name="variance")
    ranges = ranges.drop_nans().with_columns(origin=pl.lit("daily_prices"))
    daily = _of_sessions(store, pl.concat([library, ranges])).with_columns(measure="estimator")
    stand_ins = [
        daily.filter(measure=measure).with_columns(estimator=pl.lit(target))
        for measure in (() if target in ONE_SIDED else _STAND_INS)
    ]
    ranked = [ticks.filter(~_IS_THIN), daily, *stand_ins, ticks.filter(_IS_THIN)]
    rows = pl.concat(ranked, how="diagonal").filter(pl.col("estimator").is_in(list(estimators)))
    rows = rows.unique(["date", "estimator"], keep="first", maintain_order=True)
    return rows.sort("date", maintain_order=True).select(*columns, "origin", "measure", "caveat")


def daily_prices(store: Store) -> pl.DataFrame:
    """Columns `date`, `open`, `close`, `previous_close`, `break_variance`, `coverage`, `origin`.

    Ticks come first, then daily prices, then a library. `previous_close` is of the same origin, so
    that a fund's prices never meet its index's.
    """
    columns = ("date", "open", "close")
    whole = {"break_variance": pl.lit(0.0), "coverage": pl.lit(1.0)}
    origins = {
        "ticks": store.read_all(realized.TICK_DAYS, *columns, *whole),
        "daily_prices": store.read_all(DAILY_PRICES, *columns).with_columns(**whole),
        "library": store.read_all(LIBRARY, *columns).with_columns(**whole),
    }
    rows = pl.concat(rows.with_columns(origin=pl.lit(name)) for name, rows in origins.items())
    rows = rows.drop_nulls("close").unique(["origin", "date"], keep="first", maintain_order=True)
    rows = rows.join(_sessions(store, rows), on="date", maintain_order="left")
    eves = rows.select("origin", session=pl.col("session") + 1, previous_close="close")
    rows = rows.join(eves, on=["origin", "session"], how="left", maintain_order="left")
    rows = rows.sort("date", _IS_THIN, maintain_order=True).filter(
        pl.col("date").is_first_distinct()
    )
    return rows.select(*columns, "previous_close", *whole, "origin")


def _sessions(store: Store, rows: pl.DataFrame) -> pl.DataFrame:
    """The calendar's sessions, numbered. Building it is slow, so none if there are no `rows`."""
    days = calendar_of(store.market).sessions(date.min, date.max) if len(rows) else []
    return pl.DataFrame({"date": days}, {"date": pl.Date}).with_row_index("session")


def _of_sessions(store: Store, rows: pl.DataFrame) -> pl.DataFrame:
    return rows.join(_sessions(store, rows), on="date", how="semi", maintain_order="left")
