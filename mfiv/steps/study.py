"""The steps over a market's whole history: the study, the forecasts and the confidence sets."""

import operator
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Any

import polars as pl

from mfiv._digest import digest
from mfiv._progress import track
from mfiv.forecast.settings import VERSION, YARDSTICK
from mfiv.markets.calendar import calendar_of
from mfiv.realized.settings import ONE_SIDED
from mfiv.steps import daily_series, options
from mfiv.steps.ledger import Origin, read_entries, recording
from mfiv.steps.parallel import in_threads
from mfiv.steps.published import published_by_day
from mfiv.steps.standby import Standby
from mfiv.tables import ahead, forecast, implied, realized
from mfiv.tables.inputs import DAILY_PRICES, LIBRARY, PUBLISHED, TICKS
from mfiv.tables.ledger import LEDGER
from mfiv.tables.schema import Table
from mfiv.warehouse.store import WHOLE, Store

_STATSMODELS = Standby(
    "statsmodels.regression.linear_model",
    "mfiv.forecast.study.regressions",
    without=("polars", "pyarrow", "formulaic"),
)


@dataclass(frozen=True)
class HistoryStep:
    name: str
    tables: tuple[Table, ...]
    """A table for which `compute` gives no rows is emptied."""
    inputs: Callable[[Store], object]
    compute: Callable[[Store], dict[str, pl.DataFrame]]
    clears: tuple[str, ...] = ()
    """The later steps whose tables it empties."""

    def is_stale(self, store: Store) -> bool:
        return not self._holds(store, self._origin(store))

    def entered(self, store: Store) -> Origin | None:
        return read_entries(store, WHOLE).get(self.name, {}).get(None)

    def run(self, store: Store, force: bool = False) -> Counter[str]:
        """Counts the rows written to each table."""
        with store.lock():
            origin = self._origin(store)  # before the inputs are read: a change after it is stale
            if not force and self._holds(store, origin):
                return Counter()
            results = self.compute(store)
            with recording(store, WHOLE, self.name, {None: origin}, [None], self.clears):
                written = in_threads(partial(_write, store, results), self.tables)
                list(track(written, len(self.tables), self.name, "tables"))
        return Counter({name: len(rows) for name, rows in results.items()})

    def _holds(self, store: Store, origin: Origin) -> bool:
        """Whether its tables are all there, and came from `origin`."""
        whole = all(store.path(table).exists() for table in self.tables)
        return whole and self.entered(store) == origin

    def _origin(self, store: Store) -> Origin:
        settings = digest(store.home.settings.forecast, store.market)
        return Origin(digest(self.inputs(store)), settings, str(VERSION))


def _write(store: Store, results: dict[str, pl.DataFrame], table: Table) -> None:
    store.write(table, [results[table.name]] if table.name in results else [])


def study_prepared(stores: Sequence[Store]) -> AbstractContextManager[None]:
    """Around a run. If its study will be long enough for statsmodels, that is imported aside."""
    is_long = any(
        len(store.months(TICKS)) > 2 or store.has(DAILY_PRICES) or store.has(LIBRARY)
        for store in stores
    )
    return _STATSMODELS.started() if is_long else nullcontext()


def _has_prices(store: Store) -> bool:
    """By rows, since unloading leaves files with none."""
    tables = (realized.REALIZED_VARIANCES, DAILY_PRICES, LIBRARY)
    files = (store.scan(table, [month]) for table in tables for month in store.months(table))
    return any(len(rows.head(1).collect()) for rows in files)


def _study_inputs(store: Store) -> object:
    if not _has_prices(store):  # the study is then empty, whatever the indices are
        return None
    ledger = store.read_all(LEDGER)
    days, series = ledger.filter(step=options.INDICES.name), daily_series.fingerprint(store, ledger)
    published = store.read_all(PUBLISHED, "date", "value", "horizon_days")
    return days.hash_rows().sum(), published.hash_rows().sum(), series


def _indices(store: Store) -> pl.DataFrame:
    studied = pl.col("horizon_days").is_in(store.home.settings.forecast.horizons)
    columns = ("date", "method", "horizon_days", "variance")
    ours = store.read_all(implied.INDICES, *columns, where=studied & (pl.col("status") == "ok"))
    timing = store.read_all(implied.QUOTE_DAYS, "date", "before_close")
    published = (
        published_by_day(store)
        .filter(studied)
        .select(
            "date",
            method=pl.lit("published"),
            horizon_days="horizon_days",
            variance=(pl.col("value") / 100) ** 2,
            before_close=False,
        )
    )
    forecasts = pl.concat([ours.join(timing, on="date"), published])
    return forecasts.unique(columns[:3], keep="first").sort(columns[:3])


def _study(store: Store) -> dict[str, pl.DataFrame]:
    settings = store.home.settings.forecast
    wanted = {*settings.studied, *ONE_SIDED, YARDSTICK}
    if not _has_prices(store):
        return {}
    reads: list[Callable[[], Any]] = [
        partial(daily_series.daily_variances, store, wanted, settings.target),
        partial(daily_series.daily_prices, store),
        partial(_indices, store),
        partial(calendar_of, store.market),
    ]
    variances, prices, indices, calendar = in_threads(operator.call, reads)
    if variances.is_empty():
        return {}
    from mfiv.forecast.ahead.run import run_forecasts
    from mfiv.forecast.study.run import run_study
    from mfiv.forecast.targets import Underlying

    first, last = variances["date"][0], variances["date"][-1]
    sessions = calendar.sessions(first - timedelta(days=31), last)
    underlying = Underlying.of(variances, prices, sessions, store.market, settings)
    with _STATSMODELS.meanwhile() as each:
        parts: list[Callable[[], dict[str, pl.DataFrame]]] = [
            partial(run_study, indices, underlying, each),
            partial(run_forecasts, indices, underlying, store.read(ahead.GARCH_FITS)),
        ]
        study, forecasts = in_threads(operator.call, parts)
    return study | forecasts


def _confidence_sets(store: Store) -> dict[str, pl.DataFrame]:
    pairs = store.read(forecast.FORECAST_PAIRS).drop("market")
    if pairs.is_empty():
        return {}
    from mfiv.forecast.study.confidence import confidence_sets

    return confidence_sets(pairs, store.home.settings.forecast)


# The study empties the confidence sets, so that they never describe an earlier sample.
STUDY = HistoryStep(
    "study",
    (*forecast.SET_TABLES, *forecast.STUDY_TABLES, *ahead.TABLES),
    _study_inputs,
    _study,
    clears=("confidence_sets",),
)
CONFIDENCE_SETS = HistoryStep(
    "confidence_sets", forecast.SET_TABLES, STUDY.entered, _confidence_sets
)
HISTORY_STEPS = {step.name: step for step in (STUDY, CONFIDENCE_SETS)}
