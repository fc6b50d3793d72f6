"""Simulated days of quotes whose true 30-day variance is known."""

from typing import NamedTuple

import numpy as np

from mfiv.implied.blend import index_points, weights
from mfiv.implied.methods import METHODS
from mfiv.implied.methods.robust import variance as robust
from mfiv.implied.settings import IndexSettings
from mfiv.implied.terms import Terms, build_terms
from tests.implied.methods.robust.models import FAMILIES, otm_prices, true_variance

GRIDS = ("dense", "sparse", "truncated")
HORIZON = 30 / 365


class Days(NamedTuple):
    terms: Terms
    """Two a day, on either side of 30 days."""
    variance: np.ndarray
    """The truth for each term."""
    index: np.ndarray
    """The truth for each day, in points."""


def simulate(family, grid, days, seed):
    rng = np.random.default_rng([seed, list(FAMILIES).index(family), GRIDS.index(grid)])
    chains, years, rates, variance, index = [], [], [], [], []
    for _ in range(days):
        vol = rng.uniform(0.3, 0.75) if grid == "truncated" else 0.1 * 4 ** rng.uniform()
        model = FAMILIES[family](rng, vol)
        forward, rate = rng.uniform(2000, 6000), rng.uniform(0, 0.05)
        strikes = _strikes(rng, grid, forward, vol * np.sqrt(HORIZON))
        style = rng.choice([0.05, 0.1]), rng.uniform(0.02, 0.1), rng.uniform(0.1, 0.5)
        near = rng.integers(24, 31)
        for t in (near / 365, (near + 7) / 365):
            otm = forward * otm_prices(model, t, np.log(strikes / forward))
            prices = otm + np.maximum([forward - strikes, strikes - forward], 0)
            call, put = (_quote(rng, np.exp(-rate * t) * price, *style) for price in prices)
            chains.append(np.array([strikes, *call, *put]))
            years.append(t)
            rates.append(rate)
            variance.append(true_variance(model, t))
        index.append(100 * np.sqrt(true_variance(model, HORIZON)))
    return Days(stack(chains, years, rates), np.array(variance), np.array(index))


def with_stubs(days, seed):
    """The same days as a market maker quotes them who is never under 20 ticks wide.

    One strike in five keeps its quote. The others' bids cannot fall below a tick, so far from the
    money their mids lie well above the price. SPX looked like this in 2011.
    """
    terms, rng = days.terms.take(np.arange(days.terms.size)), np.random.default_rng(seed)
    prices = []
    for bid, ask in (terms.call_bid, terms.call_ask), (terms.put_bid, terms.put_ask):
        mid, wide = (bid + ask) / 2, (rng.random(len(bid)) > 0.2) & (ask - bid < 1)
        half = rng.uniform(0.35, 0.6, len(bid))
        low = np.where(bid > 0, np.maximum(np.floor((mid - half) / 0.05), 1) * 0.05, 0)
        prices += [
            np.where(wide, low, bid),
            np.where(wide, np.ceil((mid + half) / 0.05) * 0.05, ask),
        ]
    return days._replace(
        terms=build_terms(terms.start, terms.years, terms.rate, terms.strike, *prices)
    )


def as_settled(days, noise, seed):
    """The same days as settlement prices, each off by `noise` of itself, with a floor of one tick.

    The in-the-money side follows by parity, as on the Osaka exchange.
    """
    terms, rng = days.terms, np.random.default_rng(seed)
    call, put = (terms.call_bid + terms.call_ask) / 2, (terms.put_bid + terms.put_ask) / 2
    gap = terms.per_row(np.exp(-terms.rate * terms.years))
    gap *= terms.per_row(terms.forward) - terms.strike
    otm = np.where(gap > 0, put, call) * (1 + noise * rng.standard_normal(len(gap)))
    otm *= np.where(gap > 0, terms.put_bid, terms.call_bid) > 0
    prices = np.maximum(np.round((otm + np.maximum([gap, -gap], 0)) / 0.05), 1) * 0.05
    return days._replace(
        terms=build_terms(terms.start, terms.years, terms.rate, terms.strike, *prices[[0, 0, 1, 1]])
    )


def stack(chains, years, rates):
    """Terms from arrays whose rows are strike, call bid, call ask, put bid and put ask."""
    start = np.cumsum([0, *(chain.shape[1] for chain in chains)])
    return build_terms(start, years, rates, *np.hstack(chains))


def thirty_day_index(terms, method="robust"):
    """The index of each pair of terms, in points."""
    variance = METHODS[method].variances(terms, IndexSettings()).variance
    return index_points(_weights(terms).blend(variance[::2], variance[1::2]))


def thirty_day_interval(terms, siblings=None):
    """The value, lower and upper bound of `robust` for each pair of terms, in points."""
    results, w = robust.variances(terms, IndexSettings(), siblings), _weights(terms)
    near = np.arange(0, terms.size, 2)
    value = w.blend(results.variance[near], results.variance[near + 1])
    return index_points([value, *robust.blend_bounds(results, near, near + 1, w.near, w.next)])


def _weights(terms):
    return weights(terms.years[::2], terms.years[1::2], HORIZON)


def _strikes(rng, grid, forward, deviation):
    def ladder(low, high, step):
        return np.arange(np.ceil(low * forward / step), high * forward / step) * step

    if grid == "dense":
        ladders = (
            ladder(0.3, 1.5, 100),
            ladder(0.55, 1.3, 25),
            ladder(0.8, 1.1, rng.choice([5, 10])),
        )
        return np.unique(np.concatenate(ladders))
    if grid == "sparse":
        step = 5 * np.round(forward * rng.uniform(0.015, 0.03) / 5)
        return ladder(rng.uniform(0.5, 0.7), rng.uniform(1.2, 1.4), step)
    lowest = np.exp(-rng.uniform(1, 2) * deviation)
    return ladder(lowest, rng.uniform(1.4, 1.8), rng.choice([10, 25, 50]))


def _quote(rng, price, tick, spread, noise):
    """Bid and ask: a spread that grows with the price, a noisy centre, ticks rounded outward."""
    half = tick / 2 + spread * np.sqrt(price)
    centre = price + noise * half * rng.standard_normal(len(price))
    bid = np.maximum(np.floor((centre - half) / tick), 0)
    return bid * tick, np.maximum(np.ceil((centre + half) / tick), 1) * tick
