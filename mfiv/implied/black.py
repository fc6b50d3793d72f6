"""Black's formula on forward prices, and its inverse, for whole arrays.

Prices are undiscounted. `total_vol` is the volatility times the square root of the years.
"""

import lbriv
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

Floats = NDArray[np.float64]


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
