"""What `robust` reads from a chain: prices, how exact each is, and which are only upper bounds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mfiv.implied.black import Floats, implied_total_vol_near
from mfiv.implied.methods.robust.forward import parity_lines
from mfiv.implied.methods.robust.screen import BOUND, CLEARLY, KEPT, LOCKED_SPREAD, OUTLIER, screen
from mfiv.implied.terms import Codes, Indices, Terms
from mfiv.tables.reasons import Drop

_USUAL_NOISE = 0.3
"""A mid's error in half spreads, where the chain says nothing else."""
_PAIRED = 4.0
"""An in-the-money quote is used if its spread is under this many times the other side's."""
_STUB_RATIO, _STUB_TICKS = 3.0, 4.5
"""A stub's ask is over so many times its bid, and over so many ticks above it."""


class Quotes(NamedTuple):
    """Each strike's undiscounted out-of-the-money price. Both are per unit of forward."""

    # One entry a term; `start` has one more.
    start: Indices
    forward: Floats
    noise: Floats
    """A mid's error in half spreads, as put-call parity shows it."""
    tick: Floats

    # One entry a row.
    term: Indices
    strike: Floats
    moneyness: Floats
    """ln(strike)."""
    price: Floats
    half_spread: Floats
    total_vol: Floats
    drop: Codes
    has_bid: NDArray[np.bool_]
    """The quote was more than an upper bound, before any was dropped as wrong."""
    stub: NDArray[np.bool_]
    """The quote is too wide for its mid to mean much, such as 0.05 bid and 1.00 asked."""
    paired: NDArray[np.bool_]
    """`price` takes in the in-the-money quote too."""


@np.errstate(all="ignore")  # missing quotes are NaN
def read_quotes(terms: Terms) -> Quotes:
    """Find each term's forward, then take and screen the out-of-the-money side of each strike."""
    term = terms.per_row(np.arange(terms.size))
    growth = np.exp(terms.rate * terms.years)[term]
    calls = np.array([terms.call_bid, terms.call_ask]) * growth
    puts = np.array([terms.put_bid, terms.put_ask]) * growth
    forward, discount, noise = _parity(terms, calls, puts)

    strike = terms.strike / forward[term]
    bid, ask = np.where(strike <= 1, puts, calls) / forward[term]
    price = (bid + ask) / 2
    drop = np.select(
        [np.isnan(strike), ~(ask > 0), ~(price < np.minimum(strike, 1)), bid == 0],
        [Drop.TERM_FAILED, Drop.NULL, Drop.NO_IMPLIED_VOL, BOUND],
        KEPT,
    ).astype(np.int8)
    half_spread, tick = screen(terms.start, term, strike, bid, ask, drop)
    has_bid = (drop == KEPT) | ((drop == OUTLIER) & (bid > 0))

    # A bid cannot fall below zero, so a stub's spread lies mostly above the price.
    stub = (drop == KEPT) & (ask > CLEARLY * _STUB_RATIO * bid)
    stub &= ask - bid > _STUB_TICKS * tick[term]
    price[stub] = np.sqrt(bid[stub] * ask[stub])

    # Near the money, the other side less its intrinsic value is a second reading of the price.
    bid, ask = np.where(strike <= 1, calls, puts) / forward[term]
    gap = (bid + ask) / 2 - discount[term] * np.abs(strike - 1) - price
    wider = np.maximum((ask - bid) / 2, half_spread)
    paired = (drop == KEPT) & (bid > 0) & (ask > bid) & (CLEARLY * wider < _PAIRED * half_spread)
    paired &= np.abs(gap) < np.minimum(half_spread + wider, price)
    share = 1 / (1 + np.square(wider[paired] / half_spread[paired]))
    price[paired] += share * gap[paired]
    half_spread[paired] *= np.sqrt(1 - share)

    vol = implied_total_vol_near(terms.vol * np.sqrt(terms.years)[term], price, strike)
    drop[((drop == KEPT) | (drop == BOUND)) & ~(vol > 0)] = Drop.NO_IMPLIED_VOL
    return Quotes(
        terms.start,
        forward,
        noise,
        tick,
        term,
        strike,
        np.log(strike),
        price,
        half_spread,
        vol,
        drop,
        has_bid,
        stub,
        paired,
    )


def _parity(terms: Terms, calls: Floats, puts: Floats) -> tuple[Floats, Floats, Floats]:
    """Each term's forward, discount and noise, from rows of undiscounted bids and asks."""
    call, put = calls.mean(axis=0), puts.mean(axis=0)
    spread = np.hypot(calls[1] - calls[0], puts[1] - puts[0]) / 2
    forward, discount, squares, freedom = parity_lines(
        terms.start,
        terms.strike,
        np.where((calls[0] > 0) & (puts[0] > 0), call - put, np.nan),
        np.where(spread > 0, spread, LOCKED_SPREAD * (call + put)),
        call + put,
    )
    return forward, discount, np.sqrt((squares + 2 * _USUAL_NOISE**2) / (freedom + 2))
