"""The fit of each expiry's curve: a loose fit finds outliers and noise, then the priors compete."""

import math
from typing import NamedTuple

import numpy as np

from mfiv._jit import kernel
from mfiv.implied.black import Floats
from mfiv.implied.robust_curve import SIZE, total_vols
from mfiv.implied.robust_interior import COLUMNS, linearize, review
from mfiv.implied.robust_interval import errors
from mfiv.implied.robust_posterior import mix, update
from mfiv.implied.robust_prior import Prior, adapt
from mfiv.implied.robust_quotes import KEPT, OUTLIER, Quotes
from mfiv.implied.terms import Codes, Indices, Terms
from mfiv.implied.robust_wings import NODES, integrate

_LOOSE_FITS, _MIXED_FITS, _MOST_OUTLIERS = 2, 2, 30


class Fits(NamedTuple):
    """One row a term, NaN where too few quotes are left. Variances are total, not annual."""

    scale: Floats
    coefficients: Floats
    prices: Floats
    """At the nodes of `robust_wings`."""
    sums: Floats
    """The integrals of `robust_wings.integrate`."""
    errors: Floats
    """The three errors of `robust_interval.errors`."""


def fit(terms: Terms, quotes: Quotes, prior: Prior) -> Fits:
    """Fit every term, and mark its outliers in `quotes.drop`."""
    fits = Fits(
        *(
            np.full((terms.size, *shape), np.nan)
            for shape in ((), (SIZE,), (len(NODES),), (4,), (3,))
        )
    )
    _fit_terms(terms.start, terms.years, *quotes[1:-1], *prior, *fits)
    return fits


@kernel
def _fit_terms(
    start: Indices,
    years: Floats,
    parity_noise: Floats,
    ticks: Floats,
    all_k: Floats,
    all_prices: Floats,
    all_half_spreads: Floats,
    all_vols: Floats,
    all_drops: Codes,
    trends: Floats,
    ranges: Floats,
    precisions: Floats,
    normalizers: Floats,
    scales: Floats,
    all_coefficients: Floats,
    node_prices: Floats,
    sums: Floats,
    deviations: Floats,
) -> None:
    gram, moment, gradient = np.zeros((SIZE, SIZE)), np.zeros(SIZE), np.zeros(SIZE)
    members = len(precisions)
    chances, log_weights = np.zeros(members), np.zeros(members)
    means, fits = np.zeros((members, SIZE)), np.zeros((members, SIZE))
    factors, money, money_vol = np.zeros((members, SIZE, SIZE)), np.zeros(1), np.zeros(1)
    for term in range(len(scales)):
        a, b = start[term], start[term + 1]
        k, price, half_spread = all_k[a:b], all_prices[a:b], all_half_spreads[a:b]
        vol, drop, coefficients = all_vols[a:b], all_drops[a:b], all_coefficients[term]
        regression, fitted = np.zeros((b - a, COLUMNS)), np.zeros(b - a)
        noise, step, outliers = parity_noise[term], 0, 0
        low = high = scale = np.nan
        while step < _LOOSE_FITS + _MIXED_FITS:
            low, high, nearest_vol = _span(k, vol, drop)
            if math.isnan(low):
                break
            if step == 0:
                scale = nearest_vol
                for i in range(len(k)):
                    fitted[i] = vol[i]
            linearize(k, price, half_spread, vol, drop, fitted, scale, noise, ticks[term], regression, gram, moment)  # fmt: skip
            if step < _LOOSE_FITS:
                update(gram, moment, trends[0, 0], precisions[0], factors[0], coefficients)
                worst, seen = review(regression, drop, coefficients, factors[0], parity_noise[term])  # fmt: skip
                if worst >= 0 and outliers < _MOST_OUTLIERS:
                    drop[worst] = OUTLIER
                    outliers += 1
                    continue
                noise = seen
            else:
                mix(gram, moment, means, precisions, log_weights, chances, factors, fits, coefficients)  # fmt: skip
            total_vols(k, scale, coefficients, fitted)
            if step == 0:
                total_vols(money, scale, coefficients, money_vol)
                scale = money_vol[0]
                adapt(trends, ranges, scale, years[term], means, chances)
                for c in range(members):
                    log_weights[c] = math.log(chances[c]) + normalizers[c]
            step += 1
        if not math.isnan(low):
            scales[term] = scale
            integrate(scale, coefficients, low, high, node_prices[term], sums[term], gradient)
            errors(gradient, gram, chances, factors, fits, coefficients, deviations[term])


@kernel
def _span(k: Floats, vol: Floats, drop: Codes) -> tuple[float, float, float]:
    """The lowest and highest log-strike kept, and the vol of the one nearest the money.

    All NaN without three quotes that include a put and a call.
    """
    low, high, nearest, count = np.inf, -np.inf, -1, 0
    for i in range(len(k)):
        if drop[i] == KEPT:
            low, high = k[i] if count == 0 else low, k[i]
            nearest = i if count == 0 or abs(k[i]) < abs(k[nearest]) else nearest
            count += 1
    if count < 3 or not low <= 0 < high:
        return np.nan, np.nan, np.nan
    return low, high, vol[nearest]
