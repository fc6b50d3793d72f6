"""Clean quotes of many days, as a list of expiries from which batches of terms are built."""

from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from mfiv.implied.black import Floats
from mfiv.implied.by_term import row_ranges
from mfiv.implied.chain.expiries import MINUTES_A_YEAR, Expiry
from mfiv.implied.chain.rates import Curves, parity_rates, reconciled
from mfiv.implied.chain.runs import heads, picked, places, run_bounds
from mfiv.implied.terms import Indices, Terms, build_terms, call_less_put
from mfiv.markets.calendar import Calendar
from mfiv.markets.market import in_force
from mfiv.tables.canonical import SETTLEMENT, empty_columns, replaced
from mfiv.tables.reasons import Caveat

TERM = ("date", "expiry", "settlement")
_PRICES = ("strike", "call_bid", "call_ask", "put_bid", "put_ask", "call_last", "put_last")
_MINUTE = timedelta(minutes=1)


class Extras(NamedTuple):
    """What some files give beside the quotes of a batch of terms. NaN where they do not."""

    forward: Floats
    """One for each term. The others have one for each row."""
    call_mark: Floats
    put_mark: Floats
    call_delta: Floats
    put_delta: Floats


def chain_key(rows: pl.DataFrame) -> str:
    """The column that tells chains apart.

    It is `date`, or `time` where a day has several, or `chain` where several markets are together.
    """
    return next((key for key in ("chain", "time") if key in rows.columns), "date")


def keyed(rows: pl.DataFrame, *names: str) -> pl.DataFrame:
    """The `chain_key`, and these columns."""
    return rows[:, list(dict.fromkeys((chain_key(rows), *names)))]


class Chains:
    """`clean` is in the order that cleaning gives it. An expiry's id is its row in `expiries`.

    `days` has a row for each chain, and `listed` an entry under its `chain_key`.
    """

    def __init__(self, clean: pl.DataFrame, days: pl.DataFrame, calendar: Calendar) -> None:
        self._clean, self._key = clean, chain_key(days)
        self.calendar = calendar
        self._parity: dict[date, dict[int, tuple[float, bool]]] = {}
        self._bounds = bounds = run_bounds(terms := keyed(clean, *TERM))
        runs = heads(terms, bounds)
        quoted_at = dict(zip(days[self._key].to_list(), days["quote_time"].to_list(), strict=True))
        self.listed: dict[date, list[Expiry]] = {day: [] for day in quoted_at}
        minutes = []
        self._rows = runs.rows()
        for number, (chain, *_) in enumerate(self._rows):
            day, expiry, settlement = self._rows[number][-len(TERM) :]
            left = (calendar.settlement_time(expiry, settlement) - quoted_at[chain]) // _MINUTE
            minutes.append(left)
            if left > 0:
                kinds = calendar.is_weekly(expiry), calendar.is_monthly(expiry)
                self.listed[chain].append(Expiry(number, expiry, (expiry - day).days, left, *kinds))
        self._minutes = np.array(minutes, np.int64)
        runs = replaced(runs, [runs["settlement"].cast(SETTLEMENT)])
        self.expiries = runs.hstack([pl.Series("minutes", self._minutes)])

    def batch(
        self, ids: Indices, curves: Curves, with_vols: bool = True
    ) -> tuple[pl.DataFrame, Terms]:
        """The expiries with these ascending ids: their keys with years and rates, and arrays."""
        start, rows = self._rows_of(ids)
        years = self._minutes[ids] / MINUTES_A_YEAR
        rate, source, caveat = self._rates(ids, curves)
        quoted = (prices[rows] for prices in self._prices)
        terms = build_terms(start, years, rate, *quoted, with_vols=with_vols)
        described = [
            pl.Series("years", years),
            pl.Series("rate", rate),
            pl.Series("rate_source", source, pl.String),
            pl.Series("caveat", [doubt.code if doubt else None for doubt in caveat], pl.String),
        ]
        return picked(self.expiries, places(ids)).hstack(described), terms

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
        return np.minimum.reduceat(bid_on, self._bounds[:-1])

    def extras(self, ids: Indices) -> Extras:
        start, rows = self._rows_of(ids)
        given = self._clean.select(Extras._fields)[rows]
        term = pl.Series(np.repeat(np.arange(len(ids)), np.diff(start)))
        forwards = given.group_by(term=term, maintain_order=True).agg(pl.col("forward").median())
        by_row = (given[name].to_numpy() for name in Extras._fields[1:])
        return Extras(forwards["forward"].to_numpy(), *by_row)

    def _rows_of(self, ids: Indices) -> tuple[Indices, Indices]:
        return row_ranges(self._bounds[ids], self._bounds[ids + 1] - self._bounds[ids])

    def _rates(self, ids: Indices, curves: Curves) -> tuple[Floats, list[str], list[Caveat]]:
        """The quotes' own rate, else a near tenor's, the market's, parity's, or one in doubt."""
        market, rate = self.calendar.market, self._given_rates[ids]
        source, caveat = ["quotes"] * len(rate), [Caveat.NONE] * len(rate)
        lacking: dict[date, list[tuple[int, date]]] = {}
        for at in np.flatnonzero(np.isnan(rate)).tolist():
            day, expiry, _ = self._rows[ids[at]][-len(TERM) :]
            lacking.setdefault(day, []).append((at, expiry))
        for day, own in lacking.items():
            on_curve = curves.rates(day, [expiry for _, expiry in own])
            usual = in_force(market.rate, day)
            for (at, _), curve_rate, is_near in zip(own, *on_curve, strict=True):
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
                chain = self._rows[ids[at]][0]
                implied, is_sound = self._parity_rates(chain).get(ids[at], (np.nan, False))
                if is_sound or np.isnan(curve_rate):
                    rate[at], source[at] = implied, "parity"
                if not is_sound and not np.isnan(rate[at]):
                    caveat[at] = Caveat.FAR_TENOR if source[at] == "curve" else Caveat.DOUBTFUL_RATE
        return rate, source, caveat

    def _parity_rates(self, day: date) -> dict[int, tuple[float, bool]]:
        """By id, the rate that each of the day's expiries implies, and whether it is sound."""
        if day not in self._parity:
            ids = np.array([expiry.id for expiry in self.listed[day]], np.int64)
            start, rows = self._rows_of(ids)
            strikes, *quotes = (x[rows] for x in self._prices[:5])
            gaps = call_less_put(*quotes)
            years = self._minutes[ids] / MINUTES_A_YEAR
            own = parity_rates(start, strikes, gaps, years)
            self._parity[day] = dict(
                zip(ids.tolist(), zip(*reconciled(own, years), strict=True), strict=True)
            )
        return self._parity[day]

    @cached_property
    def _prices(self) -> list[Floats]:
        empty = empty_columns(self._clean[:, _PRICES])
        unknown = np.broadcast_to(np.nan, len(self._clean))
        return [unknown if name in empty else self._clean[name].to_numpy() for name in _PRICES]

    @cached_property
    def _given_rates(self) -> Floats:
        """The first that each expiry's quotes give, or NaN."""
        given, rates = self._clean["rate"], np.full(len(self._minutes), np.nan)
        if given.count():
            rows = given.is_not_null().arg_true().to_numpy()
            ids, first = np.unique(np.searchsorted(self._bounds, rows, "right") - 1, True)
            rates[ids] = given.to_numpy()[rows[first]]
        return rates
