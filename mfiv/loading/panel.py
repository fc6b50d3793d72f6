"""Load files for many markets at once: each underlying's options go to its own market."""

import re
import shutil
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from mfiv._errors import InputError, SettingsError, UsageError
from mfiv._progress import track
from mfiv._text import count
from mfiv.loading.load import LoadReport, load, loading, store_entries, waves
from mfiv.loading.records import Entry, Load, flags_of, last_loads, with_flags
from mfiv.loading.sources import (
    File,
    FilePlan,
    Task,
    content_digest,
    find_files,
    plan_files,
    plan_of,
)
from mfiv.loading.staging import Staged, stage, stage_markets
from mfiv.markets.builtin import SPX
from mfiv.markets.market import Market
from mfiv.markets.tickers import ALL
from mfiv.readers.layouts.options import ReadOptions
from mfiv.readers.layouts.symbols import index_symbols
from mfiv.readers.read import NotAnInput, read
from mfiv.steps.parallel import in_threads
from mfiv.tables.canonical import Kind
from mfiv.warehouse.files.parquet import Spool
from mfiv.warehouse.home import Home
from mfiv.warehouse.panel import is_panel, listed, stores_of
from mfiv.warehouse.store import Store

_WAVE_BYTES = 4 * 2**30  # a wave has a cost for each market, so they are few
_ROOM = 750 * 2**20  # and each market fetches its own slice of every file that is spooled


