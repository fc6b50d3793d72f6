"""The method of Fukasawa, Ishida, Maghrebi, Oya, Ubukata and Yamazaki (2010).

    V = ∫ σ²(z) φ(z) dz,    z = d2 = ln(F/K) / (σ√T) - σ√T / 2

φ is the normal density. σ² is a cubic Hermite spline in z through the quotes, flat beyond them.
"""

import math

import numpy as np

from mfiv._jit import bare_kernel
from mfiv.implied.black import Floats, implied_total_vol
from mfiv.implied.by_term import Flags, Indices, at, first_row, last_row
from mfiv.implied.methods.fukasawa.spline import Knots, normal_mean, through
from mfiv.implied.methods.method import Options
from mfiv.implied.methods.stubs import end_stubs
from mfiv.implied.terms import (
    Codes,
    TermResults,
    Terms,
    call_less_put,
    forward_reasons,
    least_gaps,
    side_drops,
)
from mfiv.tables.reasons import Drop, Reason


def variances(terms: Terms, options: Options) -> TermResults:
    """Each term's variance. It needs one put and one call."""
    return fit(terms)[0]


def smile(terms: Terms, term: int, strikes: Floats, options: Options) -> Floats:
    """Annual volatilities of the spline, found by solving for each strike's d2. NaN on failure."""
    alone = terms.take(np.array([term]))
    results, (_, row, d2, a, b, c, d) = fit(alone)
    if results.reason[0] != Reason.OK:
        return np.full(len(strikes), np.nan)
    quoted = alone.strike[row]
    inside = np.clip(strikes, quoted[0], quoted[-1])
    i = np.maximum(np.searchsorted(quoted, inside), 1)
    log_moneyness = np.log(results.forward[0] / inside)
    u = step = (d2[i - 1] - d2[i]) / 2
    for _ in range(50):  # bisection
        variance = np.maximum(a[i] + u * (b[i] + u * (c[i] + u * d[i])), 0.0)
        total = variance * terms.years[term]
        step = step / 2
        u = u + np.where((d2[i] + u) * np.sqrt(total) + total / 2 < log_moneyness, step, -step)
    return np.sqrt(variance)


def fit(terms: Terms) -> tuple[TermResults, Knots]:
    """The paper's steps, with the spline of its table 2."""
    # 1. K0 and the forward.
    k0, forward = _forwards(terms)
    # 2. The volatilities of the tight quotes.
    vol, drop = _implied_vols(terms, k0, forward)
    # 3. Their d2, as far out as it falls in strike.
    d2, both_sides = np.full(len(vol), np.nan), np.empty(terms.size, np.bool_)
    _falling_d2(terms.start, terms.strike, terms.years, k0, forward, vol, d2, both_sides)
    kept = ~np.isnan(d2)
    drop[~(kept | np.isnan(vol))] = Drop.NOT_MONOTONE
    stubs = end_stubs(terms, kept)
    kept[stubs], drop[stubs] = False, Drop.END_STUB
    # 4. A spline of σ² in d2.
    row = np.flatnonzero(kept & terms.per_row(both_sides))
    knots = through(np.searchsorted(row, terms.start), row, d2[row], vol[row] ** 2)
    # 5. Its mean under the normal density.
    variance = normal_mean(knots)

    reason = forward_reasons(forward)
    reason[(reason == Reason.OK) & ~both_sides] = Reason.TOO_FEW_QUOTES
    negative = variance <= 0
    reason[negative], variance[negative] = Reason.NEGATIVE_VARIANCE, np.nan
    return TermResults(variance, forward, reason, *side_drops(terms, drop, k0)), knots


