"""The quotes of one expiry as a linear regression on the curve, and its outliers and noise."""

import math

import numpy as np

from mfiv._jit import kernel
from mfiv.implied.black import Floats
from mfiv.implied.robust_curve import HIGHEST, LOWEST, SIZE, basis, black
from mfiv.implied.robust_posterior import invert
from mfiv.implied.robust_quotes import BOUND, KEPT, OUT_OF_RANGE
from mfiv.implied.terms import Codes

# Columns of the regression, which has a row for each quote.
COLUMNS = 4
_PLACE, _TARGET, _WEIGHT, _HALF_SPREAD = range(COLUMNS)

_TICK_ERROR = 0.4
"""No mid is trusted to a smaller share of a tick than this."""
_LEAST_ERROR = 1e-4
"""No volatility is trusted to a smaller share of itself than this."""
_OUTLIER_DEVIATIONS, _OUTLIER_HALF_SPREADS = 5.0, 2.0
"""An outlier is further than both from the curve that the other quotes give."""
_PARITY_QUOTES = 8.0
"""The noise that put-call parity shows counts as much as this many residuals."""


@kernel
def linearize(
    k: Floats,
    price: Floats,
    half_spread: Floats,
    vol: Floats,
    drop: Codes,
    fitted: Floats,
    scale: float,
    noise: float,
    tick: float,
    regression: Floats,
    gram: Floats,
    moment: Floats,
) -> None:
    """Fill `regression` and its normal equations: a Gauss-Newton step from the vols `fitted`.

    The errors are in price. An upper bound counts only while the curve is above it.
    """
    for i in range(SIZE):
        moment[i] = 0.0
        for j in range(SIZE):
            gram[i, j] = 0.0
    for i in range(len(k)):
        regression[i, _WEIGHT] = 0.0
        if not (drop[i] == KEPT or (drop[i] == BOUND and fitted[i] > vol[i])):
            continue
        place = math.asinh(k[i] / scale)
        if not LOWEST < place < HIGHEST:
            if drop[i] == KEPT:
                drop[i] = OUT_OF_RANGE
            continue
        model, vega = black(k[i], fitted[i])
        if drop[i] == KEPT and price[i] / 3 < model < price[i] * 3:
            target = math.log(fitted[i] / scale) + (price[i] - model) / vega
        else:  # too far off for a tangent to the curve, so take the one at the quote
            target, vega = math.log(vol[i] / scale), black(k[i], vol[i])[1]
        error = half_spread[i] * (noise if drop[i] == KEPT else 1.0)
        error = (error if error > _TICK_ERROR * tick else _TICK_ERROR * tick) / vega
        weight = 1 / (error * error + _LEAST_ERROR * _LEAST_ERROR)
        regression[i, _PLACE], regression[i, _TARGET] = place, target
        regression[i, _WEIGHT], regression[i, _HALF_SPREAD] = weight, half_spread[i] / vega
        first, values = basis(place)
        for a in range(4):
            moment[first + a] += weight * values[a] * target
            for b in range(4):
                gram[first + a, first + b] += weight * values[a] * values[b]


@kernel
def review(
    regression: Floats,
    drop: Codes,
    coefficients: Floats,
    factor: Floats,
    parity_noise: float,
) -> tuple[int, float]:
    """The worst outlier by leave-one-out residuals, or -1, and a new estimate of the noise."""
    covariance = np.zeros((SIZE, SIZE))
    invert(factor, covariance)
    squares, freedom = _PARITY_QUOTES * parity_noise * parity_noise, _PARITY_QUOTES
    worst, worst_score = -1, _OUTLIER_DEVIATIONS
    for i in range(len(drop)):
        weight = regression[i, _WEIGHT]
        if weight > 0:
            first, values = basis(regression[i, _PLACE])
            residual, free = regression[i, _TARGET], 1 + 1e-9
            for a in range(4):
                residual -= values[a] * coefficients[first + a]
                for b in range(4):
                    free -= weight * values[a] * values[b] * covariance[first + a, first + b]
            half_spreads = abs(residual) / regression[i, _HALF_SPREAD]
            if drop[i] == KEPT:
                squares += half_spreads * half_spreads
                freedom += free
            score = abs(residual) * math.sqrt(weight / free)
            if score > worst_score and half_spreads / free > _OUTLIER_HALF_SPREADS:
                worst, worst_score = i, score
    return worst, math.sqrt(squares / freedom)
