"""The forecasts of every session, their outcomes and their record: frames in, tables out."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from mfiv.forecast.ahead import garch
from mfiv.forecast.ahead.models import models
from mfiv.forecast.ahead.record import track_record
from mfiv.forecast.columns import on_days, spread
from mfiv.forecast.grid import Floats, positive
from mfiv.forecast.rows import collected, daily_frame, summary_frame
from mfiv.forecast.settings import INDEX_ORDER
from mfiv.forecast.targets import Underlying, realized_ahead, understated
from mfiv.realized.settings import ONE_SIDED
from mfiv.tables import ahead as tables
from mfiv.tables.schema import Table


def run_forecasts(
    indices: pl.DataFrame, underlying: Underlying, stored_fits: pl.DataFrame | None = None
) -> dict[str, pl.DataFrame]:
    """The tables by name, without `market`.

    `indices` has date, method, horizon_days and variance (annualized). `stored_fits` is an earlier
    run's `garch_fits`, which saves time and changes no result.
    """
    fields = (pl.col(name).to_physical() for name in garch.Fit._fields)
    stored = [] if stored_fits is None else map(garch.Fit._make, stored_fits.select(fields).rows())
    frames = _frames(indices, underlying, list(stored)) if len(underlying.days) else ()
    return collected(tables.TABLES, frames)


def _frames(
    indices: pl.DataFrame, underlying: Underlying, stored: list[garch.Fit]
) -> Iterator[tuple[Table, pl.DataFrame]]:
    days, settings = underlying.days, underlying.settings
    whole = underlying.whole_days([settings.target, *ONE_SIDED])
    inputs = on_days(underlying.variances.filter(estimator=settings.target), days)
    begun = inputs["origin"].is_not_null().cum_max().to_numpy()
    fits = garch.monthly_fits(underlying.returns, days, settings.har_min_days, stored)
    yield tables.GARCH_FITS, summary_frame(tables.GARCH_FITS, (fit._asdict() for fit in fits))

    for horizon in settings.horizons:
        target, down, up = realized_ahead(whole.variance, days, horizon)
        index, methods = _index(indices.filter(horizon_days=horizon), underlying)
        results = models(underlying, whole, target, index, fits, horizon)
        fields = next(iter(results.values()))._fields
        columns = dict(zip(fields, map(np.stack, zip(*results.values(), strict=True)), strict=True))
        rows = daily_frame(
            tables.FORECASTS,
            days,
            np.broadcast_to(begun, columns["variance"].shape),
            {"model": list(results)},
            **columns,
            horizon_days=horizon,
            index_method=methods,
            origin=inputs["origin"],
            measure=inputs["measure"],
        )
        yield tables.FORECASTS, rows
        rows = daily_frame(
            tables.FORECAST_OUTCOMES,
            days,
            np.isfinite(target),
            {},
            horizon_days=horizon,
            variance=target,
            down_variance=down,
            up_variance=up,
            caveat=understated(whole.caveat[0], days, horizon),
        )
        yield tables.FORECAST_OUTCOMES, rows
        record = track_record(results, index, target, days, horizon, settings)
        yield tables.FORECAST_RECORDS, summary_frame(tables.FORECAST_RECORDS, record)


def _index(rows: pl.DataFrame, underlying: Underlying) -> tuple[Floats, pl.Series]:
    """Each day's implied variance, by the first method that has one, and that method's name."""
    chosen = underlying.settings.index
    methods = [chosen] if chosen else INDEX_ORDER
    variances = positive(spread(rows, "variance", underlying.days, "method", methods))
    first = np.isfinite(variances).argmax(axis=0)
    index = variances[first, np.arange(len(first))]
    names = pl.Series([*methods, None]).gather(np.where(np.isnan(index), len(methods), first))
    return index, names
