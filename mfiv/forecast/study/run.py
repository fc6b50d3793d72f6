"""The forecast study of Fukasawa et al. (2010), with later tests: frames in, tables out."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, product

import numpy as np
import polars as pl

from mfiv._each import Each
from mfiv.forecast.ahead.har import Forecast, log_har, recent_means
from mfiv.forecast.columns import spread
from mfiv.forecast.grid import Days, Floats, Integers, Mask, ended, positive
from mfiv.forecast.rows import collected, daily_frame, summary_frame
from mfiv.forecast.settings import Basis
from mfiv.forecast.study import losses, regressions, summaries
from mfiv.forecast.study.panel import HAR, Panel
from mfiv.forecast.targets import Underlying, realized_ahead, understated
from mfiv.realized.settings import ESTIMATORS
from mfiv.tables import forecast as tables
from mfiv.tables.schema import Table

_SUMMARIES = (
    (tables.LOSSES, losses.losses),
    (tables.DIEBOLD_MARIANO, losses.diebold_mariano),
    (tables.DESCRIPTIVE_STATISTICS, summaries.descriptive_statistics),
    (tables.PREMIUM_SUMMARIES, summaries.premium_summaries),
)


def run_study(
    indices: pl.DataFrame, underlying: Underlying, each: Each = map
) -> dict[str, pl.DataFrame]:
    """The study's tables by name, without `market`.

    `indices` has date, method, horizon_days, variance (annualized) and before_close. `each` may
    fit the regressions elsewhere, while the rest is worked out here.
    """
    estimators = _estimators(underlying) if len(underlying.days) else []
    frames = _frames(indices, underlying, estimators, each) if estimators else ()
    return collected(tables.STUDY_TABLES, frames)


def _estimators(underlying: Underlying) -> list[str]:
    """Those of the settings that have a value. By default a range needs daily prices."""
    rows, settings = underlying.variances, underlying.settings
    if settings.estimators is None:
        usual = pl.col("estimator").is_in([*ESTIMATORS, settings.target])
        rows = rows.filter(usual | (pl.col("origin") == "daily_prices"))
    present = set(rows["estimator"].unique())
    return [name for name in settings.studied if name in present]


def _frames(
    indices: pl.DataFrame, underlying: Underlying, estimators: list[str], each: Each
) -> Iterator[tuple[Table, pl.DataFrame]]:
    days, settings, names = underlying.days, underlying.settings, {"estimator": estimators}
    whole = underlying.whole_days(estimators)
    basis = "open_to_close" if settings.basis is Basis.OPEN_TO_CLOSE else "whole_day"
    # From an estimator's first value to its last, a session that has none gets a row too.
    loaded = np.isfinite(underlying.open_to_close(estimators))
    spanned = (loaded.cumsum(axis=1) > 0) & (loaded[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
    table, unknown = tables.SCALED_VARIANCES, {"origin": None, "measure": None}
    rows = daily_frame(table, days, spanned, names, **whole._asdict(), basis=basis, **unknown)
    key = ["date", "estimator"]
    origins = underlying.variances.select(*key, *unknown)
    sourced = rows.drop(unknown).join(origins, on=key, how="left", maintain_order="left")
    yield table, sourced.select(rows.columns)

    fitted = []
    for horizon in settings.horizons:
        implied, before_close = _implied(indices, days, horizon)
        target = realized_ahead(whole.variance, days, horizon)
        har = _har(underlying, whole.variance, target, before_close, horizon)
        table, shown = tables.HAR_FORECASTS, spanned | np.isfinite(har.variance)
        given = {"horizon_days": horizon, "before_close": before_close, "floored": False}
        yield table, daily_frame(table, days, shown, names, **har._asdict(), **given)

        panel = Panel(horizon, days, estimators, target, implied | {HAR: har.variance}, settings)
        periods = list(panel.periods())
        # Copies, since a panel gains cached values while it is used here.
        fitted.append(each(regressions.both_kinds, [replace(period) for period in periods]))
        yield from _by_method(panel, basis, understated(whole.caveat, days, horizon))
        for period, (table, blocks) in product(periods, _SUMMARIES):
            yield table, summary_frame(table, blocks(period))
        for period in panel.corrected().periods():
            yield tables.CORRECTED_LOSSES, summary_frame(tables.LOSSES, losses.losses(period))
    for on_one, on_two in chain.from_iterable(fitted):
        yield tables.REGRESSIONS, summary_frame(tables.REGRESSIONS, on_one)
        yield tables.ENCOMPASSING, summary_frame(tables.ENCOMPASSING, on_two)


def _har(
    underlying: Underlying, whole_days: Floats, target: Floats, before_close: Mask, horizon: int
) -> Forecast:
    """Each estimator's benchmark. A day marked `before_close` gets that of the session before."""
    known, least = ended(underlying.days, horizon), underlying.settings.har_min_days
    fits = [
        log_har(recent_means(daily, underlying.market.sessions_a_year), later, known, least)
        for daily, later in zip(whole_days, target, strict=True)
    ]
    made_on = np.maximum(np.arange(len(known)) - before_close, 0)
    return Forecast._make(np.stack(part).take(made_on, axis=1) for part in zip(*fits, strict=True))


def _implied(forecasts: pl.DataFrame, days: Days, horizon: int) -> tuple[dict[str, Floats], Mask]:
    """Each method's forecasts for a horizon, and the days on which any precedes the close."""
    rows = forecasts.filter(horizon_days=horizon) if len(forecasts) else forecasts
    if not len(rows):
        return {}, np.zeros(len(days), np.bool_)
    methods = sorted(rows["method"].unique())
    variances = positive(spread(rows, "variance", days, "method", methods))
    early = spread(rows, "before_close", days, "method", methods) == 1
    return dict(zip(methods, variances[:, None], strict=True)), early.any(axis=0)


def _by_method(panel: Panel, basis: str, caveat: Integers) -> Iterator[tuple[Table, pl.DataFrame]]:
    """The daily tables that have a row for each method."""
    methods = list(panel.forecasts)
    names = {"method": methods, "estimator": panel.estimators}
    implied = np.stack([np.broadcast_to(f, panel.target.shape) for f in panel.forecasts.values()])
    given = {"horizon_days": panel.horizon, "implied_variance": implied, "caveat": caveat}
    table, paired = tables.FORECAST_PAIRS, np.stack(list(panel.paired.values()))
    outcomes = {"realized_variance": panel.target, "basis": basis}
    yield table, daily_frame(table, panel.days, paired, names, **given, **outcomes)

    premiums = summaries.premiums(panel, implied)
    table, known = tables.VARIANCE_PREMIUMS, paired | np.isfinite(premiums["ex_ante"])
    known[methods.index(HAR)] = False
    yield table, daily_frame(table, panel.days, known, names, **given, **premiums)
