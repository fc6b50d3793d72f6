"""The model confidence set of Hansen, Lunde and Nason (2011), by the package `arch`."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import polars as pl

from mfiv.forecast.blocks import DEGENERATE, SHORT, Block
from mfiv.forecast.columns import day_numbers, spread
from mfiv.forecast.grid import Floats
from mfiv.forecast.rows import summary_frame
from mfiv.forecast.settings import ForecastSettings
from mfiv.forecast.statistics.scores import TESTED_LOSSES
from mfiv.forecast.study.panel import Panel
from mfiv.tables.forecast import CONFIDENCE_SETS, CORRECTED_CONFIDENCE_SETS

_SEED = 2011


def confidence_sets(pairs: pl.DataFrame, settings: ForecastSettings) -> dict[str, pl.DataFrame]:
    """The sets of the raw forecasts in `forecast_pairs`, and of the target's corrected ones."""
    chosen = settings.confidence_estimators
    raw = _panels(pairs, settings.studied if chosen is None else chosen, settings)
    corrected = (panel.corrected() for panel in _panels(pairs, [settings.target], settings))
    return {
        table.name: summary_frame(
            table, (block for panel in panels for part in panel.periods() for block in _sets(part))
        )
        for table, panels in ((CONFIDENCE_SETS, raw), (CORRECTED_CONFIDENCE_SETS, corrected))
    }


def _panels(
    pairs: pl.DataFrame, estimators: Sequence[str], settings: ForecastSettings
) -> Iterator[Panel]:
    for horizon, estimator in product(settings.horizons, estimators):
        if len(rows := pairs.filter(horizon_days=horizon, estimator=estimator)):
            yield _panel(rows, horizon, estimator, settings)


def _panel(pairs: pl.DataFrame, horizon: int, estimator: str, settings: ForecastSettings) -> Panel:
    days, methods = np.unique(day_numbers(pairs["date"])), sorted(pairs["method"].unique())
    target = spread(pairs, "realized_variance", days, "estimator", [estimator])
    implied = spread(pairs, "implied_variance", days, "method", methods)
    forecasts = dict(zip(methods, implied[:, None], strict=True))
    return Panel(horizon, days, [estimator], target, forecasts, settings)


def _sets(panel: Panel) -> Iterator[Block]:
    """The rows of a panel that has one estimator."""
    shared, comparable = panel.common
    (sample,) = panel.samples(shared)
    rivals = [method for method in panel.forecasts if comparable[method][0]]
    for name, loss in TESTED_LOSSES.items():
        results = dict.fromkeys(panel.forecasts, SHORT)
        if len(rivals) == 1:
            results[rivals[0]] = DEGENERATE
        elif rivals and sample.overlap.testable:
            forecasts = np.vstack([sample.of(panel.forecasts[method]) for method in rivals])
            daily = loss(forecasts, sample.of(panel.target))
            p_values = _p_values(daily, sample.overlap.lags, panel.settings)
            for method, p in zip(rivals, p_values.tolist(), strict=True):
                included = p > panel.settings.confidence_size
                results[method] = {"p_value": p, "included": included, "status": "ok"}
        for method, result in results.items():
            n = int(np.sum(panel.paired[method] & shared))
            yield {**sample.key, "n": n, "method": method, "loss": name, **result}


def _p_values(daily: Floats, lags: int, settings: ForecastSettings) -> Floats:
    """Each row's p-value. Rows that are the same count as one model."""
    from arch.bootstrap import MCS  # takes two seconds, which a short sample need not pay

    first = [
        next(i for i, other in enumerate(daily) if np.array_equal(row, other)) for row in daily
    ]
    distinct, model_of = np.unique(first, return_inverse=True)
    if len(distinct) == 1:
        return np.ones(len(daily))
    test = MCS(
        daily[distinct].T,
        size=settings.confidence_size,
        reps=settings.confidence_reps,
        block_size=max(lags, 1),
        method="r",
        bootstrap="stationary",
        seed=_SEED,
    )
    test.compute()
    return test.pvalues["Pvalue"].sort_index().to_numpy()[model_of]
