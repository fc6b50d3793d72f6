"""The dividends and borrowing costs that an expiry's own quotes imply, and so their premiums.

American call less put is a line in the strike, plus the call's premium, less the put's. So under
the right payouts every pair gives the same forward once its premiums are removed. A steady yield
is fitted first. If it leaves a bend, so are quarterly dividends, by their size and date.
"""

import math
from typing import NamedTuple

import numpy as np

from mfiv._jit import bare_kernel, kernel
from mfiv.implied.american.dividends import average_over_dates
from mfiv.implied.american.lattice import CALL, MIDDLE, PUT, SPACING
from mfiv.implied.american.strikes import QUARTER, STEADY, Strikes, find_premiums, place
from mfiv.implied.black import Floats
from mfiv.implied.terms import Indices, Terms

_DATES = (0.0, 0.15, 0.4, 0.65, 0.9)
"""How long before expiry the last dividend is tried, in quarters or lives, whichever is shorter."""
_SHIFTS = (0.12, 0.06)
"""How far the best of those dates is then moved."""
_USUAL_YIELD = 0.03
"""A yield this large counts as a miss of about one standard error, so that noise invents none."""
_REACH = 3.0
"""Standard deviations from the forward within which pairs are fitted."""
_MODEL_ERROR = 0.001
"""The least error of call less put at the money, in standard deviations of the forward."""
_LEAST_NOISE = 0.0003
"""The same, once a dividend's date and the smile's slope are allowed for."""
_WILD = 16.0
"""A pair whose squared roughness is so many times the usual counts by its own."""
_SMOOTH_MISSES = 4.0
"""The model's own misses are smooth in the strike, and count as so many independent ones."""
_FEWEST_PAIRS = 4
_MOST_STEPS = 6


class Pairs(NamedTuple):
    """The rows near the money with both sides bid."""

    row: Indices
    forward: Floats
    """The strike plus the undiscounted call less put."""
    error: Floats
    model_variance: float
    """The model's part of a squared `error`, on average."""

    # Room for what `_tried` finds of each pair.
    premium: Floats
    european: Floats
    """Its forward once the premiums are removed."""
    weight: Floats
    """Which discounts wild pairs."""
    earlier: Floats


class Fit(NamedTuple):
    loss: float
    schedule: float
    annual_yield: float
    is_bent: bool
    """Whether its misses are too smooth in the strike to be noise."""


@kernel
def premiums(terms: Terms, gap: Floats, half_spread: Floats) -> Floats:
    """The calls' and the puts' premiums, undiscounted. They are 0 in a term with no volatility.

    `terms` gives the best European forwards and volatilities so far. `gap` is the undiscounted
    American call less the put, or NaN, and `half_spread` is its own.
    """
    result = np.zeros((2, len(gap)))
    for term in range(len(terms.years)):
        first, end = terms.start[term], terms.start[term + 1]
        rows, known = np.empty(end - first, np.int64), False
        for i in range(end - first):
            rows[i], known = i, known or terms.vol[first + i] > 0
        if not known:
            continue
        smile = terms.strike[first:end], terms.vol[first:end], terms.forward[term]
        strikes = place(*smile, terms.years[term], terms.rate[term])
        pairs = _pairs(strikes, gap[first:end], half_spread[first:end])
        fit, own = _best_fit(strikes, pairs), np.empty((2, end - first))
        if fit.schedule == STEADY:
            find_premiums(strikes, rows, STEADY, fit.annual_yield, own)
        else:
            _weigh_by_noise(strikes, pairs, fit, half_spread[first:end])
            _average(strikes, rows, pairs, fit.annual_yield, own)
        for i in range(end - first):
            result[CALL, first + i], result[PUT, first + i] = own[CALL, i], own[PUT, i]
    return result


@kernel
def _pairs(strikes: Strikes, gap: Floats, half_spread: Floats) -> Pairs:
    row, forward, error = np.empty(len(gap), np.int64), np.empty(len(gap)), np.empty(len(gap))
    count, model = 0, 0.0
    for i in range(len(gap)):
        distance = (strikes.node[i] - MIDDLE) * SPACING
        if abs(distance) < _REACH and not math.isnan(gap[i]):
            least = _MODEL_ERROR * strikes.total_vol[i] * strikes.strike[i] * (1 + distance**2)
            row[count], forward[count] = i, strikes.strike[i] + gap[i]
            error[count] = math.hypot(half_spread[i], least)
            model += (least / error[count]) ** 2
            count += 1
    room = np.empty((2, count)), np.empty(count), np.empty(count), np.empty(count)
    return Pairs(row[:count], forward[:count], error[:count], model / max(count, 1), *room)


@bare_kernel
def _best_fit(strikes: Strikes, pairs: Pairs) -> Fit:
    if len(pairs.row) < _FEWEST_PAIRS:
        return Fit(np.inf, STEADY, 0.0, False)
    years, rate = strikes.years, strikes.rate
    best, unpaid, nodes = _tried(strikes, pairs, STEADY, 0.0), pairs.european, pairs.earlier
    for n in range(len(nodes)):
        nodes[n] = strikes.node[pairs.row[n]]
    # What no payout leaves of the bend is about the payouts less the interest that exercise loses.
    bend = 3 * _slope(nodes, unpaid, pairs.weight, 0.0, 0.0) / SPACING / unpaid[0]
    best = _better(best, _fitted(strikes, pairs, STEADY, rate + bend / years))
    if not best.is_bent:
        return best
    span, dated = min(years, QUARTER), Fit(np.inf, 0.0, 0.0, True)
    for date in _DATES:
        paid_for = QUARTER * math.ceil((years - date * span) / QUARTER)
        guess = (bend + rate * date * span) / paid_for
        dated = _better(dated, _fitted(strikes, pairs, date * span, guess))
    for shift in _SHIFTS:
        centre = dated
        for schedule in (centre.schedule - shift * span, centre.schedule + shift * span):
            if 0 < schedule < span:
                dated = _better(dated, _fitted(strikes, pairs, schedule, centre.annual_yield))
    return _better(best, dated)


