"""Whole commands, each in a new process, beside DuckDB and beside each other."""

import json
import os
import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import mfiv
from benchmarks import data
from benchmarks.results import Result, require_same

_MFIV = Path(sys.executable).with_name("mfiv")
_YEAR = 250
_LAUNCHER = Path(__file__).with_name("launcher.py")
_COPY = """
import duckdb, sys
duckdb.connect().execute("COPY (FROM read_csv($1)) TO $2", [sys.argv[1] + "/*.csv", sys.argv[2]])
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def run(folder: Path, long_days: int) -> Iterator[Result]:
    year, home = folder / "year", folder / "home"
    print(f"writing {_YEAR} days", flush=True)
    last = data.write_history(year, _YEAR, ticks=True)[-1]
    inputs = (year / "quotes", year / "treasury.csv")
    new_day = (year / f"quotes/{last}.csv", year / f"ticks/{last}.csv", year / "treasury.csv")
    _first_run(home, *new_day)  # compiles the kernels
    os.sync()  # or a run, which syncs its own files, would wait for these to reach the disk

    copy = (sys.executable, "-c", _COPY, year / "quotes", folder / "copy.parquet")
    first, copying, again = _in_turns(
        lambda: _first_run(home, *inputs),
        lambda: _cost(*copy),
        lambda: _run(home, *inputs),
        repeats=7,
    )
    _require_complete(home, _YEAR, folder / "copy.parquet")
    yield Result(
        f"mfiv run, {_YEAR} days", "DuckDB, CSV to Parquet", first.seconds, copying.seconds, 2
    )
    yield Result(
        "the same again, nothing changed", "the first run", again.seconds, first.seconds, 0.1
    )

    calls = {'mfiv sql "select 1"': ("sql", "select 1", "--home", home), "mfiv --help": ("--help",)}
    for name, arguments in calls.items():
        ours, importing = _in_turns(
            lambda arguments=arguments: _cost(_MFIV, *arguments),
            lambda: _cost(sys.executable, "-c", "import duckdb"),
            repeats=11,
        )
        yield Result(name, "import duckdb", ours.seconds, importing.seconds, 3)
    yield _first_after_install(folder, new_day[0], new_day[2])
    if long_days:
        yield from _long_history(folder, long_days, first, new_day)


def _first_after_install(folder: Path, *files: Path) -> Result:
    """With no compiled kernel and no stored calendar. Both runs make a new home."""
    caches, home = folder / "caches", folder / "home"
    places = {"NUMBA_CACHE_DIR": str(caches / "kernels"), "XDG_CACHE_HOME": str(caches)}

    def first() -> Cost:
        shutil.rmtree(caches, ignore_errors=True)
        return _first_run(home, *files)

    with mock.patch.dict(os.environ, places):
        cold, warm = _in_turns(first, lambda: _first_run(home, *files), repeats=5)
    return Result("the first run after an install", "a later run", cold.seconds, warm.seconds, 3)


def _long_history(
    folder: Path, days: int, year: Cost, new_day: tuple[Path, ...]
) -> Iterator[Result]:
    history, home = folder / "history", folder / "long-home"
    print(f"writing {days + 1} days", flush=True)
    last = data.write_history(history, days + 1, ticks=True)[-1]
    for kind in ("quotes", "ticks"):
        (history / f"{kind}/{last}.csv").unlink()
    whole = _first_run(home, history / "quotes", history / "treasury.csv")
    _require_complete(home, days)
    work, beside = f"mfiv run, {days:,} days", f"{_YEAR} days"
    yield Result(work, beside, whole.seconds, year.seconds, days / _YEAR)
    yield Result(work, beside, whole.megabytes, year.megabytes, 1.5, "MB")
    yield Result(work, "1 GB", whole.megabytes, 1000, 1, "MB")

    def on_long_warehouse(*files: Path) -> Cost:
        """The home stays where it is, since one that has moved writes its views anew."""
        shutil.copytree(home, spare := folder / "spare-home")
        os.sync()  # or the run would wait for the copy's gigabytes to reach the disk
        spent = _run(home, *files)
        shutil.rmtree(home)
        spare.rename(home)
        return spent

    def one_new_day(what: str, target: float, *files: Path) -> Iterator[Result]:
        long, empty, importing = _in_turns(
            lambda: on_long_warehouse(*files),
            lambda: _first_run(folder / "home", *files),
            lambda: _cost(sys.executable, "-c", "import dagster"),
            repeats=7,
        )
        work = f"a new day of {what} on that warehouse"
        yield Result(work, "on an empty one", long.seconds, empty.seconds, 1.5)
        yield Result(work, "import dagster", long.seconds, importing.seconds, target)

    yield from one_new_day("quotes", 3, new_day[0], new_day[2])
    _run(home, history / "ticks")
    yield from one_new_day("quotes and ticks", 4.5, *new_day)


def _cost(*command: str | Path) -> Cost:
    launcher = [sys.executable, "-P", str(_LAUNCHER), *map(str, command)]
    done = subprocess.run(launcher, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return Cost(*json.loads(done.stdout))


def _run(home: Path, *paths: Path) -> Cost:
    return _cost(_MFIV, "run", "--home", home, *paths)


def _first_run(home: Path, *paths: Path) -> Cost:
    shutil.rmtree(home, ignore_errors=True)
    return _run(home, *paths)


def _in_turns(*tasks: Callable[[], Cost], repeats: int = 3) -> list[Cost]:
    """The median cost of each task. They take turns, so a drifting machine slows all alike."""
    rounds = [[task() for task in tasks] for _ in range(repeats)]
    by_task = zip(*rounds, strict=True)
    return [Cost(*map(statistics.median, zip(*costs, strict=True))) for costs in by_task]


def _require_complete(home: Path, days: int, copy: Path | None = None) -> None:
    with mfiv.connect(home) as connection:
        valued = "SELECT count(value) FROM indices WHERE horizon_days = 30 GROUP BY method"
        fewest = min(count for (count,) in connection.execute(valued).fetchall())
        require_same("days loaded and days with every index", days - fewest, 0)
        if copy:
            total = (
                "SELECT sum(hash(quote_time, expiry, settlement, type, strike::DOUBLE, bid, ask))"
            )
            ours = connection.execute(f"{total} FROM quotes").fetchall()
            theirs = connection.execute(f"{total} FROM read_parquet(?)", [str(copy)]).fetchall()
            require_same("the stored quotes and DuckDB's copy", float(ours != theirs), 0)
