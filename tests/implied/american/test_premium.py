"""The premium for early exercise, against a fine binomial tree."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

import mfiv
from mfiv.implied.american.european import as_european
from mfiv.implied.american.strikes import STEADY, find_premiums, place
from mfiv.implied.terms import build_terms
from mfiv.markets.tickers import ticker_market
from tests.implied.american import grids
from tests.implied.american.trees import SPOT, prices, smile
from tests.readers.helpers import load

pytestmark = pytest.mark.filterwarnings("error:.*AM from PM")
RATE = 0.05

PAYOUTS = {
    "none": {},
    "a yield": {"steady": 0.02},
    "a yield above the rate": {"steady": 0.07},
    "hard to borrow": {"steady": 0.25},
    "a dividend soon": {"dividends": [(4 / 365, 0.6)]},
    "a dividend halfway": {"dividends": [(14 / 365, 0.8)]},
    "a dividend on the eve": {"dividends": [(27.3 / 365, 0.4)]},
    "a dividend between the expiries": {"dividends": [(31 / 365, 0.5)]},
}


def chains(day, days=(28, 35), vol=0.18, skew=0.4, **payouts):
    """The same market's European and American quotes, in cents."""
    frames = ([], [])
    for ahead in days:
        years, strike = ahead / 365, np.arange(60.0, 131.0)
        *styles, _ = prices(strike, smile(strike, years, vol, skew), years, RATE, **payouts)
        for frame, style in zip(frames, styles, strict=True):
            for side, mid in style.items():
                half = 0.01 + 0.01 * mid
                quotes = {"bid": np.maximum(mid - half, 0).round(2), "ask": (mid + half).round(2)}
                terms = {"expiry": day.date() + timedelta(ahead), "type": side, "strike": strike}
                frame.append(pl.DataFrame({"quote_time": day, **terms, **quotes, "rate": RATE}))
    return [pl.concat(frame) for frame in frames]


def one_term(style, strike, years, rate=RATE):
    sides = (style[side] * edge for side in "CP" for edge in (0.995, 1.005))
    return build_terms([0, len(strike)], [years], [rate], strike, *sides)


@pytest.mark.parametrize(
    ("years", "steady", "dividend_at"),
    [(0.08, 0, None), (0.5, 0.02, None), (0.25, 0.15, None), (0.2, 0, 0.15), (0.2, 0, 0.05)],
)
def test_the_lattice_agrees_with_a_fine_tree(years, steady, dividend_at):
    strike = SPOT * np.exp(0.25 * np.sqrt(years) * np.linspace(-6, 6, 25))
    vol = smile(strike, years, 0.25, 0.3)
    dividends = [(dividend_at, 1.0)] if dividend_at else []
    european, american, forward = prices(strike, vol, years, RATE, steady, dividends, steps=1000)
    payout = RATE * years - np.log(forward / SPOT)
    schedule = (years - dividend_at, 4 * payout) if dividends else (STEADY, payout / years)
    ours = np.empty((2, 25))
    find_premiums(place(strike, vol, forward, years, RATE), np.arange(25), *schedule, ours)
    for side, premium in zip("CP", ours * np.exp(-RATE * years), strict=True):
        true = american[side] - european[side]
        # The tree's dividend is cash on any date, and the lattice's a share at one of its steps.
        slack = 0.002 + (0.005 if dividends else 0.001) * american[side]
        assert (abs(premium - true) < np.maximum(0.06 * true, slack)).all()


def test_the_tree_gives_longstaff_and_schwartzs_put():
    """Their table 1: spot 36, strike 40, 6%, a volatility of 20% and a year."""
    european, american, _ = prices(np.array([40 / 0.36]), 0.2, 1.0, 0.06, steps=1000)
    assert 0.36 * european["P"] == pytest.approx(3.844, abs=0.001)
    assert 0.36 * american["P"] == pytest.approx(4.478, abs=0.01)  # they allow 50 dates a year


@pytest.fixture(scope="module")
def indices():
    """By style, the indices of a day for each of `PAYOUTS`."""
    days = [datetime(2024, 4, 5, 16) + timedelta(weeks=n) for n in range(len(PAYOUTS))]
    styles = zip(
        *(chains(d, **p) for d, p in zip(days, PAYOUTS.values(), strict=True)), strict=True
    )
    return [
        mfiv.indices(
            pl.concat(frames),
            market=market,
            methods=["cboe", "robust"],
            horizons=[30],
            settings={"markets": {"us_ticker": {"expiry_rule": "weekly"}}},
        )
        for frames, market in zip(styles, ("xsp", "abc"), strict=True)
    ]


@pytest.mark.parametrize("day", range(len(PAYOUTS)), ids=PAYOUTS)
def test_robust_gives_the_european_index(indices, day):
    european, american = (rows.filter(method="robust")["value"][day] for rows in indices)
    assert american == pytest.approx(european, abs=0.05)


def test_cboe_keeps_the_premium(indices):
    european, american = (rows.filter(method="cboe")["value"] for rows in indices)
    assert (american - european).min() > 0.01


@pytest.mark.parametrize("payouts", PAYOUTS.values(), ids=PAYOUTS)
def test_the_forward_allows_for_payouts(payouts):
    years, strike = 35 / 365, np.arange(70.0, 125.0)
    _, american, forward = prices(strike, smile(strike, years, 0.2, 0.4), years, RATE, **payouts)
    assert as_european(one_term(american, strike, years)).forward == pytest.approx(
        forward, abs=0.03
    )


