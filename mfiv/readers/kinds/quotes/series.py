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
    size = 2 * len(first)
    own = np.repeat(2 * term, np.diff(bounds)) + numbers_of(rows["type"])
    if not (is_quoted := (ask > 0) & ~np.isnan(bid)).all():
        own, strike, bid, ask = (values[is_quoted] for values in (own, strike, bid, ask))
    quotes, (low, high) = np.bincount(own, minlength=size), np.full((2, size), [[np.inf], [0.0]])
    np.minimum.at(low, own, strike)
    np.maximum.at(high, own, strike)
    x = strike - (np.bincount(own, strike, size) / quotes)[own]
    slope = np.bincount(own, x * (bid + ask), size) / np.bincount(own, x * x, size) / 2
    crossed, locked = (np.bincount(own[rare], minlength=size) for rare in (bid > ask, bid == ask))
    return Series(
        day[first].repeat(2).astype("M8[D]"),
        np.arange(size) % 2 == 0,
        quotes,
        crossed,
        quotes - crossed - locked,
        np.where(low < high, slope, np.nan),
        low,
        high,
    )
