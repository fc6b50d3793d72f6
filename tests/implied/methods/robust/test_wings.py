"""The wing that `robust` infers where the puts, or the calls, run out."""

import numpy as np
import pytest

from benchmarks.robust.held_out import believing, moves
from benchmarks.robust.market_kinds import market_shapes, market_smiles
from benchmarks.robust.periods import read_periods
from mfiv.implied.methods.robust.interval import with_doubt
from mfiv.implied.methods.robust.prior import prior
from tests.implied.methods.robust.test_terms import FORWARD, black_chain, solve

CRASH, CALM = "SPX, November 2008", "SPX, October 2018"


@pytest.fixture(scope="module")
def periods(shared):
    return read_periods(shared / "data", [CRASH, CALM, "SPX, January 2011", "SPX, days of 2022"])


def test_a_wing_learned_from_three_other_years_moves_less_than_jiang_tians(periods):
    """Three are too few for a true interval. The benchmark measures that, with all the periods."""
    others = (market_smiles(period) for name, period in periods.items() if name != CALM)
    with believing(market_shapes(others), []):
        found = moves(periods[CALM])
    assert found.robust.sum() < found.jiang_tian.sum()


def test_the_shipped_prior_knows_a_real_crash(periods):
    """These days are in the prior, so this guards the file and is no measure of accuracy."""
    found = moves(periods[CRASH])
    assert found.robust[0] < found.jiang_tian[0]
    assert found.robust.max() < 0.45
    assert found.too_low + found.too_high <= 0.2


@pytest.mark.parametrize("vol", [0.15, 0.3, 0.6])
@pytest.mark.parametrize("side", [-1, 1])
def test_a_smile_that_is_skewed_to_the_calls_is_held_without_either_wing(vol, side):
    deviations = np.linspace(-5, 14, 120)
    z, rho = 1e-6 + 0.8 * deviations, -0.6  # SABR, mirrored
    vols = vol * z / np.log((np.sqrt(1 - 2 * rho * z + z * z) + z - rho) / (1 - rho))
    strikes = FORWARD * np.exp(vol * 0.1**0.5 * deviations)
    chain = black_chain(vols, strikes=strikes, half_spread=0.05)
    whole, cut = solve(chain).variance[0], solve(chain[:, side * deviations < 1.5])
    assert cut.per_term["lower"][0] < whole < cut.per_term["upper"][0]
    assert cut.variance[0] == pytest.approx(whole, rel=0.05)


def test_models_count_in_a_crash_and_hardly_in_a_calm_market():
    members = prior()
    _, log_odds = members.at(np.array([0.13, 0.6]), np.full(2, 30 / 365))
    odds = np.exp(log_odds + np.linalg.slogdet(members.precisions)[1] / -2)
    calm, crash = odds[:, members.onsets > 0].sum(axis=1) / odds.sum(axis=1)
    assert calm < 0.01
    assert 0.5 < crash < 0.95


def test_no_unquoted_wing_is_certain_and_a_long_one_least():
    errors, outside, years = np.full((3, 3), 1e-9), np.array([0, 1, 1]), np.array([0.1, 0.1, 0.5])
    noise, below, above = with_doubt(errors, outside, years)
    assert (noise == 1e-9).all()
    assert 0 < below[0] < above[0] < 1e-9
    assert 0.01 < below[1] == below[2] < above[1] < above[2]
