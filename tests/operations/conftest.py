from pathlib import Path
from typing import NamedTuple

import pytest
from filelock import FileLock

from tests.operations.homes import FIRST, SECOND, copy, deliver, new_home
from tests.support import snapshot


class History(NamedTuple):
    first: Path
    second: Path
    """The folders of the two deliveries."""
    old_home: Path
    new_home: Path
    """The home after each. Copy one before writing to it."""
    old: dict
    new: dict
    """Their tables."""


@pytest.fixture(scope="session")
def cli(recorded_cli):
    """Here Dagster's history is part of what is tested."""
    return recorded_cli


@pytest.fixture(scope="session")
def history(tmp_path_factory, cli, worker_id):
    base = tmp_path_factory.getbasetemp()
    base = (base if worker_id == "master" else base.parent) / "history"
    first, second, old, new = (base / name for name in ("first", "second", "old", "new"))
    with FileLock(f"{base}.lock"):
        if not base.exists():
            call = cli("run", deliver(first, FIRST), "--home", new_home(old))
            assert call.status == 0, call.err
            call = cli("run", deliver(second, SECOND, 0.3, 80, 300), "--home", copy(old, new))
            assert call.status == 0, call.err
    return History(first, second, old, new, snapshot(old), snapshot(new))


@pytest.fixture
def home(history, tmp_path):
    """A home that holds the first delivery."""
    return copy(history.old_home, tmp_path / "home")
