"""The sensors: new files are loaded, stale results computed, and dead runs cleared away."""

import json
import time
from collections.abc import Callable, Mapping
from datetime import date
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import dagster as dg

from mfiv._digest import digest
from mfiv.assets.daily import months_through
from mfiv.loading.inbox import look
from mfiv.markets.builtin import SPX
from mfiv.markets.tickers import ALL
from mfiv.pipelines.liveness import fail_dead_runs, is_busy
from mfiv.pipelines.requests import compute_requests, request
from mfiv.steps.scope import Scope
from mfiv.steps.study import STUDY
from mfiv.steps.work import due_in_any, stretches, studied
from mfiv.tables.inputs import RATES, SOURCES
from mfiv.warehouse.files.shelf import SHELF
from mfiv.warehouse.home import Home
from mfiv.warehouse.panel import stores_of
from mfiv.warehouse.store import stored_markets

RETRY_SECONDS = (60, 900)
"""The pauses before work that a run left undone is asked for again. After them it is given up."""
_TICK_SECONDS = 10


class Work(NamedTuple):
    key: str
    """The same for as long as the same thing is left undone."""
    requests: list[dg.RunRequest]


def sensors(root: Path, defs: dg.Definitions) -> list[dg.SensorDefinition]:
    sensor = partial(
        dg.sensor,
        default_status=dg.DefaultSensorStatus.RUNNING,
        minimum_interval_seconds=_TICK_SECONDS,
    )
    jobs = {job.name: job for job in defs.jobs or ()}

    @sensor(jobs=[jobs["load"]])
    def new_files(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        """Loads the inbox's new or changed files once they have stopped growing."""
        return _tick(context, root, _files_to_load)

    @sensor(jobs=[jobs["compute"], jobs["study"]])
    def stale_results(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        """Computes what a load, a change of settings or an upgrade has made stale."""
        return _tick(context, root, partial(_results_to_compute, defs))

    @sensor()
    def dead_runs(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        """Marks as failed the runs whose process was killed, so that they hold up no other."""
        return dg.SkipReason(f"Dead runs found: {fail_dead_runs(context, Home.at(root))}.")

    return [new_files, stale_results, dead_runs]


def _tick(
    context: dg.SensorEvaluationContext, root: Path, find: Callable[[Home, str], Work | None]
) -> dg.SensorResult:
    """Ask for each market's work. The cursor counts how often each was asked for, and when."""
    if is_busy(context):
        return dg.SensorResult(skip_reason="A run is under way.")
    home = Home.at(root).require()
    found = {name: find(home, name) for name in (*home.settings.markets, ALL)}
    return _ration({name: work for name, work in found.items() if work}, context.cursor)


def _ration(found: Mapping[str, Work], cursor: str | None) -> dg.SensorResult:
    earlier, asked, requests = json.loads(cursor or "{}"), {}, []
    for market, work in found.items():
        key = f"{market} {work.key}"
        times, last = asked[key] = earlier.get(key, (0, 0.0))
        pauses = (0, *RETRY_SECONDS)
        if times < len(pauses) and time.time() - last >= pauses[times]:
            asked[key] = times + 1, time.time()
            requests += work.requests
    undone = f"A run left work undone for {', '.join(found)}: see its log, or `mfiv status`."
    idle = None if requests else undone if found else "Nothing to do."
    return dg.SensorResult(requests, skip_reason=idle, cursor=json.dumps(asked))


def _files_to_load(home: Home, market: str) -> Work | None:
    files = [(file.name, file.signature) for file in look(home, market).ready]
    key = digest(files, _stamps(home.settings_file))
    return Work(key, [request("load", market)]) if files else None


def _results_to_compute(defs: dg.Definitions, home: Home, market: str) -> Work | None:
    market = SHELF if market == ALL else market  # the other markets have their own turn
    if market not in stored_markets(home).values():
        return None
    folders = [*sorted(home.tables.glob(f"*/{market}")), home.tables / RATES.name / SPX.name]
    # The daemon's partitions may end before months that were loaded after it started.
    last = months_through(date.today()).get_last_partition_window()
    due = _stale(home, market, last and last.start.date(), _stamps(home.settings_file, *folders))
    if due is None:
        return None
    key = digest(due, _stamps(home.settings_file, home.tables / SOURCES.name / market))
    return Work(key, compute_requests(defs, market, stretches(due)))


@lru_cache(maxsize=32)
def _stale(
    home: Home, market: str, last: date | None, stamps: tuple[int, ...]
) -> dict[str, list[date]] | None:
    """This reads every month, so it is repeated only when `stamps` show a change."""
    stores = stores_of(home, market)
    due = due_in_any(stores, Scope(last=last or date.max))
    return due if any(due.values()) or any(map(STUDY.is_stale, studied(stores))) else None


def _stamps(*paths: Path) -> tuple[int, ...]:
    return tuple(path.stat().st_mtime_ns for path in paths if path.exists())
