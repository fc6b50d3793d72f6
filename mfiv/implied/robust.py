"""The `robust` method: a Bayesian fit of the smile, integrated over all strikes."""

import math

import numpy as np
from numpy.typing import ArrayLike

from mfiv._jit import kernel
from mfiv._reasons import Drop, Reason
from mfiv.implied.black import Floats
from mfiv.implied.robust_curve import DOWN, OUTSIDE, SIMPLE, SIZE, UP, integrate, total_vols
from mfiv.implied.robust_fit import fit
from mfiv.implied.robust_interval import blend_bounds, bounds
from mfiv.implied.robust_posterior import solve, update
from mfiv.implied.robust_prior import prior
from mfiv.implied.robust_quotes import KEPT, Quotes, read_quotes
from mfiv.implied.settings import IndexSettings
from mfiv.implied.terms import Indices, TermResults, Terms, side_drops

__all__ = ["blend_bounds", "smile", "variances"]


def variances(terms: Terms, settings: IndexSettings) -> TermResults:
    """Each term's variance, its 90% interval and its parts."""
    quotes = read_quotes(terms)
    sums, errors = np.full((terms.size, 4), np.nan), np.full((terms.size, 2), np.nan)
    reason = np.where(np.isnan(quotes.forward), Reason.NO_FORWARD, Reason.OK).astype(np.int8)
    for term in np.flatnonzero(reason == Reason.OK):
        found = _fit_term(terms.start, quotes, term)
        if found is None:
            reason[term] = Reason.TOO_FEW_QUOTES
        else:
            sums[term], errors[term] = found[2:]
    down, up, simple, outside = (sums[:, j] / terms.years for j in (DOWN, UP, SIMPLE, OUTSIDE))
    variance = down + up
    reason[(reason == Reason.OK) & ~(variance > 0)] = Reason.FIT_FAILED
    noise_error, shape_error = errors.T / terms.years
    lower, upper = bounds(variance, noise_error, shape_error)
    return TermResults(
        variance,
        quotes.forward,
        reason,
        *side_drops(terms, quotes.drop, quotes.forward),
        per_term={
            "lower": lower,
            "upper": upper,
            "extrapolated_share": outside / variance,
            "down_variance": down,
            "up_variance": up,
            "simple_variance": simple,
            "noise_error": noise_error,
            "shape_error": shape_error,
        },
    )


def smile(terms: Terms, term: int, strikes: ArrayLike, settings: IndexSettings) -> Floats:
    """Annual implied volatilities of one term's fitted curve. NaN if the term fails."""
    quotes = read_quotes(terms)
    moneyness = np.log(np.asarray(strikes, dtype=np.float64) / quotes.forward[term])
    found = _fit_term(terms.start, quotes, term)
    if found is None:
        return np.full(moneyness.shape, np.nan)
    return total_vols(moneyness, *found[:2]) / math.sqrt(terms.years[term])


def _fit_term(start, quotes, term):
    rows = slice(start[term], start[term + 1])
    k, drop, vol = quotes.moneyness[rows], quotes.drop[rows], quotes.total_vol[rows]
    kept = drop == KEPT
    if kept.sum() < 3:
        return None
    mean, precision, log_weight = prior()
    gram, moment = np.zeros((SIZE, SIZE)), np.zeros(SIZE)
    scale = fit(
        k,
        quotes.price[rows],
        quotes.half_spread[rows],
        vol,
        drop,
        float(np.interp(0, k[kept], vol[kept])),
        quotes.noise[term],
        mean[0],
        precision[0],
        gram,
        moment,
    )
    used = k[drop == KEPT]
    if len(used) < 3:
        return None
    return scale, *_average(gram, moment, mean, precision, log_weight, scale, used[0], used[-1])


@kernel
def _average(gram, moment, mean, precision, log_weight, scale, low, high):
    count = len(mean)
    factors, fits = np.zeros((count, SIZE, SIZE)), np.zeros((count, SIZE))
    weight, best = np.zeros(count), -np.inf
    for c in range(count):
        weight[c] = log_weight[c] + update(gram, moment, mean[c], precision[c], factors[c], fits[c])
        best = weight[c] if weight[c] > best else best
    total = 0.0
    for c in range(count):
        weight[c] = math.exp(weight[c] - best)
        total += weight[c]
    coefficients, sums, gradient = np.zeros(SIZE), np.zeros(4), np.zeros(SIZE)
    for c in range(count):
        for i in range(SIZE):
            coefficients[i] += weight[c] / total * fits[c, i]
    integrate(scale, coefficients, low, high, sums, gradient)
    errors, response = np.zeros(2), np.zeros(SIZE)
    for c in range(count):
        shift, noise = 0.0, 0.0
        for i in range(SIZE):
            response[i] = gradient[i]
            shift += gradient[i] * (fits[c, i] - coefficients[i])
        whole = solve(factors[c], response) + shift * shift
        for i in range(SIZE):
            for j in range(SIZE):
                noise += response[i] * gram[i, j] * response[j]
        errors[0] += weight[c] / total * noise
        errors[1] += weight[c] / total * abs(whole - noise)
    errors[0], errors[1] = math.sqrt(errors[0]), math.sqrt(errors[1])
    return coefficients, sums, errors
