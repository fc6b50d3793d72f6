"""Model prices to the bids and asks that a market maker would show."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import polars as pl

from mfiv.implied.black import Floats
from mfiv.simulation.listing import Expiry


def bids_and_asks(
    otm: Floats, forward: Floats, strike: Floats, discount: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Bids and asks, each with a row of calls and a row of puts, from undiscounted `otm` prices.

    The spread grows with the price and is widest in the money. It sits off centre at random,
    always holds the model price, and is rounded outward to SPX's ticks.
    """
    intrinsic = np.maximum([forward - strike, strike - forward], 0)
    half_spread = 0.02 + 0.02 * np.sqrt(otm) + 0.003 * intrinsic
    centre = discount * (otm + intrinsic) + half_spread * rng.uniform(-0.6, 0.6, intrinsic.shape)
    bid, ask = np.maximum(centre - half_spread, 0), centre + half_spread
    return _on_ticks(bid, np.floor), _on_ticks(ask, np.ceil)


def chain_frame(
    quote_time: datetime,
    expiries: Sequence[Expiry],
    strikes: Sequence[Floats],
    bid: Floats,
    ask: Floats,
) -> pl.DataFrame:
    """Canonical quotes, a call and then a put for each strike of each expiry."""
    term = np.repeat(np.arange(len(expiries)), [2 * len(grid) for grid in strikes])
    return pl.DataFrame(
        {
            "quote_time": np.full(len(term), np.datetime64(quote_time, "us")),
            "expiry": pl.Series([expiry.day for expiry in expiries]).gather(term),
            "settlement": pl.Series([expiry.settlement for expiry in expiries]).gather(term),
            "type": pl.Series(["C", "P"]).gather(np.arange(len(term)) % 2),
            "strike": np.concatenate(strikes).repeat(2),
            "bid": bid.T.ravel(),
            "ask": ask.T.ravel(),
        }
    )


def _on_ticks(price: Floats, rounding: np.ufunc) -> Floats:
    """Multiples of 0.05 below 3 and of 0.10 from there."""
    per_point = np.where(price < 3, 20, 10)
    return rounding(price * per_point) / per_point