@bare_kernel
def _weigh_by_noise(strikes: Strikes, pairs: Pairs, fit: Fit, half_spread: Floats) -> None:
    """Weights of one over the variance. Mids are as noisy as their misses are rough."""
    _tried(strikes, pairs, fit.schedule, fit.annual_yield)
    row, forward, weight, rough = pairs.row, pairs.european, pairs.weight, pairs.earlier
    least, count = _LEAST_NOISE * strikes.total_vol[row[len(row) // 2]] * forward[0], len(row)
    for n in range(count):
        at = min(max(n, 1), count - 2)
        bend = forward[at - 1] - 2 * forward[at] + forward[at + 1]
        rough[n] = bend**2 / (6 * (half_spread[row[at]] ** 2 + least**2))
    usual = np.inf
    for _ in range(4):
        squares = 0.0
        for n in range(count):
            squares += min(rough[n], _WILD * usual)
        usual = squares / count
    for n in range(count):
        noise = rough[n] if rough[n] > _WILD * usual else usual
        distance = (strikes.node[row[n]] - MIDDLE) * SPACING
        own = least * (1 + distance**2 / 2)
        weight[n] = 1 / (noise * (half_spread[row[n]] ** 2 + least**2) + own**2)


@kernel
def _average(
    strikes: Strikes, rows: Indices, pairs: Pairs, annual_yield: float, premium: Floats
) -> None:
    """If no date fits within the noise, the pairs tell less than their weights say."""
    quoted, count = (pairs.row, pairs.forward, pairs.weight), len(pairs.row)
    misses = average_over_dates(strikes, rows, *quoted, annual_yield, premium)
    if misses > count:
        for n in range(count):
            pairs.weight[n] /= 1 + (misses - count) / _SMOOTH_MISSES
        average_over_dates(strikes, rows, *quoted, annual_yield, premium)


@bare_kernel
def _better(one: Fit, other: Fit) -> Fit:
    return other if other.loss < one.loss else one


@bare_kernel
def _fitted(strikes: Strikes, pairs: Pairs, schedule: float, guess: float) -> Fit:
    """The schedule's best yield, by secant steps of Gauss and Newton."""
    before = max(guess, _USUAL_YIELD / 6)
    best, now = _tried(strikes, pairs, schedule, before), 1.2 * before
    forward, earlier = pairs.european, pairs.earlier
    for _step in range(_MOST_STEPS):
        for n in range(len(forward)):
            earlier[n] = forward[n]
        best = _better(best, _tried(strikes, pairs, schedule, now))
        for n in range(len(forward)):
            earlier[n] = (forward[n] - earlier[n]) / (now - before)
        excess = _slope(earlier, forward, pairs.weight, 1 / (_USUAL_YIELD**2 + now**2), now)
        before, now = now, min(max(now - excess, now / 3), 2 * now)
        if not abs(now - before) > 0.02 * before + _USUAL_YIELD / 30:
            break
    return best


@bare_kernel
def _tried(strikes: Strikes, pairs: Pairs, schedule: float, annual_yield: float) -> Fit:
    """The fit of these payouts."""
    count, error, premium = len(pairs.row), pairs.error, pairs.premium
    forward, weight = pairs.european, pairs.weight
    find_premiums(strikes, pairs.row, schedule, annual_yield, premium)
    for n in range(count):
        forward[n] = pairs.forward[n] - premium[CALL, n] + premium[PUT, n]
    centre, variance, noise = 0.0, np.inf, 0.0
    for _ in range(4):
        total = moment = squares = 0.0
        for n in range(count):
            weight[n] = 1 / (error[n] ** 2 + (forward[n] - centre) ** 2 / (4 * variance))
            total += weight[n]
            moment += weight[n] * forward[n]
        centre = moment / total
        for n in range(count):
            squares += weight[n] * (forward[n] - centre) ** 2
        variance = squares / count + pairs.model_variance / 100
    for n in range(1, count):
        noise += min(weight[n], weight[n - 1]) * (forward[n] - forward[n - 1]) ** 2 / (2 * count)
    for n in range(count):
        weight[n] /= variance
    loss = count * math.log(variance) + math.log1p((annual_yield / _USUAL_YIELD) ** 2)
    is_bent = variance > 1.3 * noise + pairs.model_variance / 4
    return Fit(loss, schedule, annual_yield, is_bent)


@bare_kernel
def _slope(x: Floats, y: Floats, weight: Floats, prior_weight: float, prior: float) -> float:
    """Of the weighted line through the points, drawn towards `prior`."""
    sw = sx = sy = sxx = sxy = 0.0
    for n in range(len(x)):
        dx, dy = x[n] - x[0], y[n] - y[0]
        sw += weight[n]
        sx += weight[n] * dx
        sy += weight[n] * dy
        sxx += weight[n] * dx * dx
        sxy += weight[n] * dx * dy
    return (sxy - sx * sy / sw + prior_weight * prior) / (sxx - sx * sx / sw + prior_weight)
