"""A few figures on the calls, and on the puts, of each day and expiry, for the checks of sense."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mfiv.implied.chain.runs import numbers_of, run_bounds

Floats = NDArray[np.float64]


class Series(NamedTuple):
    """One entry a series. Only quotes with an ask count."""

    day: NDArray[np.datetime64]
    is_call: NDArray[np.bool_]
    quotes: NDArray[np.intp]
    crossed: NDArray[np.intp]
    uncrossed: NDArray[np.intp]
    slope: Floats
    """Of the mid in the strike, by least squares."""
    low: Floats
    high: Floats
    """The highest strike."""


@np.errstate(all="ignore")  # a series with under two strikes has no slope
def series_of(rows: pl.DataFrame) -> Series:
    bounds = run_bounds(rows["date", "expiry"])
    day, expiry = (numbers_of(rows[name])[bounds[:-1]] for name in ("date", "expiry"))
    _, first, term = np.unique(day.astype(np.int64) * 2**32 + expiry, True, True)
    strike, bid, ask = (rows[name].to_numpy() for name in ("strike", "bid", "ask"))
    own = np.repeat(2 * term, np.diff(bounds)) + numbers_of(rows["type"])
    own[~(ask > 0) | np.isnan(bid)] = size = 2 * len(first)  # a series more, which is dropped

    def total(values: Floats | None = None, of: NDArray[np.intp] = own) -> NDArray:
        return np.bincount(of, values, size + 1)

    quotes, (low, high) = total(), np.full((2, size + 1), [[np.inf], [0.0]])
    np.minimum.at(low, own, strike)
    np.maximum.at(high, own, strike)
    x = strike - (total(strike) / quotes)[own]
    slope = total(x * (bid + ask)) / total(x * x) / 2
    crossed, locked = (total(of=own[rare]) for rare in (bid > ask, bid == ask))
    figures = quotes, crossed, quotes - crossed - locked, np.where(low < high, slope, np.nan)
    days, is_call = day[first].repeat(2).astype("M8[D]"), np.arange(size) % 2 == 0
    return Series(days, is_call, *(values[:size] for values in (*figures, low, high)))
