"""Take the premium for early exercise out of a batch of terms."""

import numpy as np

from mfiv.implied.american.payouts import premiums
from mfiv.implied.black import Floats
from mfiv.implied.by_term import row_ranges
from mfiv.implied.terms import Terms, build_terms

_MOST = 0.9
"""The most of a price that is taken for premium."""
_MOST_PASSES = 4
_SETTLED = 0.008
"""A pass that moves the forward by less than this many standard deviations is the last."""


def as_european(quoted: Terms) -> Terms:
    """The premium needs the European forward and volatilities, so each pass feeds the next."""
    moving = np.arange(quoted.size)
    result = quoted.take(moving)  # a copy
    for _ in range(_MOST_PASSES):
        before = result.take(moving)
        after = _less_premium(quoted.take(moving), before)
        _, rows = row_ranges(quoted.start[moving], np.diff(before.start))
        result.forward[moving] = after.forward
        for whole, part in zip(result[4:], after[4:], strict=True):
            whole[rows] = part
        moving = moving[np.abs(after.forward - before.forward) > _SETTLED * _deviation(after)]
        if not len(moving):
            break
    return result


def _less_premium(quoted: Terms, so_far: Terms) -> Terms:
    growth = quoted.per_row(np.exp(quoted.rate * quoted.years))
    call, put = (quoted.call_bid + quoted.call_ask) / 2, (quoted.put_bid + quoted.put_ask) / 2
    gap = np.where((quoted.call_bid > 0) & (quoted.put_bid > 0), (call - put) * growth, np.nan)
    half_spread = np.hypot(quoted.call_ask - call, quoted.put_ask - put)
    of_call, of_put = premiums(so_far, gap, half_spread) / growth
    calls, puts = _kept(of_call, call), _kept(of_put, put)
    return build_terms(
        quoted.start,
        quoted.years,
        quoted.rate,
        quoted.strike,
        quoted.call_bid * calls,
        quoted.call_ask * calls,
        quoted.put_bid * puts,
        quoted.put_ask * puts,
        quoted.call_last * calls,
        quoted.put_last * puts,
    )


def _kept(premium: Floats, mid: Floats) -> Floats:
    """The share of a price that is European. Scaling by it leaves every bid above zero."""
    is_known = (mid > 0) & np.isfinite(premium)  # an absurd volatility overflows the lattice
    return 1 - np.minimum(np.divide(premium, mid, np.zeros(len(mid)), where=is_known), _MOST)


def _deviation(terms: Terms) -> Floats:
    """Of each forward, roughly: an option at the money is worth 0.4 of it."""
    return np.fmax.reduceat(terms.otm, terms.start[:-1]) / 0.4
