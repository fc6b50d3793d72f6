"""Clean quotes of many days, as a list of expiries from which batches of terms are built."""

from datetime import date, timedelta
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from mfiv.implied.black import Floats
from mfiv.implied.chain.expiries import MINUTES_A_YEAR, Expiry
from mfiv.implied.chain.rates import Curves, parity_rate, reconciled
from mfiv.implied.chain.runs import run_bounds
from mfiv.implied.terms import Indices, Terms, build_terms, row_ranges
from mfiv.markets.calendar import Calendar
from mfiv.markets.market import in_force
from mfiv.tables.reasons import Caveat

TERM = ("date", "expiry", "settlement")
_PRICES = ("strike", "call_bid", "call_ask", "put_bid", "put_ask", "call_last", "put_last")


class Extras(NamedTuple):
    """What some files give beside the quotes of a batch of terms. NaN where they do not."""

    forward: Floats
    """One for each term. The others have one for each row."""
    call_mark: Floats
    put_mark: Floats
    call_delta: Floats
    put_delta: Floats


def chain_key(rows: pl.DataFrame) -> str:
    """The column that tells chains apart: `date`, or `time` where a day has several."""
    return "time" if "time" in rows.columns else "date"


class Chains:
    """`clean` is in the order that cleaning gives it. An expiry's id is its row in `expiries`.

    `days` has a row for each chain, and `listed` an entry under its `chain_key`.
    """

    def __init__(self, clean: pl.DataFrame, days: pl.DataFrame, calendar: Calendar) -> None:
        self._clean, self._key = clean, chain_key(days)
        self.calendar = calendar
        self._term = tuple(dict.fromkeys((self._key, *TERM)))
        self._parity: dict[date, dict[int, tuple[float, bool]]] = {}
        bounds, rated = run_bounds(clean, self._term), clean["rate"].fill_null(strategy="backward")
        has_rate = np.logical_or.reduceat(clean["rate"].is_not_null().to_numpy(), bounds[:-1])
        runs = clean.select(self._term)[bounds[:-1]].with_row_index("id")
        runs = runs.with_columns(
            first=bounds[:-1],
            len=np.diff(bounds),
            rate=pl.when(pl.Series(has_rate)).then(rated.gather(bounds[:-1])),
        )
        quoted_at = dict(zip(days[self._key], days["quote_time"], strict=True))
        settles = cache(calendar.settlement_time)
        kinds = cache(lambda expiry: (calendar.is_weekly(expiry), calendar.is_monthly(expiry)))
        self.listed: dict[date, list[Expiry]] = {day: [] for day in quoted_at}
        minutes = []
        terms = runs.select(*TERM, chain=self._key).iter_rows()
        for number, (day, expiry, settlement, chain) in enumerate(terms):
            left = (settles(expiry, settlement) - quoted_at[chain]) // timedelta(minutes=1)
            minutes.append(left)
            if left > 0:
                entry = Expiry(number, expiry, (expiry - day).days, left, *kinds(expiry))
                self.listed[chain].append(entry)
        self.expiries = runs.with_columns(minutes=pl.Series(minutes, dtype=pl.Int64))

    def batch(self, ids: Indices, curves: Curves) -> tuple[pl.DataFrame, Terms]:
        """The expiries with these ascending ids: their keys with years and rates, and arrays."""
        keys = self.expiries[ids]
        start, rows = row_ranges(keys["first"].to_numpy(), keys["len"].to_numpy())
        years = keys["minutes"].to_numpy() / MINUTES_A_YEAR
        rate, source, caveat = self._rates(keys, curves)
        terms = build_terms(start, years, rate, *(prices[rows] for prices in self._prices))
        described = keys.select(*self._term, "minutes").with_columns(
            years=years,
            rate=rate,
            rate_source=pl.Series(source, dtype=pl.String),
            caveat=pl.Series([doubt.code if doubt else None for doubt in caveat], dtype=pl.String),
        )
        return described, terms

    def as_european(self, terms: Terms) -> Terms:
        """Terms of `batch`, less any premium for early exercise."""
        if self.calendar.market.exercise == "european":
            return terms
        from mfiv.implied.american.european import as_european  # kernels that only stocks need

        return as_european(terms)

    @cached_property
    def lowest_puts(self) -> Floats:
        """By id, the lowest strike with a bid on the put. Infinite if there is none."""
        strike, bid = (self._clean[name].to_numpy() for name in ("strike", "put_bid"))
        bid_on = np.where(bid > 0, strike, np.inf)
        return np.minimum.reduceat(bid_on, self.expiries["first"].to_numpy())

    def extras(self, ids: Indices) -> Extras:
        keys = self.expiries[ids]
        start, rows = row_ranges(keys["first"].to_numpy(), keys["len"].to_numpy())
        given = self._clean.select(Extras._fields)[rows]
        term = pl.Series(np.repeat(np.arange(len(ids)), np.diff(start)))
        forwards = given.group_by(term=term, maintain_order=True).agg(pl.col("forward").median())
        by_row = (given[name].to_numpy() for name in Extras._fields[1:])
        return Extras(forwards["forward"].to_numpy(), *by_row)

    def _rates(self, keys: pl.DataFrame, curves: Curves) -> tuple[Floats, list[str], list[Caveat]]:
        """The quotes' own rate, else a near tenor's, the market's, parity's, or one in doubt."""
        market = self.calendar.market
        rate = keys["rate"].to_numpy(writable=True)
        source, caveat = ["quotes"] * len(rate), [Caveat.NONE] * len(rate)
        lacking = keys.with_row_index("at").filter(np.isnan(rate)).group_by("date")
        for day, places, ids, expiries in lacking.agg("at", "id", "expiry").iter_rows():
            on_curve, usual = curves.rates(day, expiries), in_force(market.rate, day)
            for at, number, curve_rate, is_near in zip(places, ids, *on_curve, strict=True):
                rate[at], source[at] = curve_rate, "curve"
                if market.prices_in_underlying:
                    rate[at], source[at] = 0.0, "market"
                elif usual is not None and not is_near:
                    rate[at], source[at] = usual, "market"
                if is_near or source[at] == "market":
                    continue
                if market.exercise == "american":  # early exercise bends parity far more than rates
                    caveat[at] = Caveat.FAR_TENOR
                    if np.isnan(curve_rate):
                        rate[at], source[at], caveat[at] = 0.0, "assumed", Caveat.DOUBTFUL_RATE
                    continue
                chain = keys[self._key][at]
                implied, is_sound = self._parity_rates(chain).get(number, (np.nan, False))
                if is_sound or np.isnan(curve_rate):
                    rate[at], source[at] = implied, "parity"
                if not is_sound and not np.isnan(rate[at]):
                    caveat[at] = Caveat.FAR_TENOR if source[at] == "curve" else Caveat.DOUBTFUL_RATE
        return rate, source, caveat

    def _parity_rates(self, day: date) -> dict[int, tuple[float, bool]]:
        """By id, the rate that each of the day's expiries implies, and whether it is sound."""
        if day not in self._parity:
            ids = [expiry.id for expiry in self.listed[day]]
            keys = self.expiries[ids]
            start, rows = row_ranges(keys["first"].to_numpy(), keys["len"].to_numpy())
            strikes, gaps = (column[rows] for column in self._call_less_put)
            years = keys["minutes"].to_numpy() / MINUTES_A_YEAR
            spans = zip(start[:-1], start[1:], years, strict=True)
            own = np.array([parity_rate(strikes[a:b], gaps[a:b], t) for a, b, t in spans])
            self._parity[day] = dict(
                zip(ids, zip(*reconciled(own, years), strict=True), strict=True)
            )
        return self._parity[day]

    @cached_property
    def _prices(self) -> list[Floats]:
        return [self._clean[name].to_numpy() for name in _PRICES]

    @cached_property
    def _call_less_put(self) -> tuple[Floats, Floats]:
        """Each row's strike, and the difference of its mids where both sides have a bid."""
        two_sided = (pl.col("call_bid") > 0) & (pl.col("put_bid") > 0)
        gap = (pl.col("call_bid") + pl.col("call_ask") - pl.col("put_bid") - pl.col("put_ask")) / 2
        gaps = self._clean.select(pl.when(two_sided).then(gap)).to_series()
        return self._clean["strike"].to_numpy(), gaps.to_numpy()
