"""The fit of one expiry's curve to its quotes."""

import math

import numpy as np

from mfiv._jit import kernel
from mfiv.implied.black import Floats
from mfiv.implied.robust_curve import SIZE, basis, black, total_vol
from mfiv.implied.robust_posterior import invert, update
from mfiv.implied.robust_quotes import BOUND, KEPT, OUTLIER
from mfiv.implied.terms import Codes

_PASSES = 4
_MOST_PASSES = 24
_OUTLIER_SCORE = 5.0
_NOISE_WEIGHT = 8.0
_LEAST_ERROR = 1e-5


@kernel
def fit(
    k: Floats,
    price: Floats,
    half_spread: Floats,
    vol: Floats,
    drop: Codes,
    scale: float,
    parity_noise: float,
    mean: Floats,
    precision: Floats,
    gram: Floats,
    moment: Floats,
) -> float:
    """Mark outliers in `drop`, fill the quotes' normal equations, and return the curve's scale."""
    n = len(k)
    values, first = np.zeros((n, 4)), np.zeros(n, np.int64)
    target, weight = np.zeros(n), np.zeros(n)
    factor, covariance = np.zeros((SIZE, SIZE)), np.zeros((SIZE, SIZE))
    coefficients, centre = np.zeros(SIZE), np.zeros(4)
    noise, settled, next_scale = parity_noise, 0, scale
    for step in range(_MOST_PASSES):
        for i in range(SIZE):
            moment[i] = 0.0
            for j in range(SIZE):
                gram[i, j] = 0.0
        for i in range(n):
            weight[i] = 0.0
            if drop[i] != KEPT and drop[i] != BOUND:
                continue
            row = values[i]
            fitted = total_vol(k[i], scale, coefficients, first[i], row) if step else vol[i]
            if step == 0 or next_scale != scale:
                first[i] = basis(math.asinh(k[i] / next_scale), row)
            if drop[i] == BOUND and fitted <= vol[i]:
                continue
            model, vega = black(k[i], fitted)
            if drop[i] == KEPT and price[i] / 3 < model < price[i] * 3:
                target[i] = math.log(fitted / next_scale) + (price[i] - model) / vega
            else:
                vega = black(k[i], vol[i])[1]
                target[i] = math.log(vol[i] / next_scale)
            error = half_spread[i] / vega * (noise if drop[i] == KEPT else 1.0)
            weight[i] = 1 / (error * error + _LEAST_ERROR**2)
            for a in range(4):
                moment[first[i] + a] += weight[i] * row[a] * target[i]
                for b in range(4):
                    gram[first[i] + a, first[i] + b] += weight[i] * row[a] * row[b]
        scale = next_scale
        if settled == _PASSES:
            break
        update(gram, moment, mean, precision, factor, coefficients)
        invert(factor, covariance)
        squares, freedom, worst, worst_score = 0.0, 0.0, -1, _OUTLIER_SCORE**2
        for i in range(n):
            if weight[i] > 0:
                residual, leverage = target[i], 0.0
                for a in range(4):
                    residual -= values[i, a] * coefficients[first[i] + a]
                    for b in range(4):
                        leverage += (
                            values[i, a] * values[i, b] * covariance[first[i] + a, first[i] + b]
                        )
                free = 1 - weight[i] * leverage
                square = weight[i] * residual * residual
                if drop[i] == KEPT:
                    squares += square * noise * noise
                    freedom += free
                score = square / (free + 1e-9)
                if score > worst_score and square * noise * noise > 4 * free * free:
                    worst, worst_score = i, score
        if worst >= 0 and step < _MOST_PASSES - _PASSES - 1:
            drop[worst] = OUTLIER
            settled = 0
            continue
        settled += 1
        noise = math.sqrt((squares + _NOISE_WEIGHT * parity_noise**2) / (freedom + _NOISE_WEIGHT))
        if settled == 1:
            next_scale = total_vol(0.0, scale, coefficients, basis(0.0, centre), centre)
    return scale
