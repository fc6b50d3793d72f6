"""Forecast errors, and the test that two forecasts err equally."""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np

from mfiv.forecast.inference import p_values, zero_mean
from mfiv.forecast.least_squares import Floats, mean_error
from mfiv.forecast.panel import Panel
from mfiv.forecast.rows import SHORT, Block, outcome

Loss = Callable[[Floats, Floats], Floats]


def squared_error(forecast: Floats, realized: Floats) -> Floats:
    return (forecast - realized) ** 2


def qlike(forecast: Floats, realized: Floats) -> Floats:
    ratio = realized / forecast
    return ratio - np.log(ratio) - 1


# Only these two rank forecasts alike on the true variance and on a noisy proxy (Patton 2011).
TESTED_LOSSES: dict[str, Loss] = {"mse": squared_error, "qlike": qlike}

# Table 11 of Fukasawa et al. (2010), and QLIKE.
_MEAN_LOSSES: dict[str, Loss] = {
    "bias": lambda f, rv: np.mean(f - rv, axis=-1),
    "rmse": lambda f, rv: np.sqrt(np.mean(squared_error(f, rv), axis=-1)),
    "rmspe": lambda f, rv: np.sqrt(np.mean((f / rv - 1) ** 2, axis=-1)),
    "mae": lambda f, rv: np.mean(np.abs(f - rv), axis=-1),
    "mape": lambda f, rv: np.mean(np.abs(f / rv - 1), axis=-1),
    "qlike": lambda f, rv: np.mean(qlike(f, rv), axis=-1),
}


def losses(panel: Panel) -> Iterator[Block]:
    """Each method's mean losses, of its raw forecast, on the common days."""
    _, comparable = panel.common
    for method, forecast in panel.forecasts.items():
        for sample in panel.samples(panel.scored(method)):
            key = {
                **sample.key,
                **sample.span,
                "method": method,
                "dropped": panel.paired[method][sample.rows].sum(axis=1) - len(sample.days),
                "comparable": comparable[method][sample.rows],
            }
            f, rv = sample.of(forecast), sample.of(panel.target)
            for name, loss in _MEAN_LOSSES.items():
                value = SHORT if sample.short else {"value": loss(f, rv), "status": "ok"}
                yield {**key, "loss": name, **value}


def diebold_mariano(panel: Panel) -> Iterator[Block]:
    """The mean difference of two methods' losses over its error (Diebold and Mariano 1995)."""
    for name, loss in TESTED_LOSSES.items():
        daily = {method: loss(f, panel.target) for method, f in panel.forecasts.items()}
        for a, b in combinations(daily, 2):
            for sample in panel.samples(panel.paired[a] & panel.paired[b]):
                key = {**sample.key, "loss": name}
                ways = ({"method": a, "other_method": b}, {"method": b, "other_method": a})
                if sample.short:
                    yield from ({**key, **way, **SHORT} for way in ways)
                    continue
                gaps = sample.of(daily[a] - daily[b])
                difference = gaps.mean(axis=1)
                statistic = difference / mean_error(gaps, sample.overlap.lags)
                test = p_values(sample.overlap, zero_mean(gaps, sample.overlap), statistic**2)
                for way, sign in zip(ways, (1, -1), strict=True):
                    signed = {"difference": sign * difference, "statistic": sign * statistic}
                    yield {**key, **way, **signed, **test, **outcome(statistic)}
