"""Natural cubic splines of volatility in strike with straight wings, and their log contracts.

Volatilities here are total: annual volatility times the square root of the years.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg.lapack import dgtsv

from mfiv._jit import bare_kernel, callee
from mfiv.implied.black import Floats
from mfiv.implied.by_term import Indices, at, last_row, totals
from mfiv.implied.methods.hermite import cubic_terms

Wings = Literal["fitted", "printed", "flat"]

MIN_KNOTS = 3
_VOL_FLOOR = 1e-6
# The integral runs from this many of the lowest knot's own deviations below that knot...
_DEVIATIONS_DOWN = 8.0
# ...to the highest knot or this many at-the-money deviations up, whichever is further.
_DEVIATIONS_UP = 12.0
# Simpson's rule takes panels this many deviations wide, for a relative error of order 1e-5.
_PANEL = 0.2
_MAX_PANELS = 256


class Knots(NamedTuple):
    """Smile `i` has knots `start[i]:start[i + 1]`: none, or `MIN_KNOTS` around its forward."""

    # One entry a smile; `start` has one more.
    start: Indices
    forward: Floats

    # One entry a knot.
    strike: Floats
    vol: Floats
    price: Floats
    """Undiscounted, out of the money."""


class Cubic(NamedTuple):
    """The volatility a + b·u + c·u² + d·u³, with u = K - `strike`."""

    strike: float
    a: float
    b: float
    c: float
    d: float


class SplineSmiles(NamedTuple):
    knots: Knots
    slope: Floats
    """At each knot. The rest have one entry a smile."""
    atm_vol: Floats
    low_slope: Floats
    high_slope: Floats

    def vols(self, smile: int, strikes: Floats) -> Floats:
        """One smile's total volatility at each strike. NaN if it has no knots."""
        from scipy.interpolate import CubicHermiteSpline  # slow to import, and only plots ask

        rows = slice(*self.knots.start[smile : smile + 2])
        quoted = self.knots.strike[rows]
        if not len(quoted):
            return np.full(len(strikes), np.nan)
        spline = CubicHermiteSpline(quoted, self.knots.vol[rows], self.slope[rows])
        inside = np.clip(strikes, quoted[0], quoted[-1])
        wing = np.where(strikes < inside, self.low_slope[smile], self.high_slope[smile])
        curve = spline(inside) + wing * (strikes - inside)
        return np.maximum(curve, _VOL_FLOOR)

    def integral(self, low: Floats | float = 0.0, high: Floats | float = np.inf) -> Floats:
        """∫ Q(K) / K² dK of each smile from strike `low` to `high`. NaN if it has no knots."""
        lows, highs, result = np.empty((3, len(self.atm_vol)))
        lows[:], highs[:], result[:] = low, high, np.nan
        _integrate(*self.knots, *self[1:], lows, highs, result)
        return result


def fit(knots: Knots, wings: Wings) -> SplineSmiles:
    """Pass a spline through every knot.

    A wing's slope is the spline's own at that end (`printed`), zero (`flat`), or that of a
    least-squares line through the knots within one at-the-money deviation of the end (`fitted`).
    """
    slope, atm_vol = _natural_spline(knots)
    low, high = _fit_wings(knots, atm_vol) if wings == "fitted" else np.zeros((2, len(atm_vol)))
    if wings == "printed":
        has_knots = np.diff(knots.start) > 0
        low[has_knots] = slope[knots.start[:-1][has_knots]]
        high[has_knots] = slope[knots.start[1:][has_knots] - 1]
    return SplineSmiles(knots, slope, atm_vol, low, high)


def _natural_spline(knots: Knots) -> tuple[Floats, Floats]:
    """The slope at each knot, and each smile's volatility at the money.

    Row i is wl·s[i-1] + 2(wl + wr)·s[i] + wr·s[i+1] = 3(wl·chord_l + wr·chord_r), where w is one
    over the gap to that side. It is zero beyond an end, so one system holds every smile.
    """
    start, forward, strike, vol, _ = knots
    if not len(strike):
        return np.empty(0), np.full(len(forward), np.nan)
    gap, rise = np.zeros((2, len(strike) + 1))
    gap[1:-1], rise[1:-1] = strike[1:] - strike[:-1], vol[1:] - vol[:-1]
    gap[start] = np.inf
    w = 1 / gap
    pull = 3 * rise * w * w
    slope = dgtsv(w[1:-1], 2 * (w[:-1] + w[1:]), w[1:-1], pull[:-1] + pull[1:])[3]

    i = last_row(strike <= forward.repeat(np.diff(start)), start)
    c, d = cubic_terms(gap[i + 1], rise[i + 1], slope[i], slope[i + 1])
    u = forward - at(strike, i)
    return slope, np.maximum(vol[i] + u * (slope[i] + u * (c + u * d)), _VOL_FLOOR)


