"""Tell contracts that a dividend adjusted, where the files do not mark them, by their strikes."""

import polars as pl

from mfiv.markets.market import Market

# Files back-date an adjustment, so in the weeks before it a whole expiry is off the grid.
_LEAST_ON_GRID = 5


def has_grid(market: Market) -> bool:
    return any(steps for _, steps in market.strike_steps)


def is_adjusted(market: Market, is_sound: pl.Expr, chain: str = "date") -> pl.Expr:
    """Off the market's `strike_steps`, in an expiry that has enough sound strikes on them."""
    strike, off_grid = pl.col("strike"), pl.lit(False)
    if not has_grid(market):
        return off_grid
    for since, steps in market.strike_steps:
        step = pl.lit(None, pl.Float64)
        for above, size in sorted(steps):
            step = pl.when(strike > above).then(size).otherwise(step)
        is_off = ((strike / step - (strike / step).round()).abs() > 1e-6).fill_null(False)
        off_grid = pl.when(pl.col("date") >= since).then(is_off).otherwise(off_grid)
    on_grid = strike.filter(is_sound & ~off_grid).n_unique().over(chain, "expiry", "settlement")
    return off_grid & (on_grid >= _LEAST_ON_GRID)
