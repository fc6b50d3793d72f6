"""The curve that `robust` fits, and its integrals.

With `s` the total volatility at the money and `k = ln(strike / forward)`, the curve is
`ln(total_vol / s)` as a cubic B-spline in `u = asinh(k / s)`. Knots are evenly spaced in `u`: a
fifth of a deviation apart at the money, and ever wider out to 200 deviations down and 27 up.
"""

import math

import numpy as np

from mfiv._jit import kernel
from mfiv.implied.black import Floats

LOWEST, STEP, PIECES = -6.0, 0.2, 50
SIZE = PIECES + 3
CENTRES = LOWEST + STEP * (np.arange(SIZE) - 1)
"""Where each B-spline peaks."""

DOWN, UP, SIMPLE, OUTSIDE = range(4)

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
_NODES = (LOWEST + STEP * (np.arange(PIECES)[:, None] + (_GAUSS_NODES + 1) / 2)).ravel()
_WIDTHS = np.tile(_GAUSS_WEIGHTS, PIECES) * STEP / 2
_FARTHEST = 40.0
"""The largest |k| that is integrated."""


@kernel
def basis(u: float, values: Floats) -> int:
    """Put the four B-splines that are not zero at `u` in `values`, and return the first's index."""
    position = (u - LOWEST) / STEP
    if not position > 0:
        position = 0.0
    if position > PIECES - 1e-9:
        position = PIECES - 1e-9
    first = int(position)
    t = position - first
    values[0] = (1 - t) * (1 - t) * (1 - t) / 6
    values[1] = (4 + t * t * (3 * t - 6)) / 6
    values[3] = t * t * t / 6
    values[2] = 1 - values[0] - values[1] - values[3]
    return first


@kernel
def total_vol(k: float, scale: float, coefficients: Floats, first: int, values: Floats) -> float:
    """The curve at `k`. Total variance grows by at most |k|, half of Lee's (2004) limit."""
    level = 0.0
    for j in range(4):
        level += values[j] * coefficients[first + j]
    vol, limit = scale * math.exp(level), math.sqrt(4 * scale * scale + abs(k))
    return limit if vol > limit else vol


@kernel
def black(k: float, vol: float) -> tuple[float, float]:
    """The out-of-the-money price per unit of forward, and its derivative in ln(vol)."""
    d = vol / 2 - abs(k) / vol
    low, high = (math.exp(k), 1.0) if k < 0 else (1.0, math.exp(k))
    price = low * math.erfc(-d / math.sqrt(2)) - high * math.erfc((vol - d) / math.sqrt(2))
    return price / 2, low * vol * math.exp(-d * d / 2) / math.sqrt(2 * math.pi)


@kernel
def integrate(
    scale: float, coefficients: Floats, low: float, high: float, sums: Floats, gradient: Floats
) -> None:
    """Add the curve's total variances to `sums`, and the gradient of `DOWN + UP` to `gradient`.

    `DOWN` and `UP` are `2 ∫ Q/K² dK` on each side of the forward, and `OUTSIDE` is their part
    beyond the log-strikes `low` and `high`. `SIMPLE` is Martin's (2017) `2 ∫ Q/F² dK`.
    """
    values = np.zeros(4)
    for node in range(len(_NODES)):
        k = scale * math.sinh(_NODES[node])
        if abs(k) < _FARTHEST:
            first = basis(_NODES[node], values)
            price, vega = black(k, total_vol(k, scale, coefficients, first, values))
            width, strike = _WIDTHS[node] * math.hypot(scale, k), math.exp(k)
            weight = 2 * width / strike
            sums[DOWN if k < 0 else UP] += weight * price
            sums[SIMPLE] += 2 * width * strike * price
            beyond = 0.5 + (low - k if low - k > k - high else k - high) / width
            if beyond > 0:
                sums[OUTSIDE] += weight * price * (beyond if beyond < 1 else 1.0)
            for j in range(4):
                gradient[first + j] += weight * vega * values[j]


@kernel
def total_vols(moneyness: Floats, scale: float, coefficients: Floats) -> Floats:
    """The curve at each log-strike."""
    vols, values = np.zeros(len(moneyness)), np.zeros(4)
    for i in range(len(moneyness)):
        first = basis(math.asinh(moneyness[i] / scale), values)
        vols[i] = total_vol(moneyness[i], scale, coefficients, first, values)
    return vols
