"""The integrals of the curve of `robust`, with a floor on how fast prices fall past the quotes.

An extrapolated volatility can price a far put above a nearer one, per unit of strike, which is an
arbitrage. So beyond the last bid the price is held to fall at least as fast as
`exp(-|k| / (0.2 + s))`. That keeps total variance well within Lee's (2004) limit.
"""

import math

import numpy as np

from mfiv._jit import kernel
from mfiv.implied.black import Floats, implied_total_vol
from mfiv.implied.robust_curve import LOWEST, PIECES, SIZE, STEP, basis, black, total_vols

DOWN, UP, SIMPLE, OUTSIDE = range(4)

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
_PLACES = (LOWEST + STEP * (np.arange(PIECES)[:, None] + (_GAUSS_NODES + 1) / 2)).ravel()
_WIDTHS = np.tile(_GAUSS_WEIGHTS, PIECES) * STEP / 2
NODES = np.sinh(_PLACES)
"""The log-strikes of the quadrature, in at-the-money deviations."""
_PUTS = int((NODES < 0).sum())
_FARTHEST = 40.0
"""The largest |k| that is integrated."""
_SLOWEST_DECAY = 0.2


@kernel
def integrate(
    scale: float,
    coefficients: Floats,
    low: float,
    high: float,
    prices: Floats,
    sums: Floats,
    gradient: Floats,
) -> None:
    """Fill the prices at the nodes, the total variances, and the gradient of `DOWN + UP`.

    Prices are per unit of the lesser of strike and forward. `DOWN` and `UP` are `2 ∫ Q/K² dK` on
    each side of the forward, and `OUTSIDE` is their part beyond the log-strikes `low` and `high`.
    `SIMPLE` is Martin's (2017) `2 ∫ Q/F² dK`.
    """
    moneyness, vols = np.zeros(len(NODES)), np.zeros(len(NODES))
    for node in range(len(NODES)):
        moneyness[node] = scale * NODES[node]
    total_vols(moneyness, scale, coefficients, vols)
    for j in range(len(sums)):
        sums[j] = 0.0
    for j in range(SIZE):
        gradient[j] = 0.0
    for turn in range(len(NODES)):  # outward from the money: the puts, then the calls
        node = _PUTS - 1 - turn if turn < _PUTS else turn
        k, inner = moneyness[node], node + 1 if turn < _PUTS else node - 1
        prices[node] = 0.0
        if abs(k) > _FARTHEST:
            continue
        price, vega = black(k, vols[node])
        strike, width = math.exp(k), _WIDTHS[node] * math.hypot(scale, k)
        unit, beyond = (strike, low - k) if k < 0 else (1.0, k - high)
        if beyond > 0 and turn != 0 and turn != _PUTS:
            most = unit * prices[inner] * math.exp(-abs(k - moneyness[inner]) / (_SLOWEST_DECAY + scale))  # fmt: skip
            if price > most:
                price, vega = most, vega * most / price
        prices[node], weight = price / unit, 2 * width / strike
        sums[DOWN if k < 0 else UP] += weight * price
        sums[SIMPLE] += 2 * width * strike * price
        outside = 0.5 + beyond / width
        if outside > 0:
            sums[OUTSIDE] += weight * price * (outside if outside < 1 else 1.0)
        first, values = basis(_PLACES[node])
        for j in range(4):
            gradient[first + j] += weight * vega * values[j]


def implied_vols(k: Floats, scale: float, coefficients: Floats, prices: Floats) -> Floats:
    """Total volatilities at the log-strikes `k` of the prices that `integrate` gave."""
    nodes, curve, at_nodes = scale * NODES, np.empty(len(k)), np.empty(len(NODES))
    total_vols(k, scale, coefficients, curve)
    total_vols(nodes, scale, coefficients, at_nodes)
    strikes = np.exp(np.minimum(nodes, _FARTHEST))
    held = implied_total_vol(prices * np.minimum(strikes, 1), 1.0, strikes) / at_nodes
    return curve * np.interp(k, nodes, np.fmin(held, 1))
