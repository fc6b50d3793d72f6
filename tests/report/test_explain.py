import math
import re
import shutil
import subprocess
import sys
from datetime import date

import numpy as np
import pytest

from tests.report.pages import HOSTILE, Page, one_line
from tests.support import chain, query, save


def explained(cli, home, *args):
    call = cli("explain", *args, "--home", home)
    assert call.status == 0, call.err
    return one_line(call.out)


def number(text):
    return float(text.replace(",", ""))


def test_a_real_day_is_told_from_its_file_to_the_published_close(cli, real_home):
    text = explained(cli, real_home, "2019-06-28")
    for fact in (
        "2019-06.csv.gz",
        "2019-07-26 PM and 2019-08-02 PM",
        "the last to settle within 30 days",
        "minutes to settlement 40,305 50,385",  # 28 and 35 days, less a quarter of an hour
        "the yield curve of 2019-06-28",
        "The published VIX closed at 15.08",
        "since 2019-06-27",
        "beyond_two_zero_bids",
        "truncation",
    ):
        assert fact in text
    stored = "select method, value from indices where date = '2019-06-28' and horizon_days = 30"
    values = dict(query(real_home, stored))
    assert all(f" {method} {value:.2f} " in text for method, value in values.items())
    assert f"the gap is {values['cboe'] - 15.08:+.2f} points" in text


@pytest.mark.parametrize("day", ["2019-06-28", "2011-01-04"])
def test_the_printed_blend_can_be_checked_by_hand(cli, real_home, day):
    text = explained(cli, real_home, day)
    terms, minutes = re.search(r"variance = \((.*?)\) / ([\d,]+)", text).groups()
    total = sum(math.prod(map(number, term.split(" x "))) for term in terms.split(" + "))
    index = number(re.search(r"cboe method the index is (\d+\.\d+)", text)[1])
    assert 100 * math.sqrt(total / number(minutes)) == pytest.approx(index, abs=0.006)


def test_every_method_accounts_for_all_quotes_of_its_expiries(cli, real_home):
    ((loaded,),) = query(
        real_home,
        "select count(call_ask) + count(put_ask) from clean_quotes "
        "where date = '2019-06-28' and expiry in ('2019-07-26', '2019-08-02')",
    )
    assert " all" + f" {loaded:,}" * 6 in explained(cli, real_home, "2019-06-28")


@pytest.mark.parametrize(
    ("day", "phrases"),
    [
        ("2024-03-04", ["index is 20.0", "the one given in the file", "No published close"]),
        ("2024-03-05", ["No method has a value", "not_bracketed", "Load an expiry on each side"]),
        ("2024-03-06", ["No value from cboe (", "any expiry may serve", "implied by put-call"]),
        ("2024-03-07", ["no_forward: in the expiry of", "Load calls and puts"]),
        ("2024-03-12", ["the two closest to 30 days", "the blend extrapolates"]),
        ("2012-03-08", ["the two nearest monthlies with at least 7 days left"]),
    ],
)
def test_each_kind_of_day_gets_its_reason_and_its_page(cli, odd_home, tmp_path, day, phrases):
    text = explained(cli, odd_home, day, "--html", tmp_path / "day.html")
    page = one_line(Page(tmp_path / "day.html").text)
    for phrase in phrases:
        assert phrase in text
        assert phrase in page


def test_a_stale_chain_is_an_answer(cli, real_home):
    text = explained(cli, real_home, "2026-07-23")
    assert "stale_quotes: the chain's latest trade is of 2026-07-22" in text
    assert "Load the day's own chain." in text


@pytest.mark.parametrize(
    ("args", "status", "phrase"),
    [
        (["2024-03-09"], 1, "is a Saturday"),
        (
            ["2024-03-29"],
            1,
            "is a holiday, so spx has no index. The session before it is 2024-03-28",
        ),
        (["2024-03-08"], 1, "Nearest with quotes: 2024-03-07 and 2024-03-12"),
        (["0001-01-01"], 1, "no option quotes of spx are loaded"),
        (["2024-03-04", "--market", "nikkei"], 1, "no option quotes of nikkei"),
        (["2024-03-04", "--horizon", "45"], 1, "at 9, 30, 93 and 184 days, not at 45"),
        (["2024-03-04", "--horizon", "0"], 2, "--horizon"),
        (["2024-03-04", "--html", "."], 2, "must name a file"),
    ],
)
def test_a_day_with_no_answer_says_why(cli, odd_home, args, status, phrase):
    call = cli("explain", *args, "--home", odd_home)
    assert (call.status, call.out) == (status, "")
    assert phrase in call.err


def test_days_that_are_loaded_but_not_computed_ask_for_a_run(cli, odd_home, tmp_path):
    home = shutil.copytree(odd_home, tmp_path / "home")
    assert "out of date" not in explained(cli, home, "2024-03-04")
    files = [save(chain(date(2024, 3, n), 0.3), tmp_path / f"{n}.csv") for n in (4, 20)]
    assert cli("ingest", *files, "--home", home).status == 0
    assert "out of date: `mfiv run`" in explained(cli, home, "2024-03-04")
    call = cli("explain", "2024-03-20", "--home", home)
    assert call.status == 1
    assert "20.csv, but its index is not computed yet" in call.err


def test_the_plots_of_a_flat_smile_are_black_and_scholes(cli, odd_home, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    explained(cli, odd_home, "2024-03-04", "--html")
    page = Page(tmp_path / "explain-spx-2024-03-04.html")
    assert HOSTILE.replace("/", "") in page.text
    assert "img" not in page.tags

    smiles = page.figures["Each method's smile over the quotes, 2024-04-05 PM"]["data"]
    curves = {trace["name"]: trace for trace in smiles if trace["mode"] == "lines"}
    assert len(curves) == 5
    for curve in curves.values():
        vols = np.interp([3700, 4000, 4300], curve["x"], np.array(curve["y"], dtype=float))
        assert vols == pytest.approx(20, abs=0.05)

    shares = page.figures["Each strike's contribution to cboe"]["data"]
    assert sum(sum(trace["y"]) for trace in shares) == pytest.approx(100, abs=0.01)

    density = page.figures["The risk-neutral density of collocation"]["data"][1]
    strikes, spread = np.array(density["x"]), 0.2 * math.sqrt((32 - 1 / 96) / 365)
    z = np.log(strikes / 4000) / spread + spread / 2
    lognormal = 100 * np.exp(-z * z / 2) / (strikes * spread * math.sqrt(2 * math.pi))
    assert density["y"] == pytest.approx(lognormal, abs=0.001)


def test_text_needs_no_slow_import(odd_home):
    script = (
        "import sys; from mfiv.cli.main import main; "
        "assert main(['explain', '2024-03-04', '--home', sys.argv[1]]) == 0; "
        "slow = {'dagster', 'numba', 'pandas', 'plotly', 'scipy'} & set(sys.modules); "
        "assert not slow, slow"
    )
    done = subprocess.run([sys.executable, "-c", script, odd_home], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