def test_a_skew_does_not_pass_for_a_later_dividend():
    """Under local volatility, one flat volatility a strike puts this forward 0.06 too low."""
    years, strike = 35 / 365, np.arange(66.0, 136.0)
    local = smile(grids.STOCK, 30 / 365, 0.35, 0.94)
    styles = grids.prices(strike, local, years, RATE, dividends=[(28.3 / 365, 0.9)])
    european, american = (one_term(style, strike, years) for style in styles)
    assert as_european(american).forward == pytest.approx(european.forward, abs=0.03)


def test_a_bend_that_no_date_fits_is_not_trusted():
    """Crashes bend call less put unlike the lattice. Taken at its word, that moves this by 0.1."""
    years, strike = 28 / 365, np.arange(80.0, 116.0)
    styles = grids.prices(strike, 0.16, years, RATE, dividends=[(16.4 / 365, 0.93)], crashes=3)
    european, american = (one_term(style, strike, years) for style in styles)
    assert as_european(american).forward == pytest.approx(european.forward, abs=0.03)


def test_one_wild_quote_does_not_move_a_dividend():
    years, strike = 0.1, np.arange(70.0, 125.0)
    _, american, forward = prices(strike, 0.2, years, RATE, dividends=[(0.07, 0.8)])
    american["C"][25] *= 1.3
    found = as_european(one_term(american, strike, years))
    assert found.forward == pytest.approx(forward, abs=0.03)


def test_one_wild_quote_invents_no_dividend():
    years, strike = 0.1, np.arange(70.0, 125.0)
    european, american, _ = prices(strike, 0.2, years, RATE)
    american["C"][25] *= 1.3
    found = as_european(one_term(american, strike, years))
    assert found.vol[28:36] == pytest.approx(one_term(european, strike, years).vol[28:36], abs=5e-4)


def test_any_quotes_keep_their_order_and_their_gaps():
    rng = np.random.default_rng(0)
    start = np.cumsum([0, *rng.integers(1, 30, 200)])
    strike = np.concatenate([np.sort(rng.lognormal(3, 0.5, n)) for n in np.diff(start)])
    quotes = []
    for sign in (1, -1):
        bid = np.maximum(sign * (20 - strike), 0) + rng.lognormal(-1, 2, len(strike))
        bid *= rng.choice([1, 0, np.nan], len(strike), p=[0.7, 0.2, 0.1])
        quotes += [bid, bid + rng.choice([0, 0.05, 5], len(strike))]
    years, rate = rng.lognormal(-2, 2, 200), rng.choice([-0.01, 0, 0.05, np.nan], 200)
    quoted = build_terms(start, years, rate, strike, *quotes)
    found = as_european(quoted)
    for side in ("call", "put"):
        bid, ask, was = (
            getattr(t, side + end)
            for t, end in ((found, "_bid"), (found, "_ask"), (quoted, "_bid"))
        )
        np.testing.assert_array_equal(np.sign(bid), np.sign(was))
        assert not ((bid > ask) | (bid > was)).any()
    alone = as_european(quoted.take(np.array([7, 50])))
    np.testing.assert_array_equal(alone.vol, found.take(np.array([7, 50])).vol)


def test_smiles_take_fridays_and_cboe_monthlies():
    _, american = chains(datetime(2024, 1, 26, 16), days=(21, 28, 35, 49))
    rows = mfiv.indices(american, market="abc", methods=["cboe", "robust"], horizons=[30])
    assert rows["next_expiry"].to_list() == [date(2024, 3, 15), date(2024, 3, 1)]


def test_cboes_error_has_a_total_but_no_parts_where_the_expiries_differ(cli, tmp_path):
    _, american = chains(datetime(2024, 1, 26, 16), days=(21, 28, 35, 49))
    american.write_csv(tmp_path / "chain.csv")
    home = ("--market", "abc", "--home", tmp_path / "home")
    assert cli("run", tmp_path / "chain.csv", *home).status == 0
    with mfiv.connect(tmp_path / "home") as connection:
        values = dict(
            connection.sql("SELECT method, value FROM indices WHERE horizon_days = 30").fetchall()
        )
        errors = connection.sql(
            "SELECT robust_total, robust_truncation FROM cboe_errors"
        ).fetchall()
    assert errors == [(pytest.approx(values["cboe"] - values["robust"]), None)]
    assert "blend different expiries" in " ".join(cli("explain", "2024-01-26", *home).out.split())
    assert cli("report", *home).status == 0


def test_adjusted_contracts_are_left_out_with_a_reason(tmp_path):
    _, american = chains(datetime(2024, 1, 26, 16))
    adjusted = american.with_columns(pl.col("bid", "ask") * 3, root=pl.lit("OLD1"))
    rows = pl.concat([american.with_columns(root=pl.lit("ABC")), adjusted])
    rows.with_columns(symbol=pl.lit("ABC")).write_csv(tmp_path / "chain.csv")
    kept, reading = load(tmp_path / "chain.csv", ticker_market("ABC"))
    (notice,) = (notice.message for notice in reading.notices if notice.code == "non_standard")
    assert "adjusted (as for a split)" in notice and "OLD1" in notice
    assert kept["ask"].equals(american["ask"])
