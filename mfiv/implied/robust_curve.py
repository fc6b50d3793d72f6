"""The curve that `robust` fits.

With `s` the total volatility at the money and `k = ln(strike / forward)`, the curve is
`ln(total_vol / s)` as a cubic B-spline in `u = asinh(k / s)`. Knots are evenly spaced in `u`: a
fifth of a deviation apart at the money, and ever wider out to 110 deviations down and 15 up.
"""

import math

import numpy as np

from mfiv._jit import kernel
from mfiv.implied.black import Floats

LOWEST, STEP, PIECES = -5.4, 0.2, 44
HIGHEST, SIZE = LOWEST + STEP * PIECES, PIECES + 3
CENTRES = LOWEST + STEP * (np.arange(SIZE) - 1)
"""Where each B-spline peaks."""


@kernel
def basis(u: float) -> tuple[int, tuple[float, float, float, float]]:
    """The index of the first of the four B-splines that are not zero at `u`, and their values."""
    position = (u - LOWEST) / STEP
    if not position > 0:
        position = 0.0
    if position > PIECES - 1e-9:
        position = PIECES - 1e-9
    first = int(position)
    t = position - first
    a, b, d = (1 - t) * (1 - t) * (1 - t) / 6, (4 + t * t * (3 * t - 6)) / 6, t * t * t / 6
    return first, (a, b, 1 - a - b - d, d)


@kernel
def total_vols(k: Floats, scale: float, coefficients: Floats, vols: Floats) -> None:
    """Put the curve at each log-strike in `vols`."""
    for i in range(len(k)):
        first, values = basis(math.asinh(k[i] / scale))
        level = 0.0
        for j in range(4):
            level += values[j] * coefficients[first + j]
        vols[i] = scale * math.exp(level)


@kernel
def black(k: float, vol: float) -> tuple[float, float]:
    """The out-of-the-money price per unit of forward, and its derivative in ln(vol)."""
    d = vol / 2 - abs(k) / vol
    low, high = (math.exp(k), 1.0) if k < 0 else (1.0, math.exp(k))
    price = low * math.erfc(-d / math.sqrt(2)) - high * math.erfc((vol - d) / math.sqrt(2))
    return price / 2, low * vol * math.exp(-d * d / 2) / math.sqrt(2 * math.pi)
