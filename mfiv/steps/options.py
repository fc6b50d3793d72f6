"""The steps from stored quotes to indices. Their numerics load only when there is work."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from itertools import groupby, starmap

import polars as pl

from mfiv.implied.chain.stale import day_before
from mfiv.implied.settings import CLEANING_VERSION, versions
from mfiv.markets.calendar import calendar_of
from mfiv.markets.market import Market
from mfiv.steps.daily import DailyStep, Due, Tables, one_by_one
from mfiv.steps.survey import Survey, month_before
from mfiv.tables import implied
from mfiv.tables.inputs import QUOTES
from mfiv.warehouse.store import Store, by_month

_MOST_IN_MEMORY = 1_500_000  # quotes; of more, only the closing snapshots are read


def _loaded_since_last_month(survey: Survey, month: str) -> dict[date, str]:
    return survey.loaded(QUOTES, month_before(month)) | survey.loaded(QUOTES, month)


def _quote_inputs(survey: Survey, month: str) -> dict[date, object]:
    """A day depends on the day before too, since it is stale if it repeats that day."""
    loaded = _loaded_since_last_month(survey, month)
    return {
        day: (own, loaded[before] if (before := day_before(day, loaded)) else None)
        for day, own in survey.loaded(QUOTES, month).items()
    }


def _clean(survey: Survey, month: str, days: list[date]) -> dict[str, pl.DataFrame]:
    from mfiv.implied.chain.cleaning import clean_quotes
    from mfiv.implied.chain.compact import collected

    store, loaded = survey.store, _loaded_since_last_month(survey, month)
    needed = {*days, *(day_before(day, loaded) or day for day in days)}
    rows = store.scan(QUOTES, by_month(needed)).filter(pl.col("date").is_in(needed))
    parts = [survey.parts(QUOTES, day) for day in needed]
    rows = rows.drop("market", "replaced")
    if all(len(own) == 1 for own in parts):  # there are no loads to tell apart
        rows = rows.drop("source")
    quotes = collected(rows) if sum(map(sum, parts)) <= _MOST_IN_MEMORY else rows
    return clean_quotes(
        quotes, days, calendar_of(store.market), store.home.settings.intraday.max_age
    )


def _index_inputs(survey: Survey, month: str) -> dict[date, object]:
    """Of its neighbours a day depends only on their verdict, so a new one seldom makes it stale."""
    curves, far = survey.curves(month), survey.far_levels(month)
    cleaned = survey.computed(CLEAN_QUOTES.name, month)
    return {day: (origin, curves.in_force(day), far.get(day)) for day, origin in cleaned.items()}


def _index_recipe(store: Store) -> tuple[object, str]:
    settings = store.home.settings.indices.for_market(store.market)
    return settings, ", ".join(versions(settings.methods, store.market))


def _indices(dues: Sequence[Due]) -> Iterator[Tables]:
    from mfiv.implied.markets import Cleaned, tables_of_each

    def cleaned(survey: Survey, month: str, days: list[date]) -> Cleaned:
        read = partial(survey.store.read_days, month=month, days=days)
        return Cleaned(
            read(implied.CLEAN_QUOTES), read(implied.QUOTE_DAYS), survey.far_levels(month)
        )

    def rules(due: Due) -> tuple[Market, Store]:
        return due.survey.store.market.unnamed, due.survey.rates_store(due.month)

    for _, group in groupby(dues, rules):
        alike = list(group)
        survey, month, _ = alike[0]
        calendar, settings = calendar_of(survey.store.market), survey.store.home.settings.indices
        markets = list(starmap(cleaned, alike))
        yield from tables_of_each(markets, survey.curves(month), calendar, settings)


def _cleaning_recipe(store: Store) -> tuple[object, str]:
    return store.home.settings.intraday.max_age_seconds, str(CLEANING_VERSION)


CLEAN_QUOTES = DailyStep(
    "clean_quotes",
    QUOTES,
    (implied.CLEAN_QUOTES, implied.REJECTED_QUOTES, implied.QUOTE_DAYS),
    _quote_inputs,
    _cleaning_recipe,
    one_by_one(_clean),
)

INDICES = DailyStep(
    "indices",
    QUOTES,
    (
        implied.METHOD_DROPS,
        implied.CONTRIBUTIONS,
        implied.SMILE_FITS,
        implied.CBOE_ERRORS,
        implied.SKEW_INDICES,
        implied.TERM_VARIANCES,
        implied.INDICES,
    ),
    _index_inputs,
    _index_recipe,
    _indices,
    spare_threads=1,
)
