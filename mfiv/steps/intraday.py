"""The step from stored quotes to intraday indices. It passes over a day of one snapshot."""

from dataclasses import replace
from datetime import date

import polars as pl

from mfiv.implied.settings import INTRADAY_VERSION, versions
from mfiv.markets.calendar import calendar_of
from mfiv.steps import options
from mfiv.steps.daily import DailyStep, one_by_one
from mfiv.steps.parallel import in_threads
from mfiv.steps.survey import Survey
from mfiv.tables.implied import QUOTE_DAYS
from mfiv.tables.inputs import QUOTES
from mfiv.tables.intraday import INTRADAY_INDICES as TABLE
from mfiv.warehouse.store import Store


def _inputs(survey: Survey, month: str) -> dict[date, object]:
    several = survey.days_with_others(month)
    if not (several and survey.store.home.settings.intraday.methods):
        return {}
    return {d: own for d, own in options.INDICES.inputs(survey, month).items() if d in several}


def _recipe(store: Store) -> tuple[object, str]:
    settings = store.home.settings
    own = settings.intraday
    parts = [f"intraday {INTRADAY_VERSION}", *versions(own.methods, store.market)]
    shared = replace(settings.indices, methods=own.methods or ("cboe",), all_expiries=False)
    return (shared, own), ", ".join(parts)


def _compute(survey: Survey, month: str, days: list[date]) -> dict[str, pl.DataFrame]:
    from mfiv.implied.intraday.indices import intraday_indices

    store = survey.store
    rows = intraday_indices(
        store.scan(QUOTES, [month]).drop("market", "replaced"),
        store.read_days(QUOTE_DAYS, month, days),
        survey.curves(month),
        calendar_of(store.market),
        store.home.settings.indices,
        store.home.settings.intraday,
        survey.far_levels(month),
        in_threads,
    )
    return {TABLE.name: rows}


INTRADAY_INDICES = DailyStep(TABLE.name, QUOTES, (TABLE,), _inputs, _recipe, one_by_one(_compute))
