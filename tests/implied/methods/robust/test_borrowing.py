"""An expiry whose puts are cut short takes its wing from another expiry of its own chain."""

import numpy as np
import polars as pl
import pytest
from scipy.integrate import trapezoid

import mfiv
from mfiv._api import _rows, _settings
from mfiv.implied.black import otm_price
from mfiv.implied.chain.rates import Curves
from mfiv.implied.chain.siblings import Siblings
from mfiv.implied.methods import METHODS
from mfiv.implied.settings import IndexSettings
from mfiv.tables.canonical import SCHEMAS, Kind
from tests.implied.methods.robust import market

ROBUST, SETTINGS = METHODS["robust"], IndexSettings()


@pytest.fixture(scope="module")
def siblings(shared):
    """Of the Friday expiry nearest to 30 days, on each of six days."""
    chains = market.read_chains(shared / "data/options/history/spx_2026", "spx")
    fridays = ([e for e in day if e.weekly or e.monthly] for day in chains.listed.values())
    ids = [min(day, key=lambda expiry: abs(expiry.days - 30)).id for day in fridays if day][:18:3]
    return Siblings(chains, Curves(pl.DataFrame(schema=SCHEMAS[Kind.RATES])), np.array(ids))


@pytest.fixture(scope="module")
def whole(siblings):
    return siblings.chains.batch(siblings.ids, siblings.curves)[1]


@pytest.fixture(scope="module")
def cut(whole):
    return market.without_far_puts(whole, 1)


def altered(siblings, alter):
    class Altered(Siblings):
        def batch(self, ids):
            return alter(super().batch(ids))

    return Altered(*siblings)


def test_a_borrowed_wing_is_nearer_the_quoted_one_than_the_priors(whole, cut, siblings):
    truth = ROBUST.variances(whole, SETTINGS).variance
    alone, helped = ROBUST.variances(cut, SETTINGS), ROBUST.variances(cut, SETTINGS, siblings)
    assert np.abs(helped.variance - truth).sum() < np.abs(alone.variance - truth).sum() / 2
    assert ((helped.per_term["lower"] < truth) & (truth < helped.per_term["upper"])).all()


def test_a_whole_chain_builds_no_other_expiry(whole, siblings):
    found = ROBUST.variances(whole, SETTINGS, altered(siblings, lambda _: pytest.fail("built")))
    assert (found.variance == ROBUST.variances(whole, SETTINGS).variance).all()


def stray_bids(terms):
    """No puts beyond one deviation but an absurd one at the lowest strike."""
    rows = terms.strike > 0.97 * terms.per_row(terms.forward)
    rows[terms.start[:-1]] = True
    terms.put_bid[terms.start[:-1]], terms.put_ask[terms.start[:-1]] = 300.0, 301.0
    return market.keep(terms, rows)


def test_an_expiry_that_reaches_far_only_by_a_stray_bid_lends_nothing(cut, siblings):
    found = ROBUST.variances(cut, SETTINGS, altered(siblings, stray_bids))
    assert (found.variance == ROBUST.variances(cut, SETTINGS).variance).all()


@pytest.mark.filterwarnings("ignore:.*strikes")
def test_a_day_borrows_from_its_own_chain_alone(shared):
    """The first day is cut in its 30-day expiries, and the second in all."""
    folder = shared / "data/options/history/spx_2026"
    quotes = _rows(folder, Kind.QUOTES, _settings(None).read_options("spx"))
    quotes = quotes.filter(pl.col("date").is_in(quotes["date"].unique().sort()[:2].to_list()))

    def index(rows):
        return mfiv.indices(rows, methods=["robust"], horizons=[30])

    whole = index(quotes)
    used = pl.col("expiry").is_in([whole["near_expiry"][0], whole["next_expiry"][0]])
    second = pl.col("date") == whole["date"][1]
    middle = (
        quotes.filter(used, type="C").filter(pl.col("bid").is_between(80, 120))["strike"].mean()
    )
    cut = quotes.filter(~((used | second) & (pl.col("strike") < 0.96 * middle)))
    together = index(cut)
    lone = index(cut.filter(used & ~second))["value"][0]
    assert abs(together["value"][0] - whole["value"][0]) < abs(lone - whole["value"][0]) / 2
    assert together["value"][1] == index(cut.filter(second))["value"][0]
    every = mfiv.indices(cut, methods=["robust"], horizons=[9, 30, 93]).filter(horizon_days=30)
    assert every["value"].to_list() == together["value"].to_list()


def test_a_term_does_not_depend_on_its_batch(cut, siblings):
    together = ROBUST.variances(cut, SETTINGS, siblings)
    for term in (np.array([1]), np.array([4])):
        alone = ROBUST.variances(cut.take(term), SETTINGS, siblings.take(term))
        for name, values in together.per_term.items():
            assert alone.per_term[name] == values[term]


def test_smile_is_the_borrowed_curve(cut, siblings):
    results, k = ROBUST.variances(cut, SETTINGS, siblings), np.linspace(-4, 1, 20001)
    vols = ROBUST.smile(cut, 2, results.forward[2] * np.exp(k), SETTINGS, siblings)
    total = 2 * trapezoid(otm_price(1, np.exp(k), vols * np.sqrt(cut.years[2])) / np.exp(k), k)
    assert total / cut.years[2] == pytest.approx(results.variance[2], rel=2e-4)
