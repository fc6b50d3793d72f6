"""Run the jobs for the command line.

Dagster takes a second to import, so a command may start it in a second process. That one records
the runs, and hands each asset's work back. Files begin to load while it starts.
"""

from collections.abc import Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from mfiv._errors import MfivError
from mfiv.assets.work import Target, load
from mfiv.steps.scope import Scope, Stretch
from mfiv.steps.standby import Standby
from mfiv.warehouse.home import Home

_EXECUTE = "mfiv.pipelines.execute"
DAGSTER = Standby(_EXECUTE, without=("pygments", "rich"))


def launch_load(home: Home, market: str, files: dict[str, Any], force: bool) -> dict[str, Any]:
    """The fields of a `LoadReport`. `files` is the config `mfiv.assets.inputs.Files`."""
    outcomes = []

    def at_once() -> object:
        outcomes.append(load(Target(home.root, market, force), files))
        return outcomes[0]

    recorded = DAGSTER.call(partial(_execute, "load", home.root, market, files, force), at_once)
    # If Dagster's process failed, the run was repeated here, and found the files loaded.
    return outcomes[0][0] if outcomes else recorded


def launch_compute(home: Home, market: str, scope: Scope, stretches: Sequence[Stretch]) -> None:
    if error := DAGSTER.call(partial(_execute, "compute", home.root, market, scope, stretches)):
        raise MfivError(error)


def launch_report(home: Home, market: str) -> None:
    DAGSTER.call(partial(_execute, "write_report", home.root, market))


def _execute(function: str, root: Path, *arguments: object) -> Any:
    return getattr(import_module(_EXECUTE), function)(Home(root), *arguments)
