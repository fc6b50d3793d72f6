"""The `robust` method: a Bayesian fit of the smile, integrated over all strikes."""

import numpy as np

from mfiv._reasons import Drop, Reason
from mfiv.implied.black import Floats
from mfiv.implied.robust_fit import fit
from mfiv.implied.robust_interval import blend_bounds, bounds
from mfiv.implied.robust_prior import prior
from mfiv.implied.robust_quotes import read_quotes
from mfiv.implied.robust_wings import DOWN, OUTSIDE, SIMPLE, UP, implied_vols
from mfiv.implied.settings import IndexSettings
from mfiv.implied.terms import TermResults, Terms, side_drops

__all__ = ["blend_bounds", "smile", "variances"]


def variances(terms: Terms, settings: IndexSettings) -> TermResults:
    """Each term's annualized variance, its 90% interval and its parts."""
    quotes = read_quotes(terms)
    fits = fit(terms, quotes, prior())
    sums = fits.sums.T / terms.years
    noise, below, above = fits.errors.T / terms.years
    reason = np.select(
        [
            np.isnan(quotes.forward),
            np.isnan(fits.scale),
            ~(np.isfinite(sums.sum(axis=0) + noise + below + above) & (sums[DOWN] > 0)),
        ],
        [Reason.NO_FORWARD, Reason.TOO_FEW_QUOTES, Reason.FIT_FAILED],
        Reason.OK,
    ).astype(np.int8)
    sums[:, reason != Reason.OK] = np.nan
    variance = sums[DOWN] + sums[UP]
    lower, upper = bounds(variance, noise, below, above)
    call_drop, put_drop = side_drops(terms, quotes.drop, quotes.forward)
    both = quotes.paired & (quotes.drop == Drop.KEPT)
    call_drop[both] = put_drop[both] = Drop.KEPT
    return TermResults(
        variance,
        quotes.forward,
        reason,
        call_drop,
        put_drop,
        per_term={
            "lower": lower,
            "upper": upper,
            "extrapolated_share": sums[OUTSIDE] / variance,
            "down_variance": sums[DOWN],
            "up_variance": sums[UP],
            "simple_variance": sums[SIMPLE],
            "noise_error": noise,
            "shape_error_below": below,
            "shape_error_above": above,
            "years": terms.years,
        },
    )


def smile(terms: Terms, term: int, strikes: Floats, settings: IndexSettings) -> Floats:
    """Annual implied volatilities of one term's fitted curve. NaN if the term fails."""
    one = terms.take(np.array([term]))
    quotes = read_quotes(one)
    fits = fit(one, quotes, prior())
    moneyness = np.log(np.asarray(strikes, dtype=np.float64) / quotes.forward[0])
    vols = implied_vols(moneyness, fits.scale[0], fits.coefficients[0], fits.prices[0])
    return vols / np.sqrt(one.years[0])
