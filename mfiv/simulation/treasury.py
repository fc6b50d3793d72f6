"""Simulated Treasury par-yield curves."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from mfiv.implied.black import Floats

_MONTHS, _YEARS = (1, 2, 3, 6), (1, 2, 3, 5, 7, 10, 20, 30)
_NAMES = [f"{n} Mo" for n in _MONTHS] + [f"{n} Yr" for n in _YEARS]
_TENORS = np.array([n / 12 for n in _MONTHS] + list(_YEARS))
_LONG_YIELD = 4.2  # percent


def par_yields(short_yield: Floats) -> Floats:
    """A curve a day, in percent to two decimals: Nelson and Siegel's (1987) level and slope."""
    loading = -np.expm1(-_TENORS / 2) / (_TENORS / 2)
    return np.round(_LONG_YIELD + (short_yield[:, None] - _LONG_YIELD) * loading, 2)


def continuous_rates(curve: Floats, years: Floats) -> Floats:
    """The decimal rates that discount to `years` on one day's bond-equivalent yields."""
    return 2 * np.log1p(np.interp(years, _TENORS, curve) / 200)


def treasury_frame(sessions: Sequence[date], curves: Floats) -> pl.DataFrame:
    """The curves as the Treasury lays them out, newest first."""
    dates = pl.Series("Date", sessions).dt.strftime("%m/%d/%Y")
    return pl.DataFrame(curves, schema=_NAMES, orient="row").insert_column(0, dates).reverse()
