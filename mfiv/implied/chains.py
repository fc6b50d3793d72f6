"""Clean quotes of many days, as a list of expiries from which batches of terms are built."""

from datetime import date, timedelta
from functools import cache

import numpy as np
import polars as pl

from mfiv.implied.black import Floats
from mfiv.implied.expiries import MINUTES_A_YEAR, Expiry
from mfiv.implied.rates import Curves, parity_rate
from mfiv.implied.terms import Indices, Terms, build_terms, row_ranges
from mfiv.markets.calendar import Calendar

TERM = ("date", "expiry", "settlement")
_PRICES = ("strike", "call_bid", "call_ask", "put_bid", "put_ask", "call_last", "put_last")


class Chains:
    """`clean` is in the order that cleaning gives it. An expiry's id is its row in `expiries`."""

    def __init__(self, clean: pl.DataFrame, days: pl.DataFrame, calendar: Calendar) -> None:
        self._clean = clean
        runs = (
            clean.with_row_index("first")
            .group_by(TERM)
            .agg(pl.col("first").min(), pl.len(), pl.col("rate").drop_nulls().first())
            .sort("first")
        )
        quoted_at = dict(days.select("date", "quote_time").iter_rows())
        settles = cache(calendar.settlement_time)
        kinds = cache(lambda expiry: (calendar.is_weekly(expiry), calendar.is_monthly(expiry)))
        self.listed: dict[date, list[Expiry]] = {day: [] for day in quoted_at}
        minutes = []
        for number, (day, expiry, settlement) in enumerate(runs.select(TERM).iter_rows()):
            left = (settles(expiry, settlement) - quoted_at[day]) // timedelta(minutes=1)
            minutes.append(left)
            if left > 0:
                entry = Expiry(number, expiry, (expiry - day).days, left, *kinds(expiry))
                self.listed[day].append(entry)
        self.expiries = runs.with_columns(minutes=pl.Series(minutes, dtype=pl.Int64))

    def batch(self, ids: Indices, curves: Curves) -> tuple[pl.DataFrame, Terms]:
        """The expiries with these ascending ids: their keys with years and rates, and arrays."""
        keys = self.expiries[ids]
        start, rows = row_ranges(keys["first"].to_numpy(), keys["len"].to_numpy())
        quotes = self._clean.select(_PRICES)[rows]
        years = keys["minutes"].to_numpy() / MINUTES_A_YEAR
        rate, source = _rates(keys, quotes, start, years, curves)
        terms = build_terms(start, years, rate, *(quotes[name].to_numpy() for name in _PRICES))
        described = keys.select(*TERM, "minutes").with_columns(
            years=years, rate=rate, rate_source=source
        )
        return described, terms


def _rates(
    keys: pl.DataFrame, quotes: pl.DataFrame, start: Indices, years: Floats, curves: Curves
) -> tuple[Floats, pl.Series]:
    """The quotes' own rate, else the curve's, else the one that put-call parity implies."""
    rate = keys["rate"].to_numpy(writable=True)
    source = np.where(np.isnan(rate), "curve", "quotes")
    lacking = keys.with_row_index("at").filter(np.isnan(rate)).group_by("date").agg("at", "expiry")
    for day, at, expiries in lacking.iter_rows():
        rate[at] = curves.rates(day, expiries)
    if np.isnan(rate).any():
        two_sided = (pl.col("call_bid") > 0) & (pl.col("put_bid") > 0)
        gap = (pl.col("call_bid") + pl.col("call_ask") - pl.col("put_bid") - pl.col("put_ask")) / 2
        gaps = quotes.select(pl.when(two_sided).then(gap)).to_series().to_numpy()
        strikes = quotes["strike"].to_numpy()
        for i in np.flatnonzero(np.isnan(rate)):
            rows = slice(start[i], start[i + 1])
            rate[i], source[i] = parity_rate(strikes[rows], gaps[rows], years[i]), "parity"
    return rate, pl.Series(source.tolist(), dtype=pl.String)
