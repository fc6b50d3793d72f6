import gc
import io
import os
from contextlib import nullcontext, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import dagster as dg
import pytest
from filelock import FileLock

from mfiv.cli.main import main

SHARED = Path(os.environ.get("MFIV_TEST_DATA", Path(__file__).parents[2] / "shared"))

gc.set_threshold(100_000)  # as in a command's own process


class Call(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session", autouse=True)
def _no_home_of_the_user():
    os.environ.pop("MFIV_HOME", None)


@pytest.fixture(scope="session")
def shared():
    """The folder of outside market data and worked examples, which is read in place."""
    if not (SHARED / "data").is_dir():
        message = f"outside test data not found in {SHARED}; set MFIV_TEST_DATA"
        if os.environ.get("CI"):
            pytest.fail(message)
        pytest.skip(message)
    return SHARED


@pytest.fixture(scope="session")
def recorded_cli():
    """Runs an mfiv command in this process."""

    def call(*args):
        out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
        with redirect_stdout(out), redirect_stderr(err):
            try:
                status = main([str(arg) for arg in args])
            except SystemExit as stop:
                status = stop.code
        return Call(status, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())

    return call


@pytest.fixture(scope="session")
def cli(recorded_cli):
    """The same with Dagster's history in memory and no second process, which is much quicker."""

    def call(*args):
        with (
            mock.patch("mfiv.pipelines.execute.command_instance", lambda _: nullcontext(history)),
            mock.patch("mfiv.steps.standby.cores", lambda: 1),
        ):
            return recorded_cli(*args)

    with dg.DagsterInstance.ephemeral() as history:
        yield call


@pytest.fixture(scope="session")
def built_once(tmp_path_factory, cli):
    """Builds a home that all test processes share, and keeps the command's output beside it."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def build(name, *args):
        home, output = base / name, base / f"{name}.out"
        with FileLock(base / f"{name}.lock"):
            if not output.exists():
                call = cli(*args, "--home", home)
                assert call.status == 0, call.err
                output.write_text(call.out)
        return home

    return build


@pytest.fixture(scope="session")
def demo_home(built_once):
    """A short demo. Copy it before writing to it."""
    return built_once("demo", "demo", "--days", 130)


@pytest.fixture(scope="session")
def real_home(built_once, shared):
    """Real chains, curves, published indices and SPXUSD prices. Copy it before writing to it."""
    data = shared / "data"
    published = sorted(data.glob("reference/*_History.csv"))
    prices = sorted(data.glob("ticks/series/*SPXUSD*"))
    inputs = (data / "options/history", data / "reference/treasury", *published, *prices)
    return built_once("real", "run", *inputs)


@pytest.fixture(scope="session")
def series_home(built_once, shared):
    """Seven years of 5-minute SPY bars, with gaps, and the VIX. No chains."""
    prices = sorted(shared.glob("data/ticks/series/spy_5min*"))
    return built_once("series", "run", *prices, shared / "data/reference/VIX_History.csv")


@pytest.fixture
def home(tmp_path):
    """A home that computes one cheap method, and is otherwise empty."""
    folder = tmp_path / "home"
    folder.mkdir()
    (folder / "mfiv.toml").write_text('[indices]\nmethods = ["jiang_tian_flat"]\nhorizons = [30]\n')
    return folder


@pytest.fixture
def run(cli, home):
    def call(*args, status=0, command="run"):
        result = cli(command, *args, "--home", home)
        assert result.status == status, result.err
        return result

    return call
