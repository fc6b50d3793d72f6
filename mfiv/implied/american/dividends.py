"""The premiums under quarterly dividends, averaged over the dates that the quotes allow.

A call is exercised for a dividend if it is deep enough in the money on the eve, and the smile's
slope shifts those odds. In call less put, that shift looks much like a later date, yet the two give
different forwards. So each date gets a linear regression on the dividend's size and the shift, and
counts by its marginal likelihood.
"""

import math

import numpy as np

from mfiv._jit import bare_kernel, kernel
from mfiv.implied.american.lattice import CALL, PUT, STEPS
from mfiv.implied.american.strikes import (
    QUARTER,
    Strikes,
    leaning_nodes,
    read_premiums,
    set_payouts,
)
from mfiv.implied.black import Floats
from mfiv.implied.terms import Indices

_LEAN, _LEAN_DOUBT = 0.5, 0.5
"""The share of the smile's slope that moves the odds, and how far it may be off. It is 1 under
local volatility, and 0 if each strike is priced by a tree of its own."""
_LARGER = 1.1
"""A dividend this much larger gives the slope in its size. Its prior deviation is its own size."""
_USUAL, _SIZE, _SHIFT = range(3)


@kernel
def average_over_dates(
    strikes: Strikes,
    rows: Indices,
    paired: Indices,
    forward: Floats,
    weight: Floats,
    annual_yield: float,
    premium: Floats,
) -> float:
    """Set `premium` by side, for `rows`, which are all. The `paired` ones give a `forward` each.

    Returns the weighted squared misses of the likeliest date.
    """
    nodes, parts = leaning_nodes(strikes, _LEAN), np.empty((3, 2, len(rows)))
    step_years, least, total, misses = strikes.years / STEPS, np.inf, 0.0, 0.0
    for step in range(min(STEPS, math.ceil(QUARTER / step_years))):
        _linearize(strikes, rows, nodes, step * step_years, annual_yield, parts)
        squares, loss, size, shift = _regression(parts, paired, forward, weight)
        misses = squares if loss < least else misses
        best = min(least, loss)
        likelihood = math.exp((best - loss) / 2)
        least, total = best, total * math.exp((best - least) / 2) + likelihood
        for side in range(2):
            for i in range(len(rows)):
                own = parts[_USUAL, side, i] + size * parts[_SIZE, side, i]
                own = max(own + shift * parts[_SHIFT, side, i], 0.0)
                so_far = premium[side, i] if step else 0.0
                premium[side, i] = so_far + (own - so_far) * likelihood / total
    return misses


@bare_kernel
def _linearize(
    strikes: Strikes,
    rows: Indices,
    nodes: Floats,
    schedule: float,
    annual_yield: float,
    parts: Floats,
) -> None:
    """The premiums, and what one prior deviation of the size and of the shift adds to them."""
    set_payouts(strikes, schedule, _LARGER * annual_yield)
    read_premiums(strikes, rows, nodes, parts[_SIZE])
    set_payouts(strikes, schedule, annual_yield)
    read_premiums(strikes, rows, nodes, parts[_USUAL])
    read_premiums(strikes, rows, strikes.node, parts[_SHIFT])
    for side in range(2):
        for i in range(len(rows)):
            usual = parts[_USUAL, side, i]
            parts[_SIZE, side, i] = (parts[_SIZE, side, i] - usual) / (_LARGER - 1)
            parts[_SHIFT, side, i] = (usual - parts[_SHIFT, side, i]) * _LEAN_DOUBT / _LEAN


@bare_kernel
def _regression(
    parts: Floats, paired: Indices, forward: Floats, weight: Floats
) -> tuple[float, float, float, float]:
    """The squared misses, minus twice the log likelihood, and the two coefficients.

    The prior of each is standard normal, but the shift stays within one deviation.
    """
    sw = sy = sa = sb = syy = saa = sbb = sab = say = sby = 0.0
    for n in range(len(paired)):
        i, w = paired[n], weight[n]
        y = forward[n] - forward[0] - (parts[_USUAL, CALL, i] - parts[_USUAL, PUT, i])
        a = parts[_SIZE, CALL, i] - parts[_SIZE, PUT, i]
        b = parts[_SHIFT, CALL, i] - parts[_SHIFT, PUT, i]
        sw, sy, sa, sb = sw + w, sy + w * y, sa + w * a, sb + w * b
        syy, saa, sbb = syy + w * y * y, saa + w * a * a, sbb + w * b * b
        sab, say, sby = sab + w * a * b, say + w * a * y, sby + w * b * y
    # The common forward is free, so each sum is taken about its mean.
    aa, bb, ab = 1 + saa - sa * sa / sw, 1 + sbb - sb * sb / sw, sab - sa * sb / sw
    yy, ay, by = syy - sy * sy / sw, say - sa * sy / sw, sby - sb * sy / sw
    determinant = aa * bb - ab * ab
    shift = min(max((aa * by - ab * ay) / determinant, -1.0), 1.0)
    size = (ay - ab * shift) / aa
    squares = yy - size * (ay - ab * shift) - shift * (2 * by - bb * shift)
    return squares, squares + math.log(determinant), size, shift
