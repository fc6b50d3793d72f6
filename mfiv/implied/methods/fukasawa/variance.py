"""The method of Fukasawa, Ishida, Maghrebi, Oya, Ubukata and Yamazaki (2010).

    V = ∫ σ²(z) φ(z) dz,    z = d2 = ln(F/K) / (σ√T) - σ√T / 2

φ is the normal density. σ² is a cubic Hermite spline in z through the quotes, flat beyond them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mfiv._jit import bare_kernel, kernel
from mfiv.implied.black import Floats, implied_total_vol
from mfiv.implied.methods.hermite import cubic_terms
from mfiv.implied.methods.method import Options
from mfiv.implied.methods.stubs import end_stubs
from mfiv.implied.terms import (
    Codes,
    Indices,
    TermResults,
    Terms,
    blank,
    call_less_put,
    forward_reasons,
    side_drops,
)
from mfiv.tables.reasons import Drop, Reason

# On a piece narrower than this in d2, the moments' recursion loses more digits than a straight
# line for φ does.
_NARROW = 5e-3


class Knots(NamedTuple):
    """Term `i` has knots `start[i]:start[i + 1]`, by rising strike and so by falling `d2`.

    From a knot up to the next higher `d2`, σ² = a + b·u + c·u² + d·u³ with u = z - `d2`.
    """

    start: Indices
    row: Indices
    d2: Floats
    a: Floats
    b: Floats
    c: Floats
    d: Floats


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
    d2, both_sides = _falling_d2(terms.start, terms.strike, terms.years, k0, forward, vol)
    kept = ~np.isnan(d2)
    drop[~(kept | np.isnan(vol))] = Drop.NOT_MONOTONE
    stubs = end_stubs(terms, kept)
    kept[stubs], drop[stubs] = False, Drop.END_STUB
    # 4. A spline of σ² in d2.
    row = np.flatnonzero(kept & terms.per_row(both_sides))
    start, d2, a = np.searchsorted(row, terms.start), d2[row], vol[row] ** 2
    knots = Knots(start, row, d2, a, *_cubics(start, d2, a))
    # 5. Its mean under the normal density.
    variance = _normal_mean(knots)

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
    gap = call_less_put(terms.call_bid, terms.call_ask, terms.put_bid, terms.put_ask)
    is_inside = (terms.call_bid <= terms.call_last) & (terms.call_last <= terms.call_ask)
    is_inside &= (terms.put_bid <= terms.put_last) & (terms.put_last <= terms.put_ask)
    traded = np.where(is_inside, terms.call_last - terms.put_last, np.nan)
    k0, forward = np.full((2, terms.size), np.nan)
    growth = np.exp(terms.rate * terms.years)
    _least_gaps(terms.start, terms.strike, gap, traded, growth, k0, forward)
    return k0, forward


@bare_kernel
def _least_gaps(
    start: Indices,
    strike: Floats,
    gap: Floats,
    traded: Floats,
    growth: Floats,
    k0: Floats,
    forward: Floats,
) -> None:
    for term in range(len(growth)):
        least, f, atm = np.inf, np.nan, np.nan
        for i in range(start[term], start[term + 1]):
            if abs(gap[i]) < least + 1e-9:
                least, atm, f = abs(gap[i]), strike[i], strike[i] + growth[term] * gap[i]
        below = above = -1
        for i in range(start[term], start[term + 1]):
            if not math.isnan(gap[i]):
                if strike[i] <= f:
                    below = i
                elif above < 0:
                    above = i
        least = np.inf
        for i in (below, above):
            if i >= 0 and abs(traded[i]) < least + 1e-9:
                least, atm, f = abs(traded[i]), strike[i], strike[i] + growth[term] * traded[i]
        if f > 0:
            k0[term], forward[term] = atm, f


@kernel
def _falling_d2(
    start: Indices, strike: Floats, years: Floats, k0: Floats, forward: Floats, vol: Floats
) -> tuple[Floats, NDArray[np.bool_]]:
    """Each `vol`'s d2, outward from K0 until it turns, and which terms keep a put and a call."""
    d2, both_sides = blank(len(vol)), np.empty(len(k0), np.bool_)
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
    return d2, both_sides


@kernel
def _cubics(start: Indices, d2: Floats, a: Floats) -> tuple[Floats, Floats, Floats]:
    """b, c and d of `Knots`. An inner slope bisects its two chords, and the ends are flat."""
    b, c, d = np.empty(len(a)), np.empty(len(a)), np.empty(len(a))
    for term in range(len(start) - 1):
        first, last = start[term], start[term + 1] - 1
        unit_x = unit_y = 0.0
        for i in range(first, last + 1):
            b[i] = c[i] = d[i] = 0.0
            if i < last:
                run, rise = d2[i] - d2[i + 1], a[i] - a[i + 1]
                length = math.sqrt(run * run + rise * rise)
                next_x, next_y = run / length, rise / length
                if i > first:
                    b[i] = (unit_y + next_y) / (unit_x + next_x)
                unit_x, unit_y = next_x, next_y
            if i > first:
                c[i], d[i] = cubic_terms(d2[i - 1] - d2[i], a[i - 1] - a[i], b[i], b[i - 1])
    return b, c, d


@kernel
def _normal_mean(knots: Knots) -> Floats:
    """∫ σ² φ of each spline, in closed form.

    With m_n = ∫ uⁿ φ over a piece from z of width h, parts give
    m_{n+1} = n·m_{n-1} - z·m_n - [uⁿ φ] between the piece's ends.
    """
    start, _, d2, a, b, c, d = knots
    mean = blank(len(start) - 1)
    for term in range(len(mean)):
        first, last = start[term], start[term + 1] - 1
        if last < first:
            continue
        total = a[first] * math.erfc(d2[first] * math.sqrt(0.5)) / 2
        below_end = phi_end = 0.0
        for i in range(first, last + 1):
            z = d2[i]
            below = math.erfc(-z * math.sqrt(0.5)) / 2
            phi = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
            if i > first:
                h, m0 = d2[i - 1] - z, below_end - below
                if h < _NARROW:
                    tilt = (phi_end - phi) * h
                    m1 = (m0 / 2 + tilt / 12) * h
                    m2 = (m0 / 3 + tilt / 12) * h * h
                    m3 = (m0 / 4 + tilt * 3 / 40) * h * h * h
                else:
                    m1 = phi - phi_end - z * m0
                    m2 = m0 - z * m1 - h * phi_end
                    m3 = 2 * m1 - z * m2 - h * h * phi_end
                total += a[i] * m0 + b[i] * m1 + c[i] * m2 + d[i] * m3
            below_end, phi_end = below, phi
        mean[term] = total + a[last] * below_end
    return mean
