"""The `collocation` method: the variance rate of an arbitrage-free smile fitted to each expiry.

The smile is the stochastic collocation of Le Floc'h and Oosterlee (2019), put in the exponent so
that the index stays positive: S = F exp(G(X)), and the variance is -2 E[G] / T.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mfiv.implied.black import Floats, implied_total_vol, implied_total_vol_near
from mfiv.implied.methods.collocation.fit import Problems, fit
from mfiv.implied.methods.collocation.model import evaluate, variance_rate
from mfiv.implied.methods.collocation.quotes import inverse_vega, outer_nodes, violations, vol_rmse
from mfiv.implied.methods.method import Options
from mfiv.implied.methods.stubs import end_stubs
from mfiv.implied.terms import Indices, TermResults, Terms, otm_drops, side_drops
from mfiv.tables.reasons import Drop, Reason

DEGREE = 5
MODEL_ERROR = 0.05
"""What the quintic itself may miss by, as a share of the at-the-money volatility."""
MAX_ERROR = 0.25
"""A fit has failed if its RMSE is above this share of the quotes' root mean square volatility."""


class Quotes(NamedTuple):
    """The quotes to fit, in units of the forward, with one `atm_vol` a term."""

    term: Indices
    strike: Floats
    otm: Floats
    vol: Floats
    vol_weight: Floats
    price_weight: Floats
    atm_vol: Floats


def variances(terms: Terms, options: Options) -> TermResults:
    """Fit every term that has five or more usable quotes, with a put and a call among them."""
    # 1. Weigh the quotes.
    drop = otm_drops(terms)
    drop[end_stubs(terms, drop == Drop.KEPT)] = Drop.END_STUB
    quotes = weighted_quotes(terms, drop == Drop.KEPT)
    term, strike, size = quotes.term, quotes.strike, terms.size
    count, puts = np.bincount(term, minlength=size), np.bincount(term[strike <= 1], minlength=size)
    enough = (count >= DEGREE) & (puts > 0) & (puts < count)

    # 2. Place the outer nodes, and fit G to the prices.
    call = quotes.otm + np.maximum(1 - strike, 0)
    left, right = np.where(enough, outer_nodes(term, strike, call, size), np.nan)
    start = np.concatenate([[0], np.cumsum(count)])
    root_years = np.sqrt(terms.years)
    atm = quotes.atm_vol * root_years
    fits = fit(Problems(start, strike, quotes.otm, quotes.price_weight, left, right, atm), DEGREE)

    # 3. Take the variance rate, if the fit is close to the quotes.
    quoted = quotes.vol * root_years[term]
    fitted_vol = implied_total_vol_near(quoted, fits.price, strike) / root_years[term]
    rmse = vol_rmse(term, fitted_vol, quotes.vol, quotes.vol_weight, size)
    typical_vol = vol_rmse(term, np.zeros(len(term)), quotes.vol, quotes.vol_weight, size)
    variance = variance_rate(fits.coefficients, left, right, terms.years)
    reason = np.select(
        [np.isnan(terms.forward), ~enough, ~((variance > 0) & (rmse <= MAX_ERROR * typical_vol))],
        [Reason.NO_FORWARD, Reason.TOO_FEW_QUOTES, Reason.FIT_FAILED],
        Reason.OK,
    ).astype(np.int8)
    ok = reason == Reason.OK
    slope_violations, convexity_violations = violations(term, strike, call, size)
    return TermResults(
        np.where(ok, variance, np.nan),
        terms.forward,
        reason,
        *side_drops(terms, drop, terms.forward),
        per_term={
            "coefficients": np.where(ok[:, None], fits.coefficients, np.nan),
            "left_node": left,
            "right_node": right,
            "rmse": np.where(np.isnan(variance), np.nan, rmse),
            "quotes": count,
            "iterations": fits.iterations,
            "slope_violations": slope_violations,
            "convexity_violations": convexity_violations,
        },
    )


def smile(terms: Terms, term: int, strikes: ArrayLike, options: Options) -> Floats:
    """The fitted annual implied volatility of one term at `strikes`. NaN if its fit fails."""
    result = variances(terms.take(np.array([term])), options)
    strike = np.asarray(strikes, dtype=np.float64) / terms.forward[term]
    if result.reason[0] != Reason.OK:
        return np.full(strike.shape, np.nan)
    a, left, right = (result.per_term[x][0] for x in ("coefficients", "left_node", "right_node"))
    price = evaluate(a, left, right, strike, np.log(strike)).rows[:, 0]
    return implied_total_vol(price, 1.0, strike) / np.sqrt(terms.years[term])


def weighted_quotes(terms: Terms, used: NDArray[np.bool_]) -> Quotes:
    """Weigh each `used` row by 1 / hypot(model error, half its spread in volatility).

    So tight quotes count alike, settlement prices included, and a wide one counts as 1 / spread.
    """
    term = terms.per_row(np.arange(terms.size))[used]
    forward, years, vol = terms.forward[term], terms.years[term], terms.vol[used]
    strike = terms.strike[used] / forward
    put_spread, call_spread = terms.put_ask - terms.put_bid, terms.call_ask - terms.call_bid
    spread = np.where(strike <= 1, put_spread[used], call_spread[used]) / forward

    distance, nearest = np.abs(strike - 1), np.full(terms.size, np.inf)
    np.minimum.at(nearest, term, distance)
    at_the_money, atm_vol = distance == nearest[term], np.full(terms.size, np.nan)
    np.fmax.at(atm_vol, term[at_the_money], vol[at_the_money])

    to_vol = inverse_vega(strike, vol, years)
    weight = 1 / np.hypot(MODEL_ERROR * atm_vol[term], spread / 2 * to_vol)
    return Quotes(term, strike, terms.otm[used] / forward, vol, weight, weight * to_vol, atm_vol)
