"""The forward of `robust`: where a line through call less put, over many strikes, crosses zero."""

import math

import numpy as np

from mfiv._jit import bare_kernel, callee
from mfiv.implied.black import Floats
from mfiv.implied.terms import Indices

_REJECT = 4.0
"""Spreads from the line at which a pair's weight reaches zero."""
_DISCOUNT_DOUBT = 0.01
"""How far the market's discount factor may be from the given rate's."""
_SLACKS = (_DISCOUNT_DOUBT, _DISCOUNT_DOUBT / 10, 0.0, 0.0)
"""The error in the slope that each pass allows for."""


def parity_lines(
    start: Indices, strike: Floats, gap: Floats, half_spread: Floats, straddle: Floats
) -> Floats:
    """Fit `gap = discount * (forward - strike)` to each term, with Tukey's biweight.

    `gap` and `straddle` are the undiscounted call less, and plus, the put; `gap` is NaN without
    both. The slope is fitted too, so a wrong rate does not move the forward. Returns four rows:
    the forward (NaN with no pair), the discount, the sum of squared residuals in half spreads,
    and its degrees of freedom.
    """
    lines = np.zeros((4, len(start) - 1))
    _fit_lines(start, strike, gap, half_spread, straddle, lines)
    return lines


@bare_kernel
def _fit_lines(
    start: Indices,
    strike: Floats,
    gap: Floats,
    half_spread: Floats,
    straddle: Floats,
    lines: Floats,
) -> None:
    for term in range(len(start) - 1):
        first, end = start[term], start[term + 1]
        forward = _median_forward(strike[first:end], gap[first:end], straddle[first:end])
        discount, squares, count = 1.0, 0.0, 0
        for slack in _SLACKS:
            # Normal equations of the shifts in level and slope.
            sw, sx, sr = 0.0, 0.0, 0.0
            sxx = 1 / _DISCOUNT_DOUBT**2
            sxr = (1 - discount) * sxx
            squares, count = 0.0, 0
            for i in range(first, end):
                x = forward - strike[i]
                residual = gap[i] - discount * x
                error = math.hypot(half_spread[i], slack * x)
                z = residual / error
                if abs(z) < _REJECT:
                    weight = ((1 - (z / _REJECT) ** 2) / error) ** 2
                    sw += weight
                    sx += weight * x
                    sxx += weight * x * x
                    sr += weight * residual
                    sxr += weight * x * residual
                    squares += z * z
                    count += 1
            determinant = sw * sxx - sx * sx
            if determinant > 0:
                discount += (sw * sxr - sx * sr) / determinant
                forward += (sxx * sr - sx * sxr) / determinant / discount
        lines[0, term] = forward if forward > 0 else np.nan
        lines[1, term] = discount
        lines[2, term] = squares
        lines[3, term] = count - 2 if count > 2 else 0


@callee
def _median_forward(strike: Floats, gap: Floats, straddle: Floats) -> float:
    """The median of the pairs' own forwards, by bisection. Cheap straddles weigh most."""
    low, high, total = np.inf, -np.inf, 0.0
    for i in range(len(strike)):
        own = strike[i] + gap[i]
        if own > 0:
            low = own if own < low else low
            high = own if own > high else high
            total += 1 / straddle[i]
    if total == 0:
        return np.nan
    while high - low > 1e-7 * high:
        middle, below = (low + high) / 2, 0.0
        for i in range(len(strike)):
            if 0 < strike[i] + gap[i] <= middle:
                below += 1 / straddle[i]
        if below >= total / 2:
            high = middle
        else:
            low = middle
    return high
