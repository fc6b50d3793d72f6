"""Notice an expiry whose strikes stop so near the money that a method's value is off."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from mfiv.implied.black import Floats
from mfiv.implied.terms import TermResults, Terms
from mfiv.tables.reasons import Drop

# The share of the variance that may lie below the last put, or above the last call. On real chains
# that were cut short, a method's volatility is about 5% off there. Puts count for more, because a
# flat wing understates their skew. A method that is not listed is held to Cboe's limits.
_LIMITS = {
    "cboe": (0.03, 0.1),
    "jiang_tian_flat": (0.04, 0.3),
    "fukasawa": (0.04, 0.3),
    "collocation": (0.07, 0.3),
    "jiang_tian": (0.1, 0.3),
    "robust": (0.2, 0.5),
}


def narrow_wings(method: str, terms: Terms, results: TermResults) -> dict[int, str]:
    """The evidence against each such term.

    A method's own filters are not held against the chain, apart from Cboe's stop at zero bids.
    Nor is a last quote that the method left out, whose volatility may be wild.
    """
    is_put = terms.strike <= terms.per_row(terms.forward)
    drop = np.where(is_put, results.put_drop, results.call_drop)
    quoted = (terms.vol > 0) & (drop != Drop.BEYOND_TWO_ZERO_BIDS)
    limits = _LIMITS.get(method, _LIMITS["cboe"])
    low, high, excess = _ends(terms, results.variance, quoted, limits)
    if not (excess > 1).any():
        return {}
    *_, excess_of_kept = _ends(terms, results.variance, quoted & (drop == Drop.KEPT), limits)
    # A rule that cuts both wings by delta has no use for more strikes.
    cut = (drops == Drop.SMALL_DELTA for drops in (results.put_drop, results.call_drop))
    excess[np.logical_and(*(np.logical_or.reduceat(c, terms.start[:-1]) for c in cut))] = 0
    return {
        term: f"the usable strikes run only from {low[term]:.10g} to {high[term]:.10g}, "
        f"around a forward of {terms.forward[term]:.6g}"
        for term in np.flatnonzero((excess > 1) & (excess_of_kept > 1)).tolist()
    }


def _ends(
    terms: Terms, variance: Floats, used: NDArray[np.bool_], limits: tuple[float, float]
) -> Floats:
    """By term: the lowest and highest strike used, and the variance beyond them over its limit.

    A last strike stands for half a step beyond it, as in Cboe's sum. From there on, the wing is
    priced at that strike's implied volatility.
    """
    rows = np.flatnonzero(used)
    bounds = np.searchsorted(rows, terms.start)
    valued = np.flatnonzero((np.diff(bounds) > 0) & (variance > 0))
    first, last = rows[bounds[valued]], rows[bounds[valued + 1] - 1]
    years, forward = terms.years[valued], terms.forward[valued]
    ends = np.array([first, last])
    inward = np.array([np.minimum(first + 1, last), np.maximum(last - 1, first)])
    edge = terms.strike[ends] * np.sqrt(terms.strike[ends] / terms.strike[inward])
    below, above = _tails(edge / forward, terms.vol[ends] * np.sqrt(years))
    beyond = below / limits[0] + above / limits[1]
    found = np.full((3, terms.size), np.nan)
    found[:, valued] = terms.strike[first], terms.strike[last], beyond / (years * variance[valued])
    return found


def _tails(moneyness: Floats, total_vol: Floats) -> Floats:
    """2∫Q(k)/k² dk of Black's puts below the strikes of row 0, and calls above those of row 1."""
    side = np.array([[1], [-1]])
    d = np.log(moneyness) / total_vol + total_vol / 2
    density = np.exp(-d * d / 2) / np.sqrt(2 * np.pi)
    chance = ndtr(side * d)
    log_part = total_vol * (d * chance + side * density)
    return 2 * (log_part - chance + ndtr(side * (d - total_vol)) / moneyness)
