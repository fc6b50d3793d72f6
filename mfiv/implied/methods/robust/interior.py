"""The quotes as a linear regression on the curve, and the outliers and noise that it shows."""

import math

import numpy as np

from mfiv._jit import bare_kernel
from mfiv.implied.black import Floats, otm_price
from mfiv.implied.by_term import NONE
from mfiv.implied.methods.robust.curve import SIZE, Basis, log_vega
from mfiv.implied.methods.robust.posterior import Regression, mean_and_covariance, normal_equations
from mfiv.implied.methods.robust.quotes import Quotes
from mfiv.implied.methods.robust.screen import BOUND, KEPT, OUTLIER
from mfiv.implied.terms import Codes, Indices

_TICK_ERROR = 0.4
"""No mid is trusted to a smaller share of a tick than this."""
_UNIFORM = 3**-0.5
"""The standard error, in half widths, of a price that may be anywhere in a range."""
_LONGEST_RUN = 25.0
"""The most strikes that are taken to share one rounding error."""
_LEAST_ERROR = 1e-4
"""No volatility is trusted to a smaller share of itself than this."""
_LEAST_CAUTIOUS_ERROR = 5e-4
"""The same in the final fit, where a ripple in a few narrow quotes must not choose the wing."""
_OUTLIER_DEVIATIONS, _OUTLIER_HALF_SPREADS = 5.0, 2.0
"""An outlier is further than both from the curve that the other quotes give."""
_MOST_OUTLIERS = 30
_PARITY_QUOTES = 8.0
"""The noise that put-call parity shows counts as much as this many residuals."""


def linearize(
    quotes: Quotes, fitted: Floats, scale: Floats, noise: Floats, cautious: bool = False
) -> Regression:
    """A Gauss-Newton step for errors in price, from each row's `fitted` total volatility.

    An upper bound counts only while the curve is above it. `cautious` adds `_rounding_errors`.
    """
    kept = quotes.drop == KEPT
    model = otm_price(1.0, quotes.strike, fitted)
    # Far from a quote, a tangent to the curve misleads, so the one at the quote is taken.
    close = kept & (model < 3 * quotes.price) & (quotes.price < 3 * model)
    vol = np.where(close, fitted, quotes.total_vol)
    vega = log_vega(quotes.moneyness, vol)
    target = np.log(vol / scale[quotes.term]) + np.where(close, (quotes.price - model) / vega, 0.0)
    error = np.where(kept, np.where(quotes.stub, _UNIFORM, noise[quotes.term]), 1.0)
    ticks = np.maximum(_TICK_ERROR, _rounding_errors(quotes, model) if cautious else 0.0)
    error = np.maximum(error * quotes.half_spread, ticks * quotes.tick[quotes.term]) / vega
    counts = kept | ((quotes.drop == BOUND) & (fitted > quotes.total_vol))
    least = _LEAST_CAUTIOUS_ERROR if cautious else _LEAST_ERROR
    weight = np.where(counts, 1 / (error * error + least * least), 0.0)
    return Regression(target, weight, quotes.half_spread / vega)


def _rounding_errors(quotes: Quotes, model: Floats) -> Floats:
    """Errors in ticks that keep any one far quote from carrying the wing.

    Where the price moves by under a tick from strike to strike, a run of quotes is rounded alike
    and counts as one; a dropped quote is no part of a run. And a tick on a put weighs in the
    variance as forward over strike, so the error grows by that too. This gives up a little of what
    the quotes say about the far wing.
    """
    rows = np.flatnonzero((quotes.drop == KEPT) | (quotes.drop == BOUND))
    strike, term = quotes.strike[rows], quotes.term[rows]
    puts = np.diff(model[rows] + np.maximum(strike - 1, 0))
    steps = np.minimum(np.abs(puts), np.abs(puts - np.diff(strike)))
    sides = np.full((2, len(model)), np.nan)
    sides[0, rows[1:]] = sides[1, rows[:-1]] = np.where(np.diff(term) == 0, steps, np.nan)
    step = (np.fmin(*sides) + np.fmax(*sides)) / 2
    run = np.fmin(quotes.tick[quotes.term] / step, _LONGEST_RUN)
    return _UNIFORM / 2 * np.sqrt(run) / np.minimum(quotes.strike, 1)


def fit_loosely(
    start: Indices,
    splines: Basis,
    data: Regression,
    quotes: Quotes,
    mean: Floats,
    precision: Floats,
) -> tuple[Floats, Floats, Codes]:
    """Fit each term under one prior, dropping outliers one by one by leave-one-out residuals.

    Returns each term's coefficients, its mids' error in half spreads, and the quotes' new drops.
    """
    data, live = data._replace(weight=data.weight.copy()), np.arange(len(start) - 1)
    coefficients, noise, drop = np.empty((len(live), SIZE)), quotes.noise.copy(), quotes.drop.copy()
    for _ in range(_MOST_OUTLIERS):
        begin, end = start[live], start[live + 1]
        equations = normal_equations(begin, end, splines, data)
        coefficients[live], _ = posterior = mean_and_covariance(equations, mean, precision)
        own_noise, worst = quotes.noise[live], np.full(len(live), NONE)
        _examine(begin, end, splines, data, drop, *posterior, own_noise, worst)
        noise[live] = own_noise
        live, worst = live[worst != NONE], worst[worst != NONE]
        drop[worst], data.weight[worst] = OUTLIER, 0.0
        if not len(live):
            break
    return coefficients, noise, drop


@bare_kernel
def _examine(
    begin: Indices,
    end: Indices,
    splines: Basis,
    data: Regression,
    drop: Codes,
    means: Floats,
    covariance: Floats,
    noise: Floats,
    worst: Indices,
) -> None:
    """Bring each term's residuals into its `noise`, and set its `worst` outlier if it has one."""
    (first, values), (target, weight, half_spread) = splines, data
    for term in range(len(begin)):
        squares, freedom = _PARITY_QUOTES * noise[term] * noise[term], _PARITY_QUOTES
        worst_score = _OUTLIER_DEVIATIONS
        for i in range(begin[term], end[term]):
            if weight[i] > 0:
                residual, free, at = target[i], 1 + 1e-9, first[i]
                for a in range(4):
                    residual -= values[a, i] * means[term, at + a]
                    for b in range(4):
                        product = values[a, i] * values[b, i]
                        free -= weight[i] * product * covariance[term, at + a, 3 + b - a]
                half_spreads = abs(residual) / half_spread[i]
                if drop[i] == KEPT:
                    squares += half_spreads * half_spreads
                    freedom += free
                score = abs(residual) * math.sqrt(weight[i] / free)
                if score > worst_score and half_spreads / free > _OUTLIER_HALF_SPREADS:
                    worst[term], worst_score = i, score
        noise[term] = math.sqrt(squares / freedom)
