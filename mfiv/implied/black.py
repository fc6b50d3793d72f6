"""Black's formula on forward prices, and its inverse, for whole arrays.

Prices are undiscounted. `total_vol` is the volatility times the square root of the years.
"""

import lbriv
import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from mfiv.implied.by_term import Floats

ROOT_TWO_PI = float(np.sqrt(2 * np.pi))
_CONVERGED = 1e-4
"""After a step of this share of the volatility, the error is about its fourth power."""
_WELL_POSED = 3.0
"""Above this total volatility a price is too near its bound to tell that."""


def otm_price(forward: ArrayLike, strike: ArrayLike, total_vol: ArrayLike) -> Floats:
    """The put's price below the forward and the call's above it."""
    f, k, v = (np.asarray(x, dtype=np.float64) for x in (forward, strike, total_vol))
    low, high = np.minimum(f, k), np.maximum(f, k)
    with np.errstate(divide="ignore", invalid="ignore"):
        d = np.log(low / high) / v + v / 2
    return np.where(v == 0, 0.0, low * ndtr(d) - high * ndtr(d - v))


def implied_total_vol(otm: ArrayLike, forward: ArrayLike, strike: ArrayLike) -> Floats:
    """Invert `otm_price` to machine precision, by Jäckel's "Let's be rational" (2015).

    NaN where the price is missing or outside (0, min(forward, strike)).
    """
    price, f, k = np.broadcast_arrays(*(np.asarray(x, np.float64) for x in (otm, forward, strike)))
    # A put is the call with forward and strike swapped, so one call serves every quote.
    low = np.minimum(f, k)
    with np.errstate(divide="ignore", invalid="ignore"):
        unit_price, unit_strike = price / low, np.maximum(f, k) / low
    solvable = (unit_price > 0) & (unit_price < 1) & (low > 0) & np.isfinite(unit_strike)
    result = np.full(price.shape, np.nan)
    result[solvable] = lbriv.vectorized_implied_vol_strikes(
        unit_price[solvable], 1.0, unit_strike[solvable], 1
    )
    return result


@np.errstate(all="ignore")  # a step that goes astray gives NaN
def implied_total_vol_near(guess: Floats, otm: Floats, strike: Floats) -> Floats:
    """`implied_total_vol` for a forward of 1, in a third of the time where `guess` is close.

    Two of Householder's steps of the third order are made on the log of the price. Where the
    second shows that they have not converged, the volatility is solved afresh.
    """
    vol, rows = np.full(len(otm), np.nan), np.flatnonzero(otm > 0)
    v, k = guess[rows], np.abs(np.log(strike[rows]))
    target, ratio = np.log(otm[rows] / np.minimum(strike[rows], 1)), np.exp(k)
    for _ in range(2):
        h = k / v
        d = v / 2 - h
        price = ndtr(d) - ratio * ndtr(d - v)
        slope = np.exp(-d * d / 2) * v / (ROOT_TWO_PI * price)  # of ln(price), per share of `v`
        newton, bend = (target - np.log(price)) / slope, h * h - v * v / 4
        second = (bend - slope) * newton
        third = (bend * (bend - 3 * slope - 3) - v * v + 2 * slope * slope) * newton * newton
        v = v + v * newton * (1 + second / 2) / (1 + second + third / 6)
    vol[rows] = v
    astray = rows[~((np.abs(newton) < _CONVERGED) & (v < _WELL_POSED))]
    if len(astray):
        vol[astray] = implied_total_vol(otm[astray], 1.0, strike[astray])
    return vol
