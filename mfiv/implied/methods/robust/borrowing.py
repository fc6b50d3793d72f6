"""An expiry whose puts are cut short borrows its wing from another of the same chain.

The lender's curve becomes one more member of the prior. The expiry's own quotes still decide how
much that member counts, so a lender with an unlike smile is passed over.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mfiv.implied.black import Floats
from mfiv.implied.methods.robust.fit import Fits, fit
from mfiv.implied.methods.robust.prior import Prior
from mfiv.implied.methods.robust.quotes import Quotes, read_quotes
from mfiv.implied.methods.robust.screen import KEPT, least
from mfiv.implied.terms import Indices, Terms

if TYPE_CHECKING:
    from mfiv.implied.chain.siblings import Siblings

_SHORT, _DEAR = 5.0, 10.0
"""A wing is cut short if it ends within so many deviations, at a price of over so many ticks."""
_FURTHER = 1.5
"""A lender's puts reach at least so many deviations further."""
_LIVES = 2.25
"""The largest ratio of the two times to expiry."""


@np.errstate(all="ignore")  # a term that fails carries NaN through
def borrow(terms: Terms, quotes: Quotes, fits: Fits, prior: Prior, siblings: Siblings) -> None:
    """Fit each term that is cut short again, if it has a lender, and put that in `fits`."""
    reach, price = _last_puts(quotes, fits.scale)
    short = np.flatnonzero((reach < _SHORT) & (price > _DEAR * quotes.tick))
    if not len(short):
        return
    others, term, other = siblings.take(short).within(_LIVES)
    term, other = _nearest(terms, fits.scale, reach, others, short[term], other)
    if not len(term):
        return
    chosen, lender = np.unique(other, return_inverse=True)
    lenders = siblings.as_european(others.take(chosen))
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
        least(np.where(puts, values, np.nan), quotes.term, len(scale))
        for values in (quotes.moneyness, quotes.price)
    )
    return -lowest / scale, price


def _nearest(
    terms: Terms, scale: Floats, reach: Floats, others: Terms, term: Indices, other: Indices
) -> tuple[Indices, Indices]:
    """Of pairs of a term and another, the nearest in life of those that reach further."""
    rows = others.per_row(np.arange(others.size))
    lowest = least(np.where(others.vol > 0, others.strike, np.nan), rows, others.size)
    ratio = others.years[other] / terms.years[term]
    depth = np.log(others.forward / lowest)[other] / (scale[term] * np.sqrt(ratio))
    order = np.argsort(np.abs(np.log(ratio)), kind="stable")
    order = order[(depth > reach[term] + _FURTHER)[order]]
    first = order[np.unique(term[order], return_index=True)[1]]
    return term[first], other[first]
