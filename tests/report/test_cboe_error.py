"""Cboe's error against `robust`, and the flag on a method that is far from it."""

from datetime import timedelta

import polars as pl
import pytest

from mfiv.implied.methods.method import Method
from mfiv.steps.check_list import CHECKS
from mfiv.steps.checks import evaluate
from mfiv.steps.scope import Scope
from mfiv.tables.reasons import Reason
from mfiv.warehouse.home import Home
from mfiv.warehouse.store import Store
from tests.report.pages import Page, one_line
from tests.support import MONDAY, chain, query, save

WHOLE, CUT, WILD = (MONDAY + timedelta(days=n) for n in range(3))


@pytest.fixture(scope="module")
def errors_home(built_once, tmp_path_factory):
    """Flat smiles: a whole one, one with few puts, and one too high for `jiang_tian`."""
    cut = chain(CUT, 0.21).filter(pl.col("strike") >= 3860)
    quotes = pl.concat([chain(WHOLE), cut, chain(WILD, 1.1)])
    return built_once("errors", "run", save(quotes, tmp_path_factory.mktemp("errors") / "q.csv"))


def test_the_parts_add_up_to_cboe_less_robust(errors_home):
    rows = query(
        errors_home,
        "SELECT robust_truncation + robust_discretization + robust_expansion, cboe - value, "
        "robust_total, robust_total_lower, robust_total_upper, cboe - upper, cboe - lower "
        "FROM cboe_errors JOIN indices USING (date, horizon_days) WHERE method = 'robust'",
    )
    assert len(rows) == 3
    for parts, gap, total, lower, upper, *expected in rows:
        assert (parts, gap, lower, upper) == pytest.approx((total, total, *expected), abs=1e-9)
    summary = query(errors_home, "SELECT reference, n FROM cboe_error_summary")
    assert summary[:4] == [("robust", 3)] * 4
    assert summary[4] == ("jiang_tian", 2)


def test_missing_puts_are_truncation(errors_home):
    text = "SELECT robust_truncation, robust_discretization FROM cboe_errors WHERE date = ?"
    ((truncation, discretization),) = query(errors_home, text, CUT)
    assert truncation < -1
    assert 0 < discretization < 0.5
    assert query(errors_home, text, WHOLE)[0] == pytest.approx((0, 0.01), abs=0.03)


def test_explain_and_the_check_flag_only_the_far_day(cli, errors_home):
    (check,) = (check for check in CHECKS if check.name == "near_robust")
    stores = [Store.of(Home.at(errors_home), "spx")]
    for day, far in ((WHOLE, False), (CUT, True)):
        text = one_line(cli("explain", day, "--home", errors_home).out)
        assert ("Far from robust: cboe" in text) == far
        assert text.index("Cboe less robust") < text.index("Cboe less Jiang and Tian's curve")
        assert bool(evaluate(check, stores, Scope(day, day)).faults) == far


@pytest.mark.parametrize("robust", ["off", "failed"])
def test_the_papers_split_stands_without_robust(run, home, tmp_path, monkeypatch, robust):
    methods = ["cboe"] if robust == "off" else ["cboe", "robust"]
    (home / "mfiv.toml").write_text(f"[indices]\nmethods = {methods}\nhorizons = [30]\n")
    monkeypatch.setattr("mfiv.implied.methods.method.Method.variances", failing_robust())
    run(save(chain(MONDAY), tmp_path / "q.csv"))
    stored = query(
        home, "SELECT status, robust_total, robust_expansion, robust_reason FROM cboe_errors"
    )
    assert stored == [("ok", None, None, None if robust == "off" else "fit_failed")]
    said = "add robust to" if robust == "off" else "could not be measured against robust"
    assert said in one_line(run(MONDAY, command="explain").out)
    run("--out", tmp_path / "r.html", command="report")
    assert "compute robust too" in Page(tmp_path / "r.html").text


def failing_robust():
    solve = Method.variances

    def variances(method, *args, **more):
        results = solve(method, *args, **more)
        if method.name == "robust":
            results.variance[:], results.reason[:] = float("nan"), Reason.FIT_FAILED
        return results

    return variances
