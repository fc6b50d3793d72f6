"""An expiry whose puts are cut short borrows its wing from another of the same chain.

The lender's curve becomes one more member of the prior. The expiry's own quotes still decide how
much that member counts, so a lender with an unlike smile is passed over.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mfiv.implied.black import Floats
from mfiv.implied.by_term import least
from mfiv.implied.methods.robust.fit import Fits, fit
from mfiv.implied.methods.robust.prior import Prior
from mfiv.implied.methods.robust.quotes import Quotes, read_quotes
from mfiv.implied.methods.robust.screen import KEPT
from mfiv.implied.terms import Terms

if TYPE_CHECKING:
    from mfiv.implied.chain.siblings import Siblings

_SHORT, _DEAR = 5.0, 10.0
"""A wing is cut short if it ends within so many deviations, at a price of over so many ticks."""
_FURTHER, _TIMES = 1.5, 2.0
"""A lender's puts reach at least so many deviations further, and so many times as far."""
_LIVES = 2.25
"""The largest ratio of the two times to expiry."""


@np.errstate(all="ignore")  # a term that fails carries NaN through
def borrow(terms: Terms, quotes: Quotes, fits: Fits, prior: Prior, siblings: Siblings) -> None:
    """Fit each term that is cut short again, if it has a lender, and put that in `fits`."""
    reach, price = _last_puts(quotes, fits.scale)
    short = np.flatnonzero((reach < _SHORT) & (price > _DEAR * quotes.tick))
    if not len(short):
        return
    pairs = siblings.take(short).pairs()
    term = short[pairs.term]
    depth = np.log(quotes.forward[term] / pairs.lowest) / (fits.scale[term] * np.sqrt(pairs.life))
    distance = np.abs(np.log(pairs.life))
    able = depth > np.maximum(reach + _FURTHER, _TIMES * reach)[term]
    able &= (distance > 0) & (distance <= np.log(_LIVES))
    by_distance = np.flatnonzero(able)[np.argsort(distance[able], kind="stable")]
    term, nearest = np.unique(term[by_distance], return_index=True)
    if not len(term):
        return
    chosen, lender = np.unique(pairs.sibling[by_distance[nearest]], return_inverse=True)
    lenders = siblings.batch(chosen)
    their_quotes = read_quotes(lenders)
    theirs = fit(lenders, their_quotes, prior)
    # A lender may have reached far only by a quote that its fit then dropped.
    sound = _last_puts(their_quotes, theirs.scale)[0][lender] > reach[term] + _FURTHER / 2
    sound &= np.isfinite(theirs.errors.sum(axis=0))[lender]
    term, lender = term[sound], lender[sound]

    own = terms.take(term)
    informed = prior.beside(theirs.coefficients[lender], lenders.years[lender])
    again = fit(own, read_quotes(own), informed)
    fits.coefficients[term], fits.errors[:, term] = again.coefficients, again.errors
    for values, new in zip(fits.integrals, again.integrals, strict=True):
        values[term] = new


def _last_puts(quotes: Quotes, scale: Floats) -> tuple[Floats, Floats]:
    """How many deviations down each term's sound bids reach, and the least price of those puts."""
    puts = (quotes.drop == KEPT) & (quotes.moneyness <= 0)
    lowest, price = (
        least(np.where(puts, values, np.nan), quotes.start)
        for values in (quotes.moneyness, quotes.price)
    )
    return -lowest / scale, price
