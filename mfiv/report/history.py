"""One market's stored history, as the report's sections read it."""

from functools import cached_property
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from mfiv._text import count
from mfiv.report.words import in_order, main_horizon
from mfiv.steps.published import published_by_day
from mfiv.steps.scope import Scope
from mfiv.steps.study import STUDY
from mfiv.steps.work import due_days, studied
from mfiv.tables import forecast, implied
from mfiv.tables.schema import Table
from mfiv.warehouse.query import ask
from mfiv.warehouse.store import Store


class History:
    def __init__(self, store: Store, connection: DuckDBPyConnection) -> None:
        self.store, self.settings = store, store.home.settings
        self.target = self.settings.forecast.target
        self._connection = connection
        self._tables: dict[str, pl.DataFrame] = {}

    def rows(self, table: Table, **equal: Any) -> pl.DataFrame:
        """Only for tables with few rows a day."""
        if table.name not in self._tables:
            self._tables[table.name] = self.store.read_all(table)
        return self._tables[table.name].filter(True, **equal)

    def query(self, name: str, **parameters: Any) -> list[dict[str, Any]]:
        """The rows of `sql/report/<name>.sql`."""
        market = self.store.market.name
        return ask(self._connection, f"report/{name}", market=market, **parameters).records()

    @cached_property
    def horizon(self) -> int:
        """Of the sections on the indices."""
        valued = set(self.rows(implied.INDICES, status="ok")["horizon_days"])
        return main_horizon(sorted(valued or self.settings.indices.horizons))

    @cached_property
    def indices(self) -> pl.DataFrame:
        """The rows of `indices` at that horizon, failed ones too."""
        return self.rows(implied.INDICES, horizon_days=self.horizon).sort("date")

    @cached_property
    def methods(self) -> list[str]:
        """Those with a value on some day."""
        return in_order(self.indices.filter(status="ok")["method"].unique())

    @cached_property
    def lead(self) -> str | None:
        """The method that is shown where one has to stand for all."""
        return "robust" if "robust" in self.methods else next(iter(self.methods), None)

    @cached_property
    def all_published(self) -> pl.DataFrame:
        return published_by_day(self.store)

    @cached_property
    def whole_days(self) -> pl.DataFrame:
        """The target's rows of `scaled_variances`, one for each session."""
        own = pl.col("estimator") == self.target
        return self.store.read_all(forecast.SCALED_VARIANCES, where=own).sort("date")

    def published(self, horizon: int) -> tuple[str, pl.DataFrame]:
        """The name of the published index of a horizon, and its `date` and `published` close."""
        rows = self.all_published.filter(horizon_days=horizon)
        name = rows["name"][0] if len(rows) else ""
        return name, rows.filter(name=name).select("date", published="value").sort("date")


def side_by_side(rows: pl.DataFrame, names: str, values: str) -> pl.DataFrame:
    """A row for each date, and a column of `values` for each of `names`."""
    return rows.pivot(names, index="date", values=values).sort("date")


def staleness(store: Store) -> str | None:
    """What the stored results do not reflect yet, if anything."""
    days = {day for chain in due_days(store, Scope()).values() for day in chain}
    if days:
        what = f"{count(len(days), 'loaded day')}, from {min(days)} to {max(days)}"
    elif any(map(STUDY.is_stale, studied([store]))):
        what = "the forecast study"
    else:
        return None
    return f"Results are missing or out of date for {what}. Use `mfiv run`, then report again."
