import numpy as np
import polars as pl
import pytest

from benchmarks.data import real_shaped_quotes, smile_batch, tick_day, write_history
from mfiv.implied.black import implied_total_vol
from mfiv.implied.terms import build_terms


def test_a_longer_history_only_adds_earlier_days(tmp_path):
    (last,) = write_history(tmp_path / "short", 1, ticks=True)
    dates = write_history(tmp_path / "long", 3, ticks=True)
    assert dates[-1] == last
    for kind in ("quotes", "ticks"):
        short, long = (tmp_path / name / kind / f"{last}.csv" for name in ("short", "long"))
        assert short.read_bytes() == long.read_bytes()
    short, long = (pl.read_csv(tmp_path / name / "treasury.csv") for name in ("short", "long"))
    assert short.row(0) == long.row(0)
    assert len({pl.read_csv(tmp_path / f"long/quotes/{d}.csv")["ask"].sum() for d in dates}) == 3


def test_a_day_is_as_large_as_a_real_one(tmp_path):
    (day,) = write_history(tmp_path, 1)
    quotes = pl.read_csv(tmp_path / "quotes" / f"{day}.csv")
    assert len(quotes) == pytest.approx(30_000, rel=0.05)
    assert quotes.n_unique(["expiry", "settlement"]) == pytest.approx(55, abs=2)
    assert quotes.select("expiry", "settlement", "type", "strike").is_unique().all()
    assert (quotes["bid"] < quotes["ask"]).all()


def test_quotes_invert_to_their_volatility_and_admit_no_butterfly_arbitrage():
    quotes = real_shaped_quotes(50_000, seed=1)
    assert len(quotes.vol) == 50_000
    solved = implied_total_vol(quotes.otm_price, quotes.forward, quotes.strike)
    np.testing.assert_allclose(solved / np.sqrt(quotes.years), quotes.vol, rtol=1e-10)
    for forward in np.unique(quotes.forward):
        strike, otm = (x[quotes.forward == forward] for x in (quotes.strike, quotes.otm_price))
        slopes = np.diff(otm + np.maximum(strike - forward, 0)) / np.diff(strike)
        assert (np.diff(slopes) > 0).all()


def test_smiles_are_real_size_terms_with_a_put_skew():
    terms = build_terms(*smile_batch(20, seed=2))
    assert terms.size == 20
    assert 300 < np.diff(terms.start).mean() < 450
    moneyness = terms.strike / terms.per_row(terms.forward)
    wing, centre = (terms.vol[np.abs(moneyness - m) < 0.01].mean() for m in (0.75, 1))
    assert 0.1 < centre < 0.2 and 0.35 < wing < 0.55


def test_a_tick_day_has_a_price_each_second():
    assert tick_day(1)["time"].n_unique() == 23_400
    assert not tick_day(1).equals(tick_day(2))
