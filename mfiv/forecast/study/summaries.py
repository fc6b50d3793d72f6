"""Descriptive statistics, and the variance risk premium."""

from collections.abc import Iterator

import numpy as np

from mfiv.forecast.blocks import SHORT, Block, outcome
from mfiv.forecast.grid import Floats
from mfiv.forecast.statistics.least_squares import centre, mean_error
from mfiv.forecast.study.panel import HAR, Panel

_LJUNG_BOX_LAGS = 10


def descriptive_statistics(panel: Panel) -> Iterator[Block]:
    """Each index and each estimator's target, on the days that the losses use."""
    key = {"horizon_days": panel.horizon, "period": panel.period}
    least = max(panel.settings.min_days, _LJUNG_BOX_LAGS + 1)
    for method, forecast in panel.forecasts.items():
        if method != HAR:  # it is another series for each estimator
            values = forecast[:, panel.scored(method).any(axis=0)]
            yield {**key, "series": "forecast", "name": method, **_describe(values, least)}
    shared, _ = panel.common
    described = np.where(shared.any(axis=1, keepdims=True), shared, np.isfinite(panel.target))
    for sample in panel.samples(described):
        names, values = sample.key["estimator"], sample.of(panel.target)
        yield {**key, "series": "realized", "name": names, **_describe(values, least)}


def premiums(panel: Panel, forecast: Floats) -> dict[str, Floats]:
    """Implied variance less what was realized, and less what HAR expected on the day."""
    return {"ex_post": forecast - panel.target, "ex_ante": forecast - panel.forecasts[HAR]}


def premium_summaries(panel: Panel) -> Iterator[Block]:
    for method, forecast in panel.forecasts.items():
        if method == HAR:
            continue
        for name, premium in premiums(panel, forecast).items():
            for sample in panel.samples(np.isfinite(premium)):
                key = {**sample.key, "method": method, "premium": name}
                if sample.short:
                    yield {**key, **SHORT}
                    continue
                values = sample.of(premium)
                yield {
                    **key,
                    "mean": values.mean(axis=1),
                    "mean_se": np.nan_to_num(mean_error(values, sample.overlap.lags)),
                    "share_positive": np.mean(values > 0, axis=1),
                    "lags": sample.overlap.lags,
                    "status": "ok",
                }


def _describe(values: Floats, least: int) -> Block:
    n = values.shape[1]
    if n < least:
        return {"n": n, **SHORT}
    x = centre(values)
    squares = x * x
    variance = squares.mean(axis=1)
    lags = np.arange(1, _LJUNG_BOX_LAGS + 1)
    autocorrelations = np.array([np.vecdot(x[:, lag:], x[:, :-lag]) for lag in lags]) / variance / n
    return {
        "n": n,
        "mean": values.mean(axis=1),
        "sd": values.std(axis=1, ddof=1),
        "min": values.min(axis=1),
        "max": values.max(axis=1),
        "skewness": np.vecdot(squares, x) / n / variance**1.5,
        "kurtosis": np.vecdot(squares, squares) / n / variance**2,
        "ljung_box": n * (n + 2) / (n - lags) @ autocorrelations**2,
        **outcome(variance),
    }
