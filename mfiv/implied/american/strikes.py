"""One expiry's strikes on the lattices, and their premiums under a schedule of payouts."""

import math
from typing import NamedTuple

import numpy as np

from mfiv._jit import bare_kernel, kernel
from mfiv.implied.american.lattice import (
    CALL,
    LEVELS,
    MIDDLE,
    NODES,
    PUT,
    SPACING,
    STEPS,
    Lattices,
    european_lattices,
    set_premiums,
)
from mfiv.implied.black import Floats
from mfiv.implied.terms import Indices

QUARTER = 0.25
STEADY = -1.0
"""A schedule is this, for a steady yield, or the years before expiry of the last of a series of
quarterly dividends."""
_SLOPE_REACH = 0.5
"""Standard deviations either side of a strike, over which the smile's slope is taken."""


class Strikes(NamedTuple):
    """Each strike is priced at its own volatility, between lattices for three levels of it."""

    strike: Floats
    total_vol: Floats
    node: Floats
    level: Floats
    """Like `node`, a position that may lie between two whole numbers."""
    lattices: Lattices
    cash: Floats
    share: Floats
    """Room for the growth of a share at each step."""
    years: float
    rate: float


@kernel
def place(strike: Floats, vol: Floats, forward: float, years: float, rate: float) -> Strikes:
    """At least one `vol` must be known. A row with none takes the one before it, or the first."""
    total_vol, node, level = np.empty(len(vol)), np.empty(len(vol)), np.empty(len(vol))
    known, nearest, low, high = 0.0, 0, np.inf, 0.0
    for i in range(len(vol) - 1, -1, -1):
        known = vol[i] if vol[i] > 0 else known
    for i in range(len(vol)):
        known = vol[i] if vol[i] > 0 else known
        total_vol[i] = known * math.sqrt(years)
        low, high = min(low, total_vol[i]), max(high, total_vol[i])
        nearest = i if abs(strike[i] - forward) < abs(strike[nearest] - forward) else nearest
    levels = np.empty(LEVELS)
    levels[0], levels[1], levels[2] = 0.999 * low, total_vol[nearest], 1.001 * high
    below, above = math.log(levels[1] / levels[0]), math.log(levels[2] / levels[1])
    for i in range(len(vol)):
        node[i] = MIDDLE + math.log(forward / strike[i]) / (total_vol[i] * SPACING)
        excess = math.log(total_vol[i] / levels[1])
        level[i] = 1 + excess / (above if excess > 0 else below)
    cash = np.empty(STEPS)
    for step in range(STEPS):
        cash[step] = math.exp(rate * years * (STEPS - step) / STEPS)
    lattices, share = european_lattices(levels), np.empty(STEPS)
    return Strikes(strike, total_vol, node, level, lattices, cash, share, years, rate)


@kernel
def leaning_nodes(strikes: Strikes, share: float) -> Floats:
    """`node`, moved by this share of what the smile's slope adds to the odds of ending above.

    Those odds are N(d2 - dw/dk) to first order, for a total volatility w and a log strike k.
    """
    node, strike, total_vol = strikes.node, strikes.strike, strikes.total_vol
    moved = np.empty(len(node))
    for i in range(len(node)):
        reach, low, high = math.exp(_SLOPE_REACH * total_vol[i]), i, i
        while low > 0 and strike[low] * reach > strike[i]:
            low -= 1
        while high < len(node) - 1 and strike[high] < strike[i] * reach:
            high += 1
        span = math.log(strike[high] / strike[low])
        slope = (total_vol[high] - total_vol[low]) / span if span > 0 else 0.0
        moved[i] = node[i] - share * slope / SPACING
    return moved


@bare_kernel
def find_premiums(
    strikes: Strikes, rows: Indices, schedule: float, annual_yield: float, premium: Floats
) -> None:
    """By side and row."""
    set_payouts(strikes, schedule, annual_yield)
    read_premiums(strikes, rows, strikes.node, premium)


@bare_kernel
def set_payouts(strikes: Strikes, schedule: float, annual_yield: float) -> None:
    _set_share_growth(strikes.years, schedule, annual_yield, strikes.share)
    set_premiums(strikes.lattices, strikes.share, strikes.cash)


@bare_kernel
def read_premiums(strikes: Strikes, rows: Indices, nodes: Floats, premium: Floats) -> None:
    """Linear between nodes and levels, and in the forward beyond the last node."""
    known = strikes.lattices.premium
    for n in range(len(rows)):
        node, level, strike = nodes[rows[n]], strikes.level[rows[n]], strikes.strike[rows[n]]
        j, call, put = int(min(max(node, 0.0), NODES - 2.0)), 0.0, 0.0
        for at in range(int(level), int(level) + 2):
            along, weight, here = node - j, strike * (1 - abs(level - at)), LEVELS * j + at
            if not 0 <= along <= 1:
                ratio = strikes.lattices.forward[LEVELS * (MIDDLE + 1) + at]
                along = (ratio**along - 1) / (ratio - 1)
            if along >= 0:
                call += weight * _between(known[CALL, here], known[CALL, here + LEVELS], along)
            if along <= 1:
                put += weight * _between(known[PUT, here], known[PUT, here + LEVELS], along)
        premium[CALL, n], premium[PUT, n] = call, put


@bare_kernel
def _between(here: float, following: float, along: float) -> float:
    return max(here + along * (following - here), 0.0)


@bare_kernel
def _set_share_growth(years: float, schedule: float, annual_yield: float, share: Floats) -> None:
    """What a share at each step grows to by expiry, with its payouts put back into it."""
    held, step_years = 1.0, years / STEPS
    interval = step_years if schedule == STEADY else QUARTER
    due = max(schedule, 0.0) + step_years / 2
    growth = math.exp(annual_yield * interval)
    for back in range(1, STEPS + 1):
        while due < back * step_years:
            held *= growth
            due += interval
        share[STEPS - back] = held
