"""The fit of each expiry's curve: a loose fit finds outliers and noise, then the priors compete."""

from typing import NamedTuple

import numpy as np

from mfiv.implied.black import Floats
from mfiv.implied.by_term import least
from mfiv.implied.methods.robust.curve import HIGHEST, LOWEST, SIZE, Basis, basis
from mfiv.implied.methods.robust.interior import fit_loosely, linearize
from mfiv.implied.methods.robust.interval import errors, with_doubt
from mfiv.implied.methods.robust.posterior import Members, condition
from mfiv.implied.methods.robust.prior import Prior
from mfiv.implied.methods.robust.quotes import Quotes
from mfiv.implied.methods.robust.screen import BOUND, KEPT
from mfiv.implied.methods.robust.wings import Integrals, integrate
from mfiv.implied.terms import Terms
from mfiv.tables.reasons import Drop

_FEWEST_QUOTES = 3
_NEAR = 1.5
"""A bid is near the sound ones if it is less than this many times as far out as the last."""
_NEGLIGIBLE = 1e-3
"""The share of the best member's probability below which another is given up."""


class Fits(NamedTuple):
    """One entry a term."""

    scale: Floats
    """NaN where too few quotes are left."""
    coefficients: Floats
    integrals: Integrals
    errors: Floats
    """The three rows of `interval.errors`, for the total variance."""


@np.errstate(all="ignore")  # a term that fails carries NaN through
def fit(terms: Terms, quotes: Quotes, prior: Prior) -> Fits:
    """Fit every term, and mark its outliers in `quotes.drop`."""
    scale, splines, fitted, noise = first_fits(terms, quotes, prior)
    low, high = _span(quotes)
    scale[np.isnan(low)] = np.nan

    # The second pass, with the members that survive, settles the tangents and the upper bounds.
    means, prior_odds = prior.at(scale / np.sqrt(terms.years), terms.years)
    members, gradient = Members(prior.precisions, means, prior_odds), np.empty((0, SIZE))
    for _ in range(2):
        data = linearize(quotes, fitted, scale, noise, cautious=True)
        log_odds, fits, whole, from_noise = condition(terms.start, splines, data, members, gradient)
        odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
        odds[odds < _NEGLIGIBLE], prior_odds[odds < _NEGLIGIBLE] = 0.0, -np.inf
        chances = odds / odds.sum(axis=1, keepdims=True)
        coefficients = (chances[..., None] * fits).sum(axis=1)
        fitted = scale[quotes.term] * splines.curve(coefficients, quotes.term)
        integrals = integrate(scale, coefficients, low, high)
        gradient = integrals.gradient
    shifts = ((fits - coefficients[:, None]) * gradient[:, None]).sum(axis=2)
    found = with_doubt(errors(chances, shifts, whole, from_noise), integrals.outside, terms.years)
    return Fits(scale, coefficients, integrals, found)


def first_fits(terms: Terms, quotes: Quotes, prior: Prior) -> tuple[Floats, Basis, Floats, Floats]:
    """Two fits under the loosest prior: the scale, each row's splines and vol, the noise."""
    distance = np.where(quotes.drop == KEPT, np.abs(quotes.moneyness), np.nan)
    nearest = distance == least(distance, terms.start)[quotes.term]
    scale = least(np.where(nearest, quotes.total_vol, np.nan), terms.start)
    fitted, noise = quotes.total_vol, quotes.noise
    for settled in (False, True):
        places = np.arcsinh(quotes.moneyness / scale[quotes.term])
        splines, inside = basis(places), (places > LOWEST) & (places < HIGHEST)
        regression = linearize(quotes, fitted, scale, noise)
        regression.weight[~inside] = 0.0
        coefficients, noise, quotes.drop[:] = fit_loosely(
            terms.start, splines, regression, quotes, prior.trends[0, 0], prior.precisions[0]
        )
        fitted = scale[quotes.term] * splines.curve(coefficients, quotes.term)
        if not settled:
            scale = scale * basis(np.zeros(1)).curve(coefficients, np.arange(terms.size))
    quotes.drop[(quotes.drop == KEPT) & ~inside] = Drop.VOL_OUT_OF_RANGE
    quotes.total_vol[~inside] = np.inf  # so that no upper bound out there counts
    return scale, splines, fitted, noise


def _span(quotes: Quotes) -> tuple[Floats, Floats]:
    """The lowest and highest log-strike with a bid. NaN with too few, or no put or no call.

    A wrong price near the sound ones still counts as a bid here, so that dropping it does not move
    where the wing begins.
    """
    kept, size = quotes.drop == KEPT, len(quotes.forward)
    offered, is_put = kept | (quotes.drop == BOUND), quotes.moneyness <= 0
    bids, puts, calls = (
        np.bincount(quotes.term, rows, size) for rows in (kept, offered & is_put, offered & ~is_put)
    )
    enough = (bids >= _FEWEST_QUOTES) & (puts > 0) & (calls > 0)

    def lowest(k: Floats) -> Floats:
        sound = least(np.where(kept & enough[quotes.term], k, np.nan), quotes.start)
        near = quotes.has_bid & (k > _NEAR * sound[quotes.term])
        return np.fmin(sound, least(np.where(near, k, np.nan), quotes.start))

    return lowest(quotes.moneyness), -lowest(-quotes.moneyness)
