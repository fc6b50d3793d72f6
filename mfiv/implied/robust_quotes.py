"""What `robust` reads from a chain: prices, how exact each is, and which are only upper bounds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mfiv._jit import kernel
from mfiv._reasons import Drop
from mfiv.implied.black import Floats, implied_total_vol
from mfiv.implied.robust_forward import parity_lines
from mfiv.implied.terms import Codes, Indices, Terms

KEPT, BOUND, OUTLIER = int(Drop.KEPT), int(Drop.ZERO_BID), int(Drop.OUTLIER)
OUT_OF_RANGE = int(Drop.VOL_OUT_OF_RANGE)

_LOCKED_SPREAD = 0.005
"""The half spread that stands for a settlement price's, as a share of the price."""
_USUAL_NOISE = 0.3
"""A mid's error in half spreads, where the chain says nothing else."""
_WIDE = 5.0
"""A spread this many times its neighbours' marks a wrong bid or ask."""
_PAIRED = 4.0
"""An in-the-money quote is used if its spread is under this many times the other side's."""
_REACH = 4
"""Neighbours on each side that a quote is compared with."""


class Quotes(NamedTuple):
    """Each strike's out-of-the-money quote. Prices are undiscounted, per unit of forward."""

    # One entry a term.
    forward: Floats
    noise: Floats
    """A mid's error in half spreads, as put-call parity shows it."""
    tick: Floats
    """The least price or spread in the chain."""

    # One entry a row.
    moneyness: Floats
    """ln(strike / forward)."""
    price: Floats
    half_spread: Floats
    total_vol: Floats
    drop: Codes
    """`BOUND` where `price` only limits the curve from above."""
    paired: NDArray[np.bool_]
    """`price` takes in the in-the-money quote too."""


def read_quotes(terms: Terms) -> Quotes:
    """Find each term's forward, then take and screen the out-of-the-money side of each strike."""
    growth = terms.per_row(np.exp(terms.rate * terms.years))
    call, put = (terms.call_bid + terms.call_ask) / 2, (terms.put_bid + terms.put_ask) / 2
    spread = np.hypot(terms.call_ask - terms.call_bid, terms.put_ask - terms.put_bid) / 2
    forward, discount, squares, freedom = parity_lines(
        terms.start,
        terms.strike,
        np.where((terms.call_bid > 0) & (terms.put_bid > 0), (call - put) * growth, np.nan),
        np.where(spread > 0, spread, _LOCKED_SPREAD * (call + put)) * growth,
        call + put,
    )
    noise = np.sqrt((squares + 2 * _USUAL_NOISE**2) / (freedom + 2))

    row_forward = terms.per_row(forward)
    strike = terms.strike / row_forward
    calls, puts = (terms.call_bid, terms.call_ask), (terms.put_bid, terms.put_ask)
    bid, ask = np.where(strike <= 1, puts, calls) * (growth / row_forward)
    price = (bid + ask) / 2
    drop = np.select(
        [np.isnan(strike), ~(ask > 0), ~(price < np.minimum(strike, 1)), bid == 0],
        [Drop.TERM_FAILED, Drop.NULL, Drop.NO_IMPLIED_VOL, BOUND],
        KEPT,
    ).astype(np.int8)
    half_spread, tick = _screen(terms.start, strike, bid, ask, drop)

    # Near the money, the other side less its intrinsic value is a second reading of the price.
    bid, ask = np.where(strike <= 1, calls, puts) * (growth / row_forward)
    gap = (bid + ask) / 2 - terms.per_row(discount) * np.abs(strike - 1) - price
    wider = np.maximum((ask - bid) / 2, half_spread)
    paired = (drop == KEPT) & (bid > 0) & (ask > bid) & (wider < _PAIRED * half_spread)
    paired &= np.abs(gap) < np.minimum(half_spread + wider, price)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.where(paired, 1 / (1 + np.square(wider / half_spread)), 0.0)
        moneyness = np.log(strike)
    price = np.where(paired, price + share * gap, price)
    total_vol = implied_total_vol(price, 1.0, strike)
    drop[((drop == KEPT) | (drop == BOUND)) & ~(total_vol > 0)] = Drop.NO_IMPLIED_VOL
    half_spread *= np.sqrt(1 - share)
    return Quotes(forward, noise, tick, moneyness, price, half_spread, total_vol, drop, paired)


