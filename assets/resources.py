"""What an asset needs from its run: the warehouse, and which market and days to work on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from pathlib import Path
from typing import Concatenate, ParamSpec, Self, TypeVar

import dagster as dg
from filelock import FileLock

from mfiv.assets.work import Target
from mfiv.steps.scope import Scope
from mfiv.steps.standby import in_first_process
from mfiv.warehouse.home import Home

P = ParamSpec("P")
R = TypeVar("R")


def run_lock(home: Home, run_id: str) -> Path:
    """A run holds this while it works. If the file is there and nobody holds it, the run died."""
    return home.scratch / f"run-{run_id}.lock"


class Warehouse(dg.ConfigurableResource):
    """An mfiv home, and the part of it that a run works on."""

    root: dg.ResourceDependency[Path]
    """The home's folder. It is no run config, so a run repeated in a copied home stays there."""
    market: str = ""
    """A market, a list such as `spy,qqq`, or `all`. Empty is `all`, but `spx` for loose files."""
    first_day: str = ""
    last_day: str = ""
    """Dates that narrow the run's months."""
    force: bool = False
    """Load or compute even what is up to date."""
    scheduler: str = ""
    """The address of a Dask scheduler. Empty means this machine's cores."""

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Self]:
        path = run_lock(Home.at(self.root), context.run.run_id if context.run else "none")
        with FileLock(path):
            try:
                yield self
            finally:
                with suppress(PermissionError):  # Windows keeps an open file
                    path.unlink(missing_ok=True)

    def do(self, work: Callable[Concatenate[Target, P], R], *args: P.args, **more: P.kwargs) -> R:
        """Call a function of `mfiv.assets.work`."""
        return in_first_process(work, Target(self.root, self.market, self.force), *args, **more)

    def scope(self, context: dg.AssetExecutionContext) -> Scope:
        """The days of the run's months."""
        window = context.partition_time_window
        first, last = window.start.date(), window.end.date() - timedelta(days=1)
        return Scope(
            max(first, date.fromisoformat(self.first_day)) if self.first_day else first,
            min(last, date.fromisoformat(self.last_day)) if self.last_day else last,
            self.force,
            self.scheduler,
        )
