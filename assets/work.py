"""What each asset does, with no Dagster in it.

A command runs these in its own process, and has Dagster in a second. So each imports what it needs
when it is called, and takes and returns only plain values.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from mfiv.steps.check_list import Check, Verdict
from mfiv.steps.scope import Scope
from mfiv.warehouse.home import Home

if TYPE_CHECKING:
    from mfiv.loading.load import LoadReport
    from mfiv.warehouse.store import Store


class Target(NamedTuple):
    """The fields of the resource `Warehouse` that every asset heeds."""

    root: Path
    market: str
    force: bool

    def open(self) -> Home:
        from mfiv.warehouse.upkeep import prepare

        return prepare(Home.at(self.root))

    def stores(self) -> Sequence["Store"]:
        from mfiv.warehouse.panel import stores_of

        return stores_of(self.open(), self.market)


Outcome = tuple[Counter[str], list[Verdict]]
"""The rows written to each table, and what the checks then find."""


def load(target: Target, files: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The fields of a `LoadReport`, and the downloads that failed. `files` is the config."""
    from mfiv.loading.load import LoadReport
    from mfiv.markets.tickers import ALL

    home, flags, report = target.open(), dict(files), LoadReport()
    paths = [Path(path) for path in flags.pop("paths") or ()]
    fetched, unfetched = (
        _fetch(home, target.market or "spx") if flags.pop("fetch", False) else ([], [])
    )
    flags["date"] = flags.get("date") and date.fromisoformat(flags["date"])
    everything = ["spx"] if paths else [*home.settings.markets, ALL]
    for market in [target.market] if target.market else everything:
        report.add(_load(home, market.lower(), paths, flags, target.force, fetched))
    return asdict(report), unfetched


def compute_days(target: Target, name: str, scope: Scope, checks: Sequence[Check]) -> Outcome:
    from mfiv.loading.load import derive_again
    from mfiv.steps.checks import verdicts
    from mfiv.steps.work import DAILY_STEPS

    stores, step = target.stores(), DAILY_STEPS[name]
    derive_again(stores, step.source, scope)
    return step.run(stores, scope), verdicts(checks, stores, scope)


def compute_history(target: Target, name: str, checks: Sequence[Check]) -> Outcome:
    from mfiv.steps.checks import verdicts
    from mfiv.steps.study import HISTORY_STEPS
    from mfiv.steps.work import studied

    stores, step = studied(target.stores()), HISTORY_STEPS[name]
    counts = sum((step.run(store, target.force) for store in stores), Counter[str]())
    return counts, verdicts(checks, stores, Scope())


def write_reports(target: Target) -> dict[str, Path]:
    from mfiv.report.page import write_report

    stores = [s for s in target.stores() if not s.is_shared or s.market.name == target.market]
    return {store.market.name: write_report(store) for store in stores}


def _fetch(home: Home, market: str) -> tuple[list[Path], list[str]]:
    from mfiv.loading.fetch import fetch

    report = fetch(home, home.settings.market(market))
    return report.written, report.failed


def _load(
    home: Home, market: str, paths: list[Path], flags: Any, force: bool, fetched: list[Path]
) -> "LoadReport":
    from mfiv.loading.inbox import load_inbox, look
    from mfiv.loading.panel import load_markets, reading_options

    options = reading_options(home, market, **flags)
    if paths and paths != [home.inbox]:
        return load_markets(home, market, paths, options, force=force)
    if paths or force:
        return load_inbox(home, market, options, force)
    ready = {file.name for file in look(home, market, fetched).ready}
    report = load_inbox(home, market, options, only=ready)
    report.refused = look(home, market).refused  # earlier refusals stand until the files are mended
    return report
