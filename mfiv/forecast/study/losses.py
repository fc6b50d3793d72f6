"""Forecast errors, and the test that two forecasts err equally."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from mfiv.forecast.blocks import SHORT, Block, outcome
from mfiv.forecast.statistics.inference import equal_losses
from mfiv.forecast.statistics.scores import TESTED_LOSSES, Loss, qlike, squared_error
from mfiv.forecast.study.panel import Panel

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
                statistic, test = equal_losses(gaps, sample.overlap)
                for way, sign in zip(ways, (1, -1), strict=True):
                    signed = {"difference": sign * difference, "statistic": sign * statistic}
                    yield {**key, **way, **signed, **test, **outcome(statistic)}
