"""The checks that `robust` makes on out-of-the-money quotes before any fit."""

import numpy as np

from mfiv._jit import bare_kernel
from mfiv.implied.black import Floats
from mfiv.implied.by_term import least
from mfiv.implied.terms import Codes, Indices
from mfiv.tables.reasons import Drop

KEPT, OUTLIER = int(Drop.KEPT), int(Drop.OUTLIER)
BOUND = int(Drop.ZERO_BID)
"""The quote only limits the price from above."""

CLEARLY = 1 + 1e-9
"""Whole ticks often tie with a limit. This factor keeps rounding from deciding such a tie."""
LOCKED_SPREAD = 0.05
"""The half spread that stands for a settlement price's, as a share of the price.

Such prices are often last trades from different times. The fit measures how noisy they are.
"""
_WIDE = 5.0
"""A spread this many times its neighbours' marks a wrong bid or ask."""
_SPREAD_REACH = 2
"""Neighbours on each side that a spread is compared with."""
_MOST_EVENING = 2.0
"""However wide its neighbours, a quote still says that the price is between its bid and ask."""


def screen(
    start: Indices, term: Indices, strike: Floats, bid: Floats, ask: Floats, drop: Codes
) -> tuple[Floats, Floats]:
    """Mark floored prices and plain errors in `drop`. Strikes and prices are over the forward.

    Returns each row's half spread, and each term's tick: its least price or spread.
    """
    usable, size = (drop == KEPT) | (drop == BOUND), len(start) - 1
    lowest = least(np.where(usable, ask, np.nan), start)
    at_lowest = usable & (ask == lowest[term])
    # A settlement price that several strikes share, with none below it, is the exchange's floor.
    floor = np.where(np.bincount(term, at_lowest, size) > 1, lowest, 0.0)[term]
    drop[usable & (bid == ask) & (ask == floor)] = BOUND
    half_spread = np.where(bid == ask, LOCKED_SPREAD * ask + floor / 2, (ask - bid) / 2)

    rows = np.flatnonzero(drop == KEPT)
    steps = np.minimum(2 * half_spread, bid)[rows]
    tick = np.fmin(lowest, least(steps, rows.searchsorted(start)))
    own, (widest, _) = half_spread[rows], _neighbours(half_spread[rows], term[rows])
    drop[rows[(widest > 0) & (own > CLEARLY * np.maximum(_WIDE * widest, bid[rows]))]] = OUTLIER
    slack = np.where(bid == ask, LOCKED_SPREAD * ask, 0.0)
    prices = np.where(usable & (drop != OUTLIER), [bid - slack, ask + slack], np.nan)
    puts, calls = prices + np.maximum(strike - 1, 0), prices + np.maximum(1 - strike, 0)
    _mark_arbitrages(start, puts, calls, np.zeros(len(drop), np.int64), drop)

    # A quote far narrower than its sound neighbours is doubted.
    rows = rows[drop[rows] == KEPT]
    own, (_, usual) = half_spread[rows], _neighbours(half_spread[rows], term[rows])
    half_spread[rows] = np.minimum(np.fmax(own, usual), _MOST_EVENING * own)
    return half_spread, tick


def _neighbours(own: Floats, term: Indices) -> tuple[Floats, Floats]:
    """The widest of the spreads around each one, and their harmonic mean: 0 and NaN if alone."""
    widest, inverses, count = np.zeros((3, len(own)))
    for gap in range(1, _SPREAD_REACH + 1):
        same = term[gap:] == term[:-gap]
        for here, there in (np.s_[gap:], np.s_[:-gap]), (np.s_[:-gap], np.s_[gap:]):
            widest[here] = np.maximum(widest[here], same * own[there])
            inverses[here] += same / own[there]
            count[here] += same
    return widest, count / inverses


@bare_kernel
def _mark_arbitrages(
    start: Indices, puts: Floats, calls: Floats, conflicts: Indices, drop: Codes
) -> None:
    """Mark the quote that is in most vertical-spread arbitrages, until none is in more than one.

    `puts` and `calls` are a row of bids and one of asks, NaN where there is no quote. Of two quotes
    that conflict only with each other, either may be wrong: that is left to the fit.
    """
    for term in range(len(start) - 1):
        first, end = start[term], start[term + 1]
        best_put_bid, best_call_ask = -np.inf, np.inf
        for high in range(first, end):
            if best_put_bid > puts[1, high] or calls[0, high] > best_call_ask:
                for low in range(first, high):
                    if puts[0, low] > puts[1, high] or calls[0, high] > calls[1, low]:
                        conflicts[low] += 1
                        conflicts[high] += 1
            if puts[0, high] > best_put_bid:
                best_put_bid = puts[0, high]
            if calls[1, high] < best_call_ask:
                best_call_ask = calls[1, high]
        while True:
            worst, most = -1, 1
            for i in range(first, end):
                if conflicts[i] > most:
                    worst, most = i, conflicts[i]
            if worst < 0:
                break
            drop[worst], conflicts[worst] = OUTLIER, 0
            for i in range(first, end):
                low, high = (i, worst) if i < worst else (worst, i)
                if puts[0, low] > puts[1, high] or calls[0, high] > calls[1, low]:
                    conflicts[i] -= 1
