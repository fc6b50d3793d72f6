"""Compiling on a second core after an install."""

import os
import subprocess
import sys
from unittest import mock

import pytest

import mfiv
from mfiv.cli import warm_up
from mfiv.implied.methods import METHODS
from mfiv.implied.methods.collocation.fit import _fit_each
from mfiv.implied.methods.robust.posterior import _condition
from tests.support import MONDAY, chain


@pytest.fixture
def started(tmp_path, monkeypatch):
    """What a new process on two cores starts, with Numba's cache in `tmp_path`."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(warm_up, "cores", lambda: 2)
    monkeypatch.delitem(sys.modules, "numba")
    with mock.patch("subprocess.Popen") as popen:
        yield popen


def test_each_method_falls_to_one_process_and_the_helper_ends_with_the_run(started):
    helper = started.return_value.__enter__.return_value
    with warm_up.warming_up(["official", "cboe", "collocation", "robust"]) as own_share:
        assert started.call_args.args[0][-3:] == ["mfiv.cli.warm_up", "collocation", "cboe"]
        its_share = warm_up._taken(started.call_args.kwargs["stdin"], ["collocation", "cboe"])
        assert next(its_share) == "collocation"
        assert [list(*part.args) for part in own_share] == [["robust"], ["cboe"]]
        assert not list(its_share)
        helper.kill.assert_not_called()
    helper.kill.assert_called_once()


def test_a_later_run_starts_none_and_loads_every_method(started, tmp_path):
    (tmp_path / "cboe_0123").mkdir()
    (tmp_path / "cboe_0123/select.nbi").touch()
    with warm_up.warming_up(["cboe", "robust"]) as own_share:
        started.assert_not_called()
        assert [part.args for part in own_share[1:]] == [(["robust"],), (["cboe"],)]


def test_it_compiles_for_the_types_that_a_run_passes():
    mfiv.indices(chain(MONDAY), horizons=[30])
    kernels = (_fit_each, _condition)
    before = [list(kernel.signatures) for kernel in kernels]
    warm_up._compile(list(METHODS))
    assert all(before)
    assert [kernel.signatures for kernel in kernels] == before


def test_kernels_give_the_same_digits_when_compiled_and_when_loaded(tmp_path):
    chain(MONDAY).write_parquet(quotes := tmp_path / "quotes.parquet")
    code = "import mfiv, sys; print(mfiv.indices(sys.argv[1], horizons=[30])['value'].to_list())"
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    compiled, loaded = (
        subprocess.check_output([sys.executable, "-c", code, quotes], env=variables, text=True)
        for _ in range(2)
    )
    assert "None" not in compiled
    assert compiled == loaded
