"""An expiry's continuous rate: from a yield curve by Cboe's rule, or from put-call parity."""

from bisect import bisect_left, bisect_right
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

CBOE_TENORS = (30, 60, 91, 182, 365, 730, 1095, 1825, 2555, 3650, 7300, 10950)
# A curve serves for this long, which spans the days when bonds rest and options trade.
CURVE_LIFE = timedelta(days=7)
# A slope of call less put outside this range shows wrong prices, not a rate.
_DISCOUNTS = (0.5, 1.1)
# A tenor speaks for expiries within this many days of it, or within half their own days.
_TENOR_REACH = 365
# Rates that parity can be believed to give, and how far an expiry's may lie from its chain's.
_PLAUSIBLE = (-0.03, 0.15)
_PARITY_SPREAD = 0.05


def curve_rates(tenors: ArrayLike, yields: ArrayLike, days: ArrayLike) -> Floats:
    """Rates at `days`, from bond-equivalent `yields` (decimal) at ascending `tenors` (days).

    A natural cubic spline, held between the yields of its two neighbouring knots. Before the
    first knot it is held between lines aimed at the nearest higher and the nearest lower yield.
    """
    x, y, t = (np.asarray(a, dtype=np.float64) for a in (tenors, yields, days))
    if len(x) == 1:
        return np.full(t.shape, 2 * np.log1p(y[0] / 2))
    t = np.minimum(t, x[-1])
    right = np.clip(np.searchsorted(x, t), 1, len(x) - 1)
    low, high = np.minimum(y[right - 1], y[right]), np.maximum(y[right - 1], y[right])
    slopes = (y[1:] - y[0]) / (x[1:] - x[0])
    rising, falling = (next(iter(slopes[sign * slopes >= 0]), 0.0) for sign in (1, -1))
    low = np.where(t < x[0], y[0] + rising * (t - x[0]), low)
    high = np.where(t < x[0], y[0] + falling * (t - x[0]), high)
    return 2 * np.log1p(np.clip(_natural_spline(x, y, t, right), low, high) / 2)


def _natural_spline(x: Floats, y: Floats, t: Floats, right: NDArray[np.intp]) -> Floats:
    """At `t`, on the pieces that end at the knots `right`. SciPy's is slow to import."""
    h, bend = np.diff(x), np.zeros(len(x))
    system = np.diag(2 * (h[:-1] + h[1:])) + (np.diag(h[1:], 1) + np.diag(h[1:], -1))[:-1, :-1]
    bend[1:-1] = np.linalg.solve(system, 6 * np.diff(np.diff(y) / h))
    width, left = h[right - 1], right - 1
    a, b = (x[right] - t) / width, (t - x[left]) / width
    curved = ((a**3 - a) * bend[left] + (b**3 - b) * bend[right]) * width**2 / 6
    return a * y[left] + b * y[right] + curved


def _by_day(rates: pl.DataFrame) -> list[tuple[date, list[int], list[float]]]:
    tenor = pl.col("tenor_days")
    listed = tenor.is_in(CBOE_TENORS)
    # Cboe's tenors alone count, but bills and overnight rates stand in for its shortest.
    stands_in = (tenor < 365) & ~(tenor == CBOE_TENORS[0]).any().over("date")
    return (
        rates.filter(listed | stands_in | ~listed.any().over("date"))
        .unique(["date", "tenor_days"], keep="last")
        .sort("date", "tenor_days")
        .group_by("date", maintain_order=True)
        .agg("tenor_days", "par_yield")
        .rows()
    )


class Curves:
    """Daily yield curves, from a canonical rates frame."""

    def __init__(self, rates: pl.DataFrame | None = None) -> None:
        self._known: dict[tuple[date, ...], tuple[Floats, Flags]] = {}  # tickers share them
        self._curves = [] if rates is None or rates.is_empty() else _by_day(rates)
        self._dates = [day for day, *_ in self._curves]

    def has_any(self, first: date, last: date) -> bool:
        return bisect_left(self._dates, first) < bisect_right(self._dates, last)

    def in_force(self, day: date) -> tuple[date, list[int], list[float]] | None:
        """The date, tenors and yields of the latest curve known on `day`, if it is recent."""
        at = bisect_right(self._dates, day) - 1
        return self._curves[at] if at >= 0 and day - self._dates[at] <= CURVE_LIFE else None

    def rates(self, day: date, expiries: list[date]) -> tuple[Floats, Flags]:
        """Each expiry's rate, NaN if no curve is in force, and whether a tenor is near it."""
        if (key := (day, *expiries)) not in self._known:
            self._known[key] = self._rates(day, expiries)
        return self._known[key]

    def _rates(self, day: date, expiries: list[date]) -> tuple[Floats, Flags]:
        curve = self.in_force(day)
        if curve is None:
            return np.full(len(expiries), np.nan), np.full(len(expiries), False)
        published, tenors, yields = curve
        days = np.array([(expiry - published).days for expiry in expiries])
        distance = np.abs(days[:, None] - tenors).min(axis=1)
        return curve_rates(tenors, yields, days), distance <= np.maximum(_TENOR_REACH, days / 2)


def parity_rates(start: NDArray, strikes: Floats, call_less_put: Floats, years: Floats) -> Floats:
    """The r in C - P = e^{-rT}(F - K) of each expiry, whose rows `start` bounds. NaN if none.

    Strikes ascend. The slope is the median over pairs half the chain apart, so a few wrong quotes
    do not move it.
    """
    known = np.flatnonzero(np.isfinite(call_less_put))
    bounds, discount = np.searchsorted(known, start), np.full(len(years), np.nan)
    k, gap = strikes[known], call_less_put[known]
    for term, (first, end) in enumerate(pairwise(bounds.tolist())):
        if half := (end - first) // 2:
            low, high = slice(first, end - half), slice(first + half, end)
            slopes = (gap[low] - gap[high]) / (k[high] - k[low])
            slopes.sort()
            discount[term] = (slopes[(len(slopes) - 1) // 2] + slopes[len(slopes) // 2]) / 2
    is_real = (discount > _DISCOUNTS[0]) & (discount < _DISCOUNTS[1])
    return -np.log(np.where(is_real, discount, np.nan)) / years


def reconciled(rates: Floats, years: Floats) -> tuple[Floats, Flags]:
    """The parity rates of one chain's expiries with outliers replaced, and which are sound.

    A tick in a quote moves the rate by an amount that goes as 1/T, so an expiry a few days out can
    give hundreds of percent. It takes the chain's rate: the median of the plausible ones, weighted
    by T. A chain has no such rate unless the plausible ones have most of the weight.
    """
    known = ~np.isnan(rates)
    plausible = (rates >= _PLAUSIBLE[0]) & (rates <= _PLAUSIBLE[1])
    if years[plausible].sum() <= years[known].sum() / 2:
        return rates, plausible
    order = np.flatnonzero(plausible)[rates[plausible].argsort()]
    weight = years[order].cumsum()
    usual = rates[order[(weight / weight[-1]).searchsorted(0.5)]]  # np.quantile is slow to set out
    return np.where(np.abs(rates - usual) > _PARITY_SPREAD, usual, rates), known
