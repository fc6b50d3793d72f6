"""The steps from stored ticks to realized variances. Numerics load only when there is work."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from mfiv.markets.calendar import calendar_of
from mfiv.realized.settings import VERSION
from mfiv.steps.daily import DailyStep, one_by_one
from mfiv.steps.survey import Survey
from mfiv.tables import realized
from mfiv.tables.canonical import SCHEMAS, Kind
from mfiv.tables.inputs import TICKS
from mfiv.warehouse.store import Store


def _recipe(store: Store) -> tuple[object, str]:
    return store.home.settings.realized, str(VERSION)


def _loaded(survey: Survey, month: str) -> Mapping[date, object]:
    return survey.loaded(TICKS, month)


def _clean(survey: Survey, month: str, days: list[date]) -> dict[str, pl.DataFrame]:
    from mfiv.realized.cleaning import clean_ticks

    store = survey.store
    ticks = store.read_days(TICKS, month, days, *SCHEMAS[Kind.TICKS])
    return clean_ticks(ticks, calendar_of(store.market), store.home.settings.realized)


def _cleaned(survey: Survey, month: str) -> Mapping[date, object]:
    return survey.computed(CLEAN_TICKS.name, month)


def _estimate(survey: Survey, month: str, days: list[date]) -> dict[str, pl.DataFrame]:
    from mfiv.realized.daily import realized_measures, realized_variances

    ticks = survey.store.read_days(realized.CLEAN_TICKS, month, days).drop("market")
    sessions = survey.store.read_days(realized.TICK_DAYS, month, days)
    return {
        "realized_variances": realized_variances(ticks, sessions),
        "realized_measures": realized_measures(ticks, sessions),
    }


CLEAN_TICKS = DailyStep(
    "clean_ticks",
    TICKS,
    (realized.CLEAN_TICKS, realized.DROPPED_TICKS, realized.TICK_DAYS),
    _loaded,
    _recipe,
    one_by_one(_clean),
)

REALIZED_VARIANCES = DailyStep(
    "realized_variances",
    TICKS,
    (realized.REALIZED_VARIANCES, realized.REALIZED_MEASURES),
    _cleaned,
    _recipe,
    one_by_one(_estimate),
)
