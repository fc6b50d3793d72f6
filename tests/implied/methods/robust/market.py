"""Real chains as batches of terms, and ways to damage them."""

from functools import cache
from itertools import product

import numpy as np
import polars as pl

from mfiv._api import _rows, _settings
from mfiv.implied.blend import index_points, weights
from mfiv.implied.chain.chains import Chains
from mfiv.implied.chain.cleaning import clean_quotes
from mfiv.implied.chain.expiries import MINUTES_A_DAY
from mfiv.implied.chain.rates import Curves
from mfiv.implied.methods.robust import variance as robust
from mfiv.implied.settings import IndexSettings
from mfiv.implied.terms import build_terms
from mfiv.markets.calendar import calendar_of
from mfiv.tables.canonical import SCHEMAS, Kind
from tests.implied.methods.robust.chains import HORIZON, thirty_day_index

ABSURDITIES = [
    ("put", ("put_bid", "put_ask")),
    ("put", ("put_ask",)),
    ("call", ("call_bid", "call_ask")),
    ("call", ("call_ask",)),
]


@cache
def read_chains(path, market):
    options = _settings(None).read_options(market)
    rows, calendar = _rows(path, Kind.QUOTES, options), calendar_of(options.market)
    clean = clean_quotes(rows.lazy(), rows["date"].unique().sort().to_list(), calendar)
    return Chains(clean["clean_quotes"], clean["quote_days"].sort("date"), calendar)


def _batch(chains, ids):
    return chains.batch(np.array(ids), Curves(pl.DataFrame(schema=SCHEMAS[Kind.RATES])))[1]


def real_terms(path, market="spx"):
    """Every weekly or monthly expiry within 200 days."""
    chains = read_chains(path, market)
    listed = (expiry for day in chains.listed.values() for expiry in day)
    return _batch(chains, sorted(e.id for e in listed if e.days <= 200 and (e.weekly or e.monthly)))


def thirty_day_terms(path):
    """For each day, the two Friday expiries nearest to 30 days on either side."""
    chains, ids = read_chains(path, "spx"), []
    for day in chains.listed.values():
        fridays = sorted((e.minutes, e.id) for e in day if e.weekly or e.monthly)
        near = [number for minutes, number in fridays if minutes <= 30 * MINUTES_A_DAY]
        if near:
            ids += [near[-1], fridays[len(near)][1]]
    return _batch(chains, ids)


def without_far_puts(terms, deviations=2):
    """No puts more than so many at-the-money deviations down."""
    moneyness = np.log(terms.strike / terms.per_row(terms.forward))
    limits = []
    for first, end, years in zip(terms.start, terms.start[1:], terms.years, strict=False):
        rows = first + np.flatnonzero(terms.vol[first:end] > 0)
        limits.append(-deviations * np.interp(0, moneyness[rows], terms.vol[rows]) * years**0.5)
    return keep(terms, moneyness >= terms.per_row(np.array(limits)))


def one_strike_in_ten(terms, offset=0):
    place = np.arange(len(terms.strike)) - terms.per_row(terms.start[:-1])
    return keep(terms, place % 10 == offset)


def moves(terms, damaged, method):
    """The mean distance, in points, by which each damaged copy moves the 30-day index."""
    whole = thirty_day_index(terms, method)
    return np.array([np.nanmean(abs(thirty_day_index(copy, method) - whole)) for copy in damaged])


def absurd_moves(terms, choose=None):
    """How far the index moves when one quote is ten times too high, for each quote in turn.

    `choose(term, side)` may pick rows of a batch of one term. By default all are tried.
    """
    whole, moves = robust.variances(terms, IndexSettings()).variance, []
    for number, (side, columns) in product(range(terms.size), ABSURDITIES):
        term, pair = terms.take(np.array([number])), np.array([0, 1]) + number // 2 * 2
        rows = choose(term, side) if choose else np.arange(len(term.strike))
        copies = term.take(np.zeros(len(rows), np.int64))
        for column in columns:
            getattr(copies, column)[copies.start[:-1] + rows] *= 10
        copies = keep(copies, np.ones(len(copies.strike), bool))
        variances = list(whole[pair])
        variances[number % 2] = robust.variances(copies, IndexSettings()).variance
        blend = weights(*terms.years[pair, None], HORIZON).blend
        moves.append(np.abs(index_points(blend(*variances)) - index_points(blend(*whole[pair]))))
    return np.concatenate(moves)


def telling_rows(term, side):
    """The rows where a wrong quote does most harm: at the money, and where one side's bids end."""
    every, outward = np.arange(len(term.strike)), -1 if side == "put" else 1
    money = np.searchsorted(term.strike, term.forward[0])
    bids, every = every[term.vol > 0][::outward], every[::outward]
    unbid = every[(every - bids[-1]) * outward > 0]
    return np.unique([money - 1, money, *bids[-4:], bids[-40], every[-1], *unbid[:1]])


def cheap_rows(term, side):
    """Every bid under 1.00."""
    bid = getattr(term, f"{side}_bid")
    return np.flatnonzero((bid > 0) & (bid < 1))


def keep(terms, rows):
    start = np.concatenate(([0], np.cumsum(rows)))[terms.start]
    prices = terms.strike, terms.call_bid, terms.call_ask, terms.put_bid, terms.put_ask
    return build_terms(start, terms.years, terms.rate, *(column[rows] for column in prices))
