"""The real chains, in periods: stretches of one market that are left out of a fit together."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from mfiv._api import _rows, _settings
from mfiv.implied.chain.chains import Chains
from mfiv.implied.chain.cleaning import clean_quotes
from mfiv.implied.chain.rates import Curves
from mfiv.implied.chain.siblings import Pairs
from mfiv.implied.plan import plans
from mfiv.implied.settings import IndexSettings
from mfiv.implied.terms import Indices, Terms
from mfiv.markets.calendar import calendar_of
from mfiv.tables.canonical import SCHEMAS, Kind

MOST_DAYS = 130
"""A longer source is thinned evenly to this many days."""

SOURCES = {
    "SPX, November 2008": [
        ("spx", "options/troubled/spx_2008_11"),
        ("spx", "options/whitepaper/cboe_2009.csv"),
    ],
    "SPX, March 1990": [("spx", "options/troubled/spx_1990_03")],
    "SPX, January 2011": [
        ("spx", "options/history/spx_2011_01"),
        ("spx", "options/layouts/cboe_web_spx_2011.csv"),
    ],
    "SPX, January and February 2018": [("spx", "options/layouts/deltaneutral_spxw_2018.csv.gz")],
    "SPX, October 2018": [("spx", "options/history/spx_2018_10")],
    "SPX, 2019": [("spx", "options/history/spx_2019_h1")],
    "SPX, 2023": [
        ("spx", "options/troubled/spx_2023_spring"),
        ("spx", "downloads/spx_2023-06-09_afternoon.csv.gz"),
        ("xsp", "options/american/pairs/xsp_2023-09-14.csv.gz"),
    ],
    "SPX, a night of 2025": [("spx", "downloads/spx_2025-01-06_2048.csv.gz")],
    "SPX, 2026": [("spx", "options/history/spx_2026")],
    "SPX, days of 2004 and 2014": [
        ("spx", "options/layouts/datashop_spx_eod_2004-01-02.csv.gz"),
        ("spx", "options/whitepaper/cboe_2014.csv"),
    ],
    "SPX, days of 2022": [
        ("spx", "options/layouts/cboe_web_spx_a.csv.gz"),
        ("spx", "options/layouts/cboe_web_spx_b.csv.gz"),
    ],
    "Nasdaq-100": [
        ("ndx", "options/layouts/cboe_web_ndx.csv.gz"),
        ("ndx", "options/american/pairs/ndx_2024-03-22.csv.gz"),
    ],
    "Nikkei 225, a day of 2023": [("nikkei", "options/layouts/jquants_nikkei_2023-01-04.csv.gz")],
    "Nikkei 225, April 2026": [("nikkei", "markets/jpx")],
    "Bitcoin": [("btc", "markets/deribit/snapshots")],
    "NIFTY": [("nifty", "markets/nifty/bhavcopy"), ("nifty", "markets/nifty/bhavcopy_old")],
    "SSE 50": [
        ("sse50", "markets/sse50/option_data_2015_2017.csv.gz"),
        ("sse50", "markets/sse50/option_data_2018_2024.csv.gz"),
    ],
    "Modine": [("modine", "options/american/mod_2026")],
}
"""Each period's markets, and paths in the data folder."""

_OTHER_MARKETS = {
    "ndx": {"like": "spx", "am_roots": ["NDX"], "pm_roots": ["NDXP"]},
    "xsp": {"like": "spx", "am_roots": [], "pm_roots": ["XSP"]},
    "modine": {"like": "spx", "am_roots": [], "pm_roots": ["MOD"]},
}


class Period(NamedTuple):
    terms: Terms
    """Weekly and monthly expiries of 5 to 250 days, and those of the 30-day index."""
    pairs: Indices
    """A row a day: the two terms of its 30-day index, or a lone expiry twice."""
    days: Indices
    """For each term, a number that only the terms of its own chain share."""


class Others(NamedTuple):
    """As `Siblings`: for terms of a period's pairs, their days' expiries outside every pair."""

    period: Period
    terms: Indices

    def take(self, terms: Indices) -> "Others":
        return self._replace(terms=self.terms[terms])

    def pairs(self) -> Pairs:
        terms, pairs, days = self.period
        same_day = days == days[self.terms, None]
        same_day[:, pairs.ravel()] = False
        term, other = np.nonzero(same_day)
        strikes = np.where(terms.put_bid > 0, terms.strike, np.inf)
        lowest = np.minimum.reduceat(strikes, terms.start[:-1])
        return Pairs(term, other, terms.years[other] / terms.years[self.terms[term]], lowest[other])

    def batch(self, siblings: Indices) -> Terms:
        return self.period.terms.take(siblings)


def read_periods(data: Path, names: Sequence[str] = tuple(SOURCES)) -> dict[str, Period]:
    return {n: _join([_read(market, data / path) for market, path in SOURCES[n]]) for n in names}


def _read(market: str, path: Path) -> Period:
    options = _settings({"markets": _OTHER_MARKETS}).read_options(market)
    with warnings.catch_warnings(action="ignore"):  # the files' quirks are known
        rows = _rows(path, Kind.QUOTES, options)
    dates, calendar = rows["date"].unique().sort(), calendar_of(options.market)
    dates = dates.gather_every(-(-len(dates) // MOST_DAYS)).to_list()
    clean = clean_quotes(rows.lazy().filter(pl.col("date").is_in(dates)), dates, calendar)
    days = clean["quote_days"].sort("date")
    chains = Chains(clean["clean_quotes"], days, calendar)
    settings = IndexSettings(methods=("robust",), horizons=(30,))
    plan = plans(chains, days, calendar.market, settings)["robust"]
    plan = plan.filter(pl.col("reason").is_null())
    pairs = plan.select("near", "next").to_numpy()
    listed = (expiry for day in plan["date"] for expiry in chains.listed[day])
    usual = [e.id for e in listed if 5 < e.days < 250 and (e.weekly or e.monthly)]
    if not len(pairs):  # a file with one expiry a day gives no index
        lone = (e.id for day in chains.listed.values() for e in day if 9 <= e.days <= 60)
        pairs = np.array([[number, number] for number in lone])
    ids = np.unique([*pairs.ravel(), *usual])
    keys, terms = chains.batch(ids, Curves(pl.DataFrame(schema=SCHEMAS[Kind.RATES])))
    return Period(terms, np.searchsorted(ids, pairs), keys["date"].rle_id().to_numpy())


def _join(parts: Sequence[Period]) -> Period:
    batches, pairs, days = zip(*parts, strict=True)
    starts, *columns = zip(*batches, strict=True)
    start = np.cumsum(np.concatenate([[0], *map(np.diff, starts)]))
    before = np.cumsum([0, *(terms.size for terms in batches[:-1])])
    return Period(
        Terms(start, *map(np.concatenate, columns)),
        np.vstack([pair + offset for pair, offset in zip(pairs, before, strict=True)]),
        np.concatenate([day + offset for day, offset in zip(days, before, strict=True)]),
    )
