"""The guard on end quotes, for the methods that draw a tail from them.

A *stub* is a quote whose mid is no price: it is very wide, such as 0.05 bid and 0.90 asked, or it
is dearer than options nearer the money. Far out such a mid is a high volatility, and a wing that
starts from it can be worth many index points.
"""

import numpy as np

from mfiv._jit import bare_kernel
from mfiv.implied.black import Floats
from mfiv.implied.terms import Flags, Indices, Terms

# Both limits have a margin, so that rounding does not decide a quote that lies exactly on one.
_WIDE = 6.001
"""Ask over bid. Sound far options are often quoted from one tick to several."""
_DEAR = 1.501
"""Mid over the cheapest ask nearer the money."""
_MOST_DEAR = 3
"""In one wing. More would say that the cheap quotes are the wrong ones."""
_SOUND_RUN = 3
"""The guard ends at so many sound quotes in a row, which are the fewest that set a slope."""
_LEAST_IN_WING, _LEAST_IN_TERM = 2, 5
"""What is always left, so that the guard never costs a method its value."""


def end_stubs(terms: Terms, used: Flags) -> Flags:
    """Which of the `used` out-of-the-money quotes are stubs at the end of a wing."""
    is_put = terms.strike <= terms.per_row(terms.forward)
    bid = np.where(is_put, terms.put_bid, terms.call_bid)
    ask = np.where(is_put, terms.put_ask, terms.call_ask)
    stub, room = np.zeros(len(bid), np.bool_), (np.empty(len(bid)), np.empty(len(bid), np.int64))
    _walk_inward(terms.start, is_put, bid, ask, used, *room, stub)
    return stub


@bare_kernel
def _walk_inward(
    start: Indices,
    is_put: Flags,
    bid: Floats,
    ask: Floats,
    used: Flags,
    ceiling: Floats,
    wing: Indices,
    stub: Flags,
) -> None:
    for term in range(len(start) - 1):
        first, end = start[term], start[term + 1]
        first_call, left = first, 0
        for i in range(first, end):
            first_call += is_put[i]
            left += used[i]
        for step in range(1, -2, -2):
            # Outward: the wing's rows, and the most that each can be worth. A mid must also be
            # above the second cheapest ask, so that one cheap quote condemns no other.
            size, cheapest, second = 0, np.inf, np.inf
            inner, stop = (first_call, end) if step > 0 else (first_call - 1, first - 1)
            for i in range(inner, stop, step):
                if used[i]:
                    wing[size], dear_ask = i, _DEAR * cheapest
                    ceiling[i] = dear_ask if dear_ask > second else second
                    size += 1
                if ask[i] > 0 and ask[i] < second:
                    cheapest, second = (
                        (ask[i], cheapest) if ask[i] < cheapest else (cheapest, ask[i])
                    )
            sound = dear = 0
            while size > _LEAST_IN_WING and left > _LEAST_IN_TERM and sound < _SOUND_RUN:
                size -= 1
                i = wing[size]
                if ask[i] > _WIDE * bid[i]:
                    stub[i] = True
                elif bid[i] + ask[i] > 2 * ceiling[i] and dear < _MOST_DEAR:
                    stub[i], dear = True, dear + 1
                sound = 0 if stub[i] else sound + 1
                left -= stub[i]
