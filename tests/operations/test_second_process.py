"""A command in a process of its own has Dagster in another, as its user's does."""

import subprocess
import sys

import dagster as dg

from tests.support import MONDAY, chain, query, save

# The last argument is put in place of the step that cleans quotes.
SCRIPT = """
import os, signal, sys
from mfiv.steps import standby
standby.cores = lambda: 2
from mfiv.cli.main import script
from mfiv.implied.chain import cleaning
if fault := sys.argv.pop():
    signal.signal(signal.SIGINT, signal.default_int_handler)
    cleaning.clean_quotes = lambda *_: exec(fault)
status = script()
sys.exit(status or "dagster" in sys.modules and "Dagster was imported here")
"""


def command(home, path, fault=""):
    arguments = [sys.executable, "-c", SCRIPT, "run", path, "--home", home, fault]
    return subprocess.run(arguments, capture_output=True, text=True, timeout=200)


def test_its_runs_and_their_failures_are_recorded(tmp_path):
    (home := tmp_path / "new").mkdir()
    (home / "mfiv.toml").write_text('[indices]\nmethods = ["cboe"]\n')
    path = save(chain(MONDAY), tmp_path / "chain.csv")

    failed = command(home, path, "raise OSError('the disk is on fire')")
    assert failed.returncode == 1
    assert failed.stderr.endswith("error: the disk is on fire\n")
    assert command(home, path, "os.kill(os.getpid(), signal.SIGINT)").returncode == 130
    done = command(home, path)
    assert done.returncode == 0, done.stderr
    assert query(home, "SELECT count(value) FROM indices WHERE horizon_days = 30") == [(1,)]

    with dg.DagsterInstance.from_config(str(home / "dagster")) as instance:
        runs = instance.get_runs()[::-1]
        assert [(run.job_name, run.status.value) for run in runs] == [
            ("load", "SUCCESS"),
            ("compute", "FAILURE"),
            ("compute", "FAILURE"),
            ("compute", "SUCCESS"),
        ]
        (event,) = instance.all_logs(runs[1].run_id, dg.DagsterEventType.STEP_FAILURE)
        assert "the disk is on fire" in event.dagster_event.step_failure_data.error.to_string()
        assert instance.get_materialized_partitions(dg.AssetKey("indices")) == {"2024-03"}