class PanelLoad:
    """`options` are those of the default market, which takes what names no underlying.

    A file is read if it was not read for these markets as it is now, or one of them would read it.
    """

    def __init__(
        self,
        home: Home,
        markets: str,
        paths: Sequence[Path],
        options: ReadOptions,
        force: bool = False,
        only: Collection[str] | None = None,
    ) -> None:
        self._home, self._options, self._names = home, options, listed(home, markets)
        self._panel = ",".join(self._names or [ALL])
        for name in self._names or ():
            if home.settings.market(name).timezone != options.market.timezone:
                raise UsageError(
                    f"a list loads only markets of US exchanges; give --market {name} by itself"
                )
        self.plan = FilePlan()
        files = find_files(home, ALL, paths, self.plan.refused)
        self._tasks: dict[str, dict[str, Task | None]] = {name: {} for name in files}
        covered = set()
        for store in stores_of(home, f"{markets},{options.market.name}" if self._names else ALL):
            records = last_loads(store)
            own = replace(options, market=store.market)
            due = {task.file.name: task for task in plan_of(files, records, own, force).to_read}
            for name in files.keys() & records.keys():
                self._tasks[name][store.market.name] = due.get(name)
                is_current = records[name].signature == files[name].signature
                if is_current and self._is_within(records[name].load.panel):
                    covered.add(name)
        for name, file in files.items():
            tasks = (task for task in self._tasks[name].values() if task)
            if name in covered and not any(task.if_known for task in tasks):
                self.plan.unchanged += 1
            elif only is None or name in only:
                self.plan.to_read.append(Task(file, Load(flags_of(options))))

    def run(self) -> LoadReport:
        report = LoadReport(unchanged=self.plan.unchanged, refused=self.plan.refused)
        folder = self._home.scratch / f"staging-{ALL}"
        try:
            for wave in waves(self.plan.to_read, _WAVE_BYTES):
                shutil.rmtree(folder, ignore_errors=True)
                entries: dict[Market, list[Entry]] = {}
                outcomes = in_threads(partial(self._attempt, Spool(folder, _ROOM)), wave)
                for found, faults in track(outcomes, len(wave), "loading", "files"):
                    for market, entry in found.items():
                        entries.setdefault(market, []).append(entry)
                    report.add(faults)
                stores = {Store(self._home, market): own for market, own in entries.items()}
                store_entries(stores, self._options, report)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
        return report

    def _is_within(self, panel: str | None) -> bool:
        return panel == ALL or bool(self._names and {*self._names} <= {*(panel or "").split(",")})

    def _market_of(self, symbol: str) -> Market | None:
        """A defined market comes first. An adjusted contract's root has a digit more."""
        settings, zone = self._home.settings, self._options.market.timezone
        defined = (m for m in settings.markets.values() if m.timezone == zone)
        if symbol in self._abroad:
            return None
        try:
            market = next(
                (m for m in defined if symbol in {m.name.upper(), *index_symbols(m)}), None
            )
            market = market or settings.ticker(re.sub(r"^\d|\d$", "", symbol))
        except SettingsError:
            return None
        return market if self._names is None or market.name in self._names else None

    @cached_property
    def _abroad(self) -> dict[str, str]:
        """The market of each index of another exchange. Coins' symbols are US funds' too."""
        return {
            symbol: market.name
            for market in self._home.settings.markets.values()
            if market.timezone != self._options.market.timezone and not market.round_the_clock
            for symbol in index_symbols(market)
        }

    def _why_none(self, symbols: set[str]) -> str:
        if abroad := sorted(symbols & self._abroad.keys()):
            return f"it holds options on {abroad[0]!r}; give --market {self._abroad[abroad[0]]}"
        return f"it holds no options of --market {self._panel}"

    def _attempt(self, spool: Spool, task: Task) -> tuple[dict[Market, Entry], LoadReport]:
        file, tasks, faults = task.file, self._tasks[task.file.name], LoadReport()
        try:
            content = content_digest(file.path)
            hows = {name: own and own.load_for(content) for name, own in tasks.items()}
            flags = next((how.flags for how in hows.values() if how), task.if_new.flags)
            tables = self._tables(file, with_flags(self._options, flags), hows, spool, faults)
        except InputError as error:
            is_skipped = isinstance(error, NotAnInput) and not file.named
            (faults.skipped if is_skipped else faults.refused).append(str(error))
            return {}, faults
        entries = {}
        for market, own in tables.items():
            how = hows.get(market.name, task.if_new)
            load = (how or task.if_new)._replace(
                flags=flags, panel="" if faults.refused else self._panel
            )
            entries[market] = Entry(file.name, file.signature, content, load, own if how else [])
        return entries, faults

    def _tables(
        self,
        file: File,
        options: ReadOptions,
        hows: dict[str, Load | None],
        spool: Spool,
        faults: LoadReport,
    ) -> dict[Market, list[Staged]]:
        tables: dict[Market, list[Staged]] = {}
        without = {name: how.without for name, how in hows.items() if how and how.without}
        for reading in read(file.path, options):
            default = options.market
            if panel := reading.by_market(self._market_of):
                staged = stage_markets(reading, panel, spool.keep, without)
                faults.refused += [f"{e} (market {name})" for name, e in panel.refused.items()]
                if not (staged or panel.refused):
                    raise NotAnInput(reading.source, self._why_none(panel.passed_over))
                if panel.passed_over and self._names is None:
                    symbols = ", ".join(map(repr, sorted(panel.passed_over)[:8]))
                    many = count(len(panel.passed_over), "symbol")
                    faults.skipped.append(
                        f"{reading.source}: {many} of no market, such as {symbols}"
                    )
            elif reading.kind == Kind.RATES or self._market_of(default.name.upper()):
                staged = {
                    default: stage(reading, default, spool.keep, without.get(default.name, ()))
                }
            else:
                raise NotAnInput(
                    reading.source, "it is no chain that names its underlyings; give one --market"
                )
            for market, part in staged.items():
                part.source = file.name + reading.source.removeprefix(str(file.path))
                tables.setdefault(market, []).extend([part] if part.days else [])
        return tables


def reading_options(home: Home, markets: str, **flags: Any) -> ReadOptions:
    return home.settings.read_options(SPX.name if is_panel(markets) else markets, **flags)


def plan_markets(
    home: Home, markets: str, paths: Sequence[Path], options: ReadOptions, **how: Any
) -> FilePlan:
    """`plan_files`, for one market or for a panel."""
    if is_panel(markets):
        return PanelLoad(home, markets, paths, options, **how).plan
    return plan_files(Store(home, options.market), paths, options, **how)


def load_markets(
    home: Home, markets: str, paths: Sequence[Path], options: ReadOptions, **how: Any
) -> LoadReport:
    """`load`, for one market or for a panel."""
    if not is_panel(markets):
        return load(Store(home, options.market), paths, options, **how)
    known = (Store(home, m) for m in (home.settings.us_ticker, *home.settings.markets.values()))
    with loading([*known, *stores_of(home, ALL)]):
        return PanelLoad(home, markets, paths, options, **how).run()
