"""The other smiles, the filters, interpolation, and the paper's tables."""

import dataclasses

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

from mfiv import smiles
from mfiv.replicate import lefloch
from tests.smiles.chains import FORWARD, SPX, YEARS, calls, fitted, peaks

SPX_CALLS = calls(FORWARD, YEARS, SPX.strikes, SPX.vols)


def test_the_papers_tables_hold():
    exhibits = lefloch.exhibits()
    tables = {e.title.split(":")[0]: e for e in exhibits if e.title.startswith("Table")}
    assert list(tables) == [f"Table {n}" for n in range(1, 12)]
    missing = [title for title, e in tables.items() if not e.figures]
    assert missing == ["Table 5", "Table 7", "Table 8", "Table 9"]
    assert all(tables[title].note for title in missing)
    figures = [figure for e in exhibits for figure in e.figures]
    assert [figure for figure in figures if not figure.holds] == []
    assert [f.label for f in figures if f.tolerance is None] == ["kernel, 7 points"]


def test_svi_variance_rate():
    assert 100 * np.sqrt(fitted("svi").variance_rate()) == pytest.approx(38.67, abs=0.01)


def test_moments_are_infinite_beyond_lees_bound():
    # Total variance rises with slope b, so moments end at order 1/2 + 1/(2b) + b/8 = 2.53.
    smile = smiles.SVI(forward=1, years=1, a=0.04, b=0.25, rho=0, m=0, s=0.1)
    assert np.isfinite(smile.moment(2))
    assert smile.moment(3) == np.inf
    assert dataclasses.replace(smile, b=2.5).variance_rate() == np.inf


@pytest.mark.parametrize(("smoothing", "rmse", "count"), [(0.01, 0.00149, 2), (0.1, 0.00527, 1)])
def test_smoothing_andreasen_huge_trades_fit_for_fewer_peaks(smoothing, rmse, count):
    smile = SPX.fit(smiles.AndreasenHuge, smoothing=smoothing)
    assert SPX.rmse(smile) == pytest.approx(rmse, abs=1e-5)
    assert peaks(smile, 1900, 2900) == count


def test_andreasen_huge_with_one_volatility_has_power_law_prices():
    smile = smiles.AndreasenHuge(
        forward=1, years=1, strikes=[1], local_vols=[0.2], lowest_strike=0.1, highest_strike=10
    )
    strikes, root = np.array([0.7, 1.0, 1.3]), np.sqrt(0.25 + 2 / 0.04)
    otm = np.sqrt(strikes) * np.exp(-root * np.abs(np.log(strikes))) / (2 * root)
    assert smile.price(strikes) - np.maximum(1 - strikes, 0) == pytest.approx(otm, rel=1e-3)


def test_kernel_smoothing_can_have_a_negative_density():
    smile = SPX.fit(smiles.KernelSmoothing, points=12, bandwidth=0.292)
    assert smile.density(np.linspace(1900, 2900, 1001)).min() < -1e-3


def test_a_mixture_is_recovered_from_its_own_prices():
    truth = smiles.LognormalMixture(
        **SPX.expiry,
        probabilities=[0.2, 0.8],
        forwards=[0.9 * FORWARD, 1.025 * FORWARD],
        total_vols=[0.15, 0.05],
    )
    vols = truth.implied_vol(SPX.strikes)
    smile = smiles.LognormalMixture.fit(SPX.strikes, vols, **SPX.expiry, components=2)
    assert sorted(smile.probabilities) == pytest.approx([0.2, 0.8], abs=1e-5)
    assert smile.variance_rate() == pytest.approx(truth.variance_rate(), rel=1e-5)


def test_the_sweep_compares_with_the_last_quote_kept():
    assert smiles.sweep_filter(SPX.strikes, SPX_CALLS).sum() == 74
    kept = smiles.sweep_filter([1, 2, 3, 4, 5, 6], [3, 3.5, 3.2, 2, 0.5, 1.5])
    assert kept.tolist() == [True, False, False, True, False, True]


def test_the_convex_filter_on_the_papers_quotes():
    moved = smiles.convex_filter(SPX.strikes, SPX_CALLS)
    assert np.diff(np.diff(moved) / np.diff(SPX.strikes)).min() > -1e-10
    assert np.sum((moved - SPX_CALLS) ** 2) == pytest.approx(0.7834, abs=5e-5)
    assert np.abs(moved - SPX_CALLS).max() == pytest.approx(0.4387, abs=5e-5)
    assert smiles.convex_filter(SPX.strikes, moved) == pytest.approx(moved, abs=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_the_convex_filter_solves_its_quadratic_program(seed):
    rng = np.random.default_rng(seed)
    strikes = np.cumsum(rng.uniform(0.5, 2, 8))
    prices = np.maximum(6 - strikes, 0) + rng.uniform(0, 1.5, 8)
    slopes = np.diff(np.eye(8), axis=0) / np.diff(strikes)[:, None]
    limits = [LinearConstraint(np.diff(slopes, axis=0), 0), LinearConstraint(slopes, -1, 0)]
    best = minimize(lambda z: np.sum((z - prices) ** 2), prices, constraints=limits, tol=1e-12)
    assert smiles.convex_filter(strikes, prices) == pytest.approx(best.x, abs=1e-5)


def test_interpolation_is_linear_in_total_variance_at_fixed_moneyness():
    near = fitted("exponential")
    far = smiles.SVI(forward=2700, years=0.5, a=0.2, b=0.1, rho=-0.5, m=0, s=0.2)
    middle = smiles.interpolate(near, far, (YEARS + 0.5) / 2)
    assert middle.forward == pytest.approx((FORWARD + 2700) / 2)
    ends = [s.implied_vol(0.9 * s.forward) ** 2 * s.years for s in (near, far)]
    assert middle.implied_vol(0.9 * middle.forward) ** 2 * middle.years == pytest.approx(
        np.mean(ends)
    )
    same = smiles.interpolate(near, far, YEARS)
    assert same.variance_rate() == pytest.approx(near.variance_rate(), rel=1e-6)
    assert same.density(SPX.strikes) == pytest.approx(near.density(SPX.strikes), rel=1e-3)


def test_interpolated_coefficients_average_the_quantiles():
    near = fitted("polynomial")
    far = smiles.PolynomialCollocation(forward=2700, years=1, coefficients=[2700, 500, 0, 10])
    middle = smiles.interpolate(near, far, (YEARS + 1) / 2, linear_in="coefficients")
    assert middle.cdf((near.coefficients[0] + 2700) / 2) == pytest.approx(0.5)
    with pytest.raises(ValueError, match="needs polynomial collocations"):
        smiles.interpolate(fitted("svi"), far, 0.5, linear_in="coefficients")
    with pytest.raises(ValueError, match="years must be from"):
        smiles.interpolate(near, far, 2)
    with pytest.raises(ValueError, match="no variance rate"):
        smiles.interpolate(near, far, 0.5).variance_rate()