@kernel
def _screen(
    start: Indices, strike: Floats, bid: Floats, ask: Floats, drop: Codes
) -> tuple[Floats, Floats]:
    """Mark floored prices and plain errors in `drop`. Returns the half spreads and the ticks."""
    half_spread, tick = np.zeros(len(strike)), np.zeros(len(start) - 1)
    rows = np.zeros(len(strike), np.int64)
    for term in range(len(start) - 1):
        least, ties = np.inf, 0
        for i in range(start[term], start[term + 1]):
            if drop[i] == KEPT or drop[i] == BOUND:
                ties = 1 if ask[i] < least else ties + (ask[i] == least)
                least = ask[i] if ask[i] < least else least
        count, finest = 0, least
        for i in range(start[term], start[term + 1]):
            half_spread[i] = (ask[i] - bid[i]) / 2
            if bid[i] == ask[i]:
                half_spread[i] = _LOCKED_SPREAD * ask[i] + (least / 2 if ties > 1 else 0.0)
                if drop[i] == KEPT and ask[i] == least and ties > 1:
                    drop[i] = BOUND  # the exchange's lowest price
            if drop[i] == KEPT:
                finest = 2 * half_spread[i] if 2 * half_spread[i] < finest else finest
                finest = bid[i] if bid[i] < finest else finest
                rows[count] = i
                count += 1
        tick[term] = finest
        _drop_arbitrage(rows[:count], strike, bid, ask, drop)
        _even_spreads(rows[:count], bid, half_spread, drop)
    return half_spread, tick


@kernel
def _drop_arbitrage(rows: Indices, strike: Floats, bid: Floats, ask: Floats, drop: Codes) -> None:
    """Drop, worst first, each quote that sells a vertical spread for less than nothing.

    Of two quotes that conflict only with each other, the dearer goes.
    """
    while True:
        worst, most = -1, 0.0
        for a in range(len(rows)):
            i, conflicts = rows[a], 0.0
            for b in range(a - _REACH, a + _REACH + 1):
                if 0 <= b < len(rows) and drop[i] == KEPT and drop[rows[b]] == KEPT:
                    j = rows[b]
                    # The most by which parity lets either price exceed the other.
                    above, below = abs(strike[j] - 1), abs(strike[i] - 1)
                    if (strike[i] <= 1) == (strike[j] <= 1):
                        gap = above - below
                        above, below = (gap, 0.0) if gap > 0 else (0.0, -gap)
                    conflicts += 1.01 * (bid[i] > ask[j] + above) + (bid[j] > ask[i] + below)
            if conflicts > most:
                worst, most = i, conflicts
        if worst < 0:
            return
        drop[worst] = OUTLIER


@kernel
def _even_spreads(rows: Indices, bid: Floats, half_spread: Floats, drop: Codes) -> None:
    """Drop quotes far wider than their neighbours, and trust none much more than those."""
    usual = np.zeros(len(rows))
    for a in range(len(rows)):
        widest, logs, count = 0.0, 0.0, 0
        for b in range(a - 2, a + 3):
            if 0 <= b < len(rows) and b != a:
                other = half_spread[rows[b]]
                widest = other if other > widest else widest
                logs += 1 / other
                count += 1
        own = half_spread[rows[a]]
        usual[a] = count / logs if count else own
        if count and own > _WIDE * widest and own > bid[rows[a]]:
            drop[rows[a]] = OUTLIER
    for a in range(len(rows)):
        if usual[a] > half_spread[rows[a]]:
            half_spread[rows[a]] = usual[a]
