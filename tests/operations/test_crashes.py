"""A run that is killed, or runs out of disk, spoils nothing."""

import itertools
import random
import re
import resource
import shutil
import signal
import subprocess
from collections import defaultdict
from contextlib import suppress
from functools import partial

import pytest

from mfiv.loading.load import load
from mfiv.steps.scope import Scope
from mfiv.steps.study import STUDY
from mfiv.steps.work import CHAINS
from mfiv.tables import TABLES
from mfiv.warehouse.files import parquet
from mfiv.warehouse.home import Home
from mfiv.warehouse.store import Store
from mfiv.warehouse.upkeep import prepare
from tests.operations.homes import copy, new_home
from tests.operations.processes import WRITES, Command, at_moment, die
from tests.support import snapshot

# A moment is the n-th time that a run opens, links, renames or removes a file whose path matches.
# Each entry gives the pattern and the largest n. They are in the order in which a run meets them.
FIRST_RUN = (
    (r"/_/\.empty", 60),
    (r"\.warehouse\.duckdb\.draft", 3),
    (r"\.FORMAT", 3),
    (r"\.scratch/dagster/.*\.db", 5),
    (r"\.scratch/dagster/.*\.db", 15),
    (r"home/dagster/history/runs/.*-.*\.db", 3),
    (r"/ticks" + WRITES, 4),
    (r"/sources" + WRITES, 4),
    (r"/(clean_quotes|quote_days)" + WRITES, 10),
)
LATER_RUN = (
    (r"staging-spx/.*\.arrow", 6),
    (r"/quotes" + WRITES, 12),
    (r"/ticks" + WRITES, 12),
    (r"/notices" + WRITES, 6),
    (r"home/dagster/history/runs\.db", 5),
    (r"/ledger" + WRITES, 8),
    (r"/(clean_ticks|tick_days)" + WRITES, 15),
    (r"/(contributions|term_variances)" + WRITES, 15),
    (r"/indices" + WRITES, 4),
    (r"/realized_variances" + WRITES, 12),
    (r"/(forecast_pairs|regressions|losses)" + WRITES, 15),
)


def spooling_at_moment(*moment):
    """These small files then go through scratch space, as large ones do."""
    parquet._SPOOL_BYTES = parquet._SMALL_BYTES = 0
    at_moment(*moment)


def by_day(name, rows):
    names = [column.name for column in TABLES[name].columns]
    days = defaultdict(list)
    for row in rows:
        days[row[names.index("date")] if "date" in names else None].append(row)
    return days


def assert_each_day_is_old_or_new(home, old, new):
    for name, rows in snapshot(home).items():
        if name != "ledger":  # it drops a day while that day is being written
            now, before, after = (by_day(name, r) for r in (rows, old.get(name, []), new[name]))
            for day in {*now, *before, *after}:
                assert now[day] in (before[day], after[day]), (name, day)


def finish_without_dagster(folder, files):
    """What the jobs call, at a third of the cost."""
    store = Store.of(prepare(Home.at(folder)), "spx")
    load(store, [files], store.home.settings.read_options("spx"))
    for step in itertools.chain(*CHAINS.values()):
        step.run(store, Scope())
    STUDY.run(store)


@pytest.mark.parametrize("is_first", [True, False], ids=["first run", "later run"])
def test_killed_at_twenty_moments(history, tmp_path, cli, is_first):
    """Each run starts on what the kill before it left. A copy of each wreck is run to the end."""
    home = tmp_path / "home"
    if is_first:
        moments, files, old, new = FIRST_RUN, history.first, {}, history.old
        new_home(home)
    else:
        moments, files, old, new = LATER_RUN, history.second, history.old, history.new
        copy(history.old_home, home)
    for seed, (pattern, most) in enumerate(moments):
        kill = partial(spooling_at_moment, pattern, random.Random(seed).randint(1, most), die)
        status, output = Command("run", files, "--home", home, before=kill).finish()
        assert status == -signal.SIGKILL, (pattern, output)
        if Home.at(home).exists():
            assert_each_day_is_old_or_new(home, old, new)
            wreck = copy(home, tmp_path / f"wreck-{seed}")
            finish_without_dagster(wreck, files)
            assert snapshot(wreck) == new, pattern
    assert cli("run", files, "--home", home).status == 0
    assert snapshot(home) == new
    assert not list(home.glob("tables/*/*/.*"))


@pytest.fixture
def small_disk(tmp_path):
    """A folder, and a function that leaves the calling process no room in it."""
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        yield disk, partial(resource.setrlimit, resource.RLIMIT_FSIZE, (0, 0))
        return
    yield disk, partial(fill, disk / "ballast")
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(ballast):
    with suppress(OSError), ballast.open("wb", buffering=0) as file:
        while True:
            file.write(bytes(2**20))


def test_full_disk(history, small_disk, cli):
    disk, leave_no_room = small_disk
    home = new_home(disk / "home")
    moments = (
        (r"\.warehouse\.duckdb\.draft", 1),
        (r"\.scratch/dagster/.*\.db", 2),  # SQLite, as it is created
        (r"staging-spx/.*\.arrow", 1),  # Polars
        (r"home/dagster/history/runs/.*\.db\.draft", 1),  # SQLite, as a run's file is created
        (r"home/dagster/history/runs/index\.db", 2),  # SQLite, within a run
        (r"/quote_days" + WRITES, 2),
    )
    for pattern, number in moments:
        before = partial(spooling_at_moment, pattern, number, leave_no_room)
        status, output = Command("run", history.first, "--home", home, before=before).finish()
        assert status == 1, output
        assert "Traceback" not in output
        assert re.search(r"^error: .*(no room|could not write).*again", output, re.M), output
        if Home.at(home).exists():
            assert_each_day_is_old_or_new(home, {}, history.old)
        (disk / "ballast").unlink(missing_ok=True)
    assert cli("run", history.first, "--home", home).status == 0
    assert snapshot(home) == history.old