@np.errstate(invalid="ignore")  # a smile with no knots has no slopes
def _fit_wings(knots: Knots, atm_vol: Floats) -> tuple[Floats, Floats]:
    """The least-squares slopes of each smile's lowest knots, and of its highest."""
    start, _, strike, vol, _ = knots
    counts, reach, places = np.diff(start), np.exp(atm_vol), np.arange(len(strike))
    nearest, farthest = (1 / reach).repeat(counts), reach.repeat(counts)

    def slopes(end: Indices) -> Floats:
        ratio = strike / strike[end]
        is_near = (np.abs(places - end) < MIN_KNOTS) | ((nearest <= ratio) & (ratio <= farthest))
        rows = np.flatnonzero(is_near)
        x, y = strike[rows] - strike[end[rows]], vol[rows] - vol[end[rows]]
        own = np.searchsorted(rows, start)
        n, (sx, sy, sxx, sxy) = np.diff(own), (totals(z, own) for z in (x, y, x * x, x * y))
        return (n * sxy - sx * sy) / (n * sxx - sx * sx)

    return slopes(start[:-1].repeat(counts)), slopes(start[1:].repeat(counts) - 1)


@bare_kernel
def _integrate(
    start: Indices,
    forward: Floats,
    strike: Floats,
    vol: Floats,
    price: Floats,
    slope: Floats,
    atm_vol: Floats,
    low_slope: Floats,
    high_slope: Floats,
    low: Floats,
    high: Floats,
    result: Floats,
) -> None:
    """Simpson's rule on each cubic and wing, so no panel holds a knot or the kink at F."""
    for smile in range(len(forward)):
        first, last, f = start[smile], start[smile + 1] - 1, forward[smile]
        if last < first:
            continue
        a = strike[first] * math.exp(-_DEVIATIONS_DOWN * vol[first])
        top = f * math.exp(_DEVIATIONS_UP * atm_vol[smile])
        a = a if a > low[smile] else low[smile]
        top = top if top > strike[last] else strike[last]
        top = top if top < high[smile] else high[smile]
        total, i = 0.0, first - 1  # the piece from knot i to knot i + 1
        while a < top:
            while i < last and strike[i + 1] <= a:
                i += 1
            b = strike[i + 1] if i < last and strike[i + 1] < top else top
            b = f if a < f < b else b
            knot, next_knot = (first if i < first else i), (last if i == last else i + 1)
            k, v = strike[knot], vol[knot]
            if knot == next_knot:
                s, c, d = (low_slope[smile] if i < first else high_slope[smile]), 0.0, 0.0
            else:
                s = slope[knot]
                c, d = cubic_terms(strike[next_knot] - k, vol[next_knot] - v, s, slope[next_knot])
            piece = Cubic(k, v, s, c, d)

            # A knot's price is known, so a narrow piece costs one call of Black's formula.
            at_a = price[knot] if a == k else _black(f, a, _vol(piece, a))
            at_b = price[next_knot] if b == strike[next_knot] else _black(f, b, _vol(piece, b))
            width = _PANEL * (v if v < vol[next_knot] else vol[next_knot])
            width = width if width < _PANEL / 2 else _PANEL / 2
            panels, ratio = 1, 1.0
            if b - a > width * a:
                span = math.log(b / a)
                panels = int(span / width) + 1 if span < width * _MAX_PANELS else _MAX_PANELS
                ratio = math.exp(span / panels)
            for panel in range(panels):
                right, at_right = b, at_b
                if panel < panels - 1:
                    right = a * ratio
                    at_right = _black(f, right, _vol(piece, right))
                # Q/K² dK = -Q d(1/K): the rule is applied in 1/K, where Q needs no weight.
                middle = 2 * a * right / (a + right)
                at_middle = _black(f, middle, _vol(piece, middle))
                total += (right - a) / (a * right) * (at_a + 4 * at_middle + at_right)
                a, at_a = right, at_right
        result[smile] = total / 6


@callee
def _vol(piece: Cubic, strike: float) -> float:
    u = strike - piece.strike
    vol = piece.a + u * (piece.b + u * (piece.c + u * piece.d))
    return vol if vol > _VOL_FLOOR else _VOL_FLOOR


@callee
def _black(forward: float, strike: float, vol: float) -> float:
    """`black.otm_price` for one strike, for use inside kernels."""
    low, high = (strike, forward) if strike < forward else (forward, strike)
    z = (math.log(high / low) / vol - vol / 2) * math.sqrt(0.5)
    return (low * math.erfc(z) - high * math.erfc(z + vol * math.sqrt(0.5))) / 2