def _implied_vols(terms: Terms, k0: Floats, forward: Floats) -> tuple[Floats, Codes]:
    """The volatility of each put at or below `k0` and each call above it, or why it has none."""
    is_put = terms.strike <= terms.per_row(k0)
    bid = np.where(is_put, terms.put_bid, terms.call_bid)
    ask = np.where(is_put, terms.put_ask, terms.call_ask)
    tight = ask < 2 * bid

    row_forward = terms.per_row(forward)
    differs = terms.per_row(forward != terms.forward) | (is_put != (terms.strike <= row_forward))
    rows = np.flatnonzero(tight & differs)
    term = np.searchsorted(terms.start, rows, side="right") - 1
    f, k, t = forward[term], terms.strike[rows], terms.years[term]
    intrinsic = np.maximum(np.where(is_put[rows], k - f, f - k), 0.0)
    otm = (bid[rows] + ask[rows]) / 2 * np.exp(terms.rate[term] * t) - intrinsic
    vol = np.where(tight, terms.vol, np.nan)
    vol[rows] = implied_total_vol(otm, f, k) / np.sqrt(t)

    drop = np.full(len(vol), Drop.KEPT, dtype=np.int8)
    drop[np.isnan(vol)] = Drop.NO_IMPLIED_VOL
    drop[~tight] = Drop.WIDE_SPREAD
    drop[bid == 0] = Drop.ZERO_BID
    drop[np.isnan(bid)] = Drop.NULL
    return vol, drop


def _forwards(terms: Terms) -> tuple[Floats, Floats]:
    """K0, the strike with the least |C - P| (highest on a tie), and the forward that it implies.

    The paper takes C and P from the last trades, but a file's trades can be weeks old. So they
    count only where both lie inside their current quotes, at one of the two quoted strikes around
    the forward of the mids. With no such pair the mids decide.
    """
    start, strike, growth = terms.start, terms.strike, np.exp(terms.rate * terms.years)
    gap = call_less_put(terms.call_bid, terms.call_ask, terms.put_bid, terms.put_ask)
    row = last_row(least_gaps(start, gap), start)
    k0 = at(strike, row)
    forward = k0 + growth * at(gap, row)

    is_paired, is_below = ~np.isnan(gap), strike <= terms.per_row(forward)
    around = np.array(
        [last_row(is_paired & is_below, start), first_row(is_paired & ~is_below, start)]
    )
    call, put = at(terms.call_last, around), at(terms.put_last, around)
    is_inside = (at(terms.call_bid, around) <= call) & (call <= at(terms.call_ask, around))
    is_inside &= (at(terms.put_bid, around) <= put) & (put <= at(terms.put_ask, around))
    traded = np.where(is_inside, call - put, np.nan)
    is_least = np.abs(traded) < np.fmin(*np.abs(traded)) + 1e-9
    for is_used, own, difference in zip(is_least, at(strike, around), traded, strict=True):
        k0[is_used], forward[is_used] = own[is_used], (own + growth * difference)[is_used]
    return np.where(forward > 0, k0, np.nan), np.where(forward > 0, forward, np.nan)


@bare_kernel
def _falling_d2(
    start: Indices,
    strike: Floats,
    years: Floats,
    k0: Floats,
    forward: Floats,
    vol: Floats,
    d2: Floats,
    both_sides: Flags,
) -> None:
    """Set each `vol`'s d2, outward from K0 until it turns, and which terms keep both sides."""
    for term in range(len(k0)):
        both_sides[term] = not math.isnan(k0[term])
        if not both_sides[term]:
            continue
        atm = start[term]
        while strike[atm] < k0[term]:
            atm += 1
        root_years, top_put = math.sqrt(years[term]), np.nan
        for step in range(-1, 2, 2):
            first, stop = (atm, start[term] - 1) if step < 0 else (atm + 1, start[term + 1])
            previous, kept = top_put, 0
            for i in range(first, stop, step):
                if not math.isnan(vol[i]):
                    total_vol = vol[i] * root_years
                    z = math.log(forward[term] / strike[i]) / total_vol - total_vol / 2
                    if step * (z - previous) >= 0:
                        break
                    d2[i], previous, kept = z, z, kept + 1
                    if step < 0 and kept == 1:
                        top_put = z
            if kept == 0:
                both_sides[term] = False
