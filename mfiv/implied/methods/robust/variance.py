"""The `robust` method: a Bayesian fit of the smile, integrated over all strikes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mfiv.implied.black import Floats
from mfiv.implied.methods.method import Options
from mfiv.implied.methods.robust.borrowing import borrow
from mfiv.implied.methods.robust.fit import Fits, fit
from mfiv.implied.methods.robust.interval import blend_bounds, bounds
from mfiv.implied.methods.robust.prior import prior
from mfiv.implied.methods.robust.quotes import Quotes, read_quotes
from mfiv.implied.methods.robust.wings import total_vols
from mfiv.implied.terms import TermResults, Terms, side_drops
from mfiv.tables.reasons import Drop, Reason

if TYPE_CHECKING:
    from mfiv.implied.chain.siblings import Siblings

__all__ = ["blend_bounds", "smile", "variances"]


def variances(terms: Terms, options: Options, siblings: Siblings | None = None) -> TermResults:
    """Each term's annualized variance, its 90% interval and its parts."""
    quotes, fits = _fitted(terms, siblings)
    parts = np.array(fits.integrals[:4]) / terms.years
    noise, below, above = fits.errors / terms.years
    reason = np.select(
        [
            np.isnan(quotes.forward),
            np.isnan(fits.scale),
            ~(np.isfinite(parts.sum(axis=0) + noise + below + above) & (parts[0] > 0)),
        ],
        [Reason.NO_FORWARD, Reason.TOO_FEW_QUOTES, Reason.FIT_FAILED],
        Reason.OK,
    ).astype(np.int8)
    down, up, outside, simple = np.where(reason == Reason.OK, parts, np.nan)
    variance = down + up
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
            "extrapolated_share": outside / variance,
            "down_variance": down,
            "up_variance": up,
            "simple_variance": simple,
            "noise_error": noise,
            "shape_error_below": below,
            "shape_error_above": above,
            "years": terms.years,
        },
    )


def smile(
    terms: Terms, term: int, strikes: Floats, options: Options, siblings: Siblings | None = None
) -> Floats:
    """Annual implied volatilities of one term's fitted curve. NaN if the term fails."""
    own = np.array([term])
    one = terms.take(own)
    quotes, fits = _fitted(one, siblings and siblings.take(own))
    moneyness = np.log(np.asarray(strikes, dtype=np.float64) / quotes.forward[0])
    vols = total_vols(moneyness, fits.scale[0], fits.coefficients[0], fits.integrals.prices[0])
    return vols / np.sqrt(one.years[0])


def _fitted(terms: Terms, siblings: Siblings | None) -> tuple[Quotes, Fits]:
    quotes = read_quotes(terms)
    fits = fit(terms, quotes, prior())
    if siblings:
        borrow(terms, quotes, fits, prior(), siblings)
    return quotes, fits
