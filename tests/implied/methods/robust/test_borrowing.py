"""An expiry whose puts are cut short takes its wing from another expiry of its own chain."""

import numpy as np
import polars as pl
import pytest
from scipy.integrate import trapezoid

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


class Altered(Siblings):
    def within(self, ratio):
        others, *pairs = super().within(ratio)
        return self.alter(others), *pairs


def altered(siblings, alter):
    return type("Altered", (Altered,), {"alter": staticmethod(alter)})(*siblings)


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


@pytest.mark.parametrize("alter", [lambda terms: market.without_far_puts(terms, 1), stray_bids])
def test_expiries_that_are_as_short_lend_nothing(cut, siblings, alter):
    found = ROBUST.variances(cut, SETTINGS, altered(siblings, alter))
    assert (found.variance == ROBUST.variances(cut, SETTINGS).variance).all()


def test_siblings_are_of_the_same_day_and_of_a_like_life(siblings):
    others, term, other = siblings.within(2)
    expiries = siblings.chains.expiries
    for number, own in enumerate(expiries[siblings.ids].iter_rows(named=True)):
        like = pl.col("minutes").is_between(own["minutes"] / 2, own["minutes"] * 2)
        wanted = expiries.filter(like, pl.col("id") != own["id"], date=own["date"])
        assert len(wanted) > 2
        expected = siblings.chains.batch(wanted["id"].to_numpy(), siblings.curves)[1]
        assert (others.take(other[term == number]).strike == expected.strike).all()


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
