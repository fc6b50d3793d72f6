"""The checks that `robust` makes on out-of-the-money quotes before any fit."""

import numpy as np

from mfiv._reasons import Drop
from mfiv.implied.black import Floats
from mfiv.implied.terms import Codes, Indices

KEPT, OUTLIER = int(Drop.KEPT), int(Drop.OUTLIER)
BOUND = int(Drop.ZERO_BID)
"""The quote only limits the price from above."""

LOCKED_SPREAD = 0.005
"""The half spread that stands for a settlement price's, as a share of the price."""
_WIDE = 5.0
"""A spread this many times its neighbours' marks a wrong bid or ask."""
_PRICE_REACH, _SPREAD_REACH = 4, 2
"""Neighbours on each side that a quote is compared with."""


def least(values: Floats, term: Indices, size: int) -> Floats:
    """Each term's least value, passing over NaN, for ascending `term`. NaN for a term with none."""
    result, firsts = np.full(size, np.nan), np.flatnonzero(np.diff(term, prepend=-1))
    result[term[firsts]] = np.fmin.reduceat(values, firsts)
    return result


def screen(
    term: Indices, size: int, strike: Floats, bid: Floats, ask: Floats, drop: Codes
) -> tuple[Floats, Floats]:
    """Mark floored prices and plain errors in `drop`. Strikes and prices are over the forward.

    Returns each row's half spread, and each term's tick: its least price or spread.
    """
    usable = (drop == KEPT) | (drop == BOUND)
    lowest = least(np.where(usable, ask, np.nan), term, size)
    at_lowest = usable & (ask == lowest[term])
    # A settlement price that several strikes share, with none below it, is the exchange's floor.
    floor = np.where(np.bincount(term, at_lowest, size) > 1, lowest, 0.0)[term]
    drop[usable & (bid == ask) & (ask == floor)] = BOUND
    half_spread = np.where(bid == ask, LOCKED_SPREAD * ask + floor / 2, (ask - bid) / 2)

    rows = np.flatnonzero(drop == KEPT)
    tick = np.fmin(lowest, least(np.minimum(2 * half_spread, bid)[rows], term[rows], size))
    _even_spreads(rows, term, bid, half_spread, drop)
    while len(rows := rows[drop[rows] == KEPT]):
        worst = rows[_worst_arbitrages(term[rows], strike[rows], bid[rows], ask[rows])]
        drop[worst] = OUTLIER
        rows = rows[np.isin(term[rows], term[worst], kind="table")]
    return half_spread, tick


def _even_spreads(
    rows: Indices, term: Indices, bid: Floats, half_spread: Floats, drop: Codes
) -> None:
    """Drop quotes far wider than their neighbours, and trust none more than is usual for those."""
    own, term = half_spread[rows], term[rows]
    widest, inverses, count = np.zeros((3, len(rows)))
    for gap in range(1, _SPREAD_REACH + 1):
        same = term[gap:] == term[:-gap]
        for here, there in (np.s_[gap:], np.s_[:-gap]), (np.s_[:-gap], np.s_[gap:]):
            widest[here] = np.maximum(widest[here], same * own[there])
            inverses[here] += same / own[there]
            count[here] += same
    drop[rows[(count > 0) & (own > _WIDE * widest) & (own > bid[rows])]] = OUTLIER
    half_spread[rows] = np.fmax(own, count / inverses)


def _worst_arbitrages(term: Indices, strike: Floats, bid: Floats, ask: Floats) -> Indices:
    """The quotes that are in more vertical-spread arbitrages than any neighbour is.

    Of two quotes that conflict only with each other, either may be wrong: that is left to the fit.
    """
    to_put, to_call = np.maximum(strike - 1, 0), np.maximum(1 - strike, 0)
    conflicts = np.zeros(len(term))
    gaps = [(np.s_[:-gap], np.s_[gap:]) for gap in range(1, _PRICE_REACH + 1)]
    for low, high in gaps:
        put_falls = bid[low] + to_put[low] > ask[high] + to_put[high]
        call_rises = bid[high] + to_call[high] > ask[low] + to_call[low]
        conflict = (term[low] == term[high]) & (put_falls | call_rises)
        conflicts[low] += conflict
        conflicts[high] += conflict
    worst = conflicts > 1
    for low, high in gaps:
        apart = term[low] != term[high]
        worst[low] &= apart | (conflicts[low] >= conflicts[high])
        worst[high] &= apart | (conflicts[high] > conflicts[low])
    return np.flatnonzero(worst)
