"""Run the jobs in this process. The UI shows these runs too."""

from collections.abc import Sequence
from typing import Any

import dagster as dg

from mfiv.assets.inputs import FILES_READ
from mfiv.pipelines.build import build_defs
from mfiv.pipelines.instance import command_instance
from mfiv.pipelines.requests import compute_requests, request
from mfiv.steps.scope import Scope, Stretch
from mfiv.warehouse.home import Home

_QUIET = {"console": {"config": {"log_level": "CRITICAL"}}}


def load(home: Home, market: str, files: dict[str, Any], force: bool) -> Any:
    """The fields of the load's report."""
    asked = request("load", market, Scope(force=force), files=files)
    checks = execute(home, asked).get_asset_check_evaluations()
    (check,) = (check for check in checks if check.check_name == FILES_READ.name)
    return check.metadata["report"].value


def compute(home: Home, market: str, scope: Scope, stretches: Sequence[Stretch]) -> str | None:
    """Stops at a check that finds an error, and returns the words for it."""
    defs = build_defs(home)
    for asked in compute_requests(defs, market, stretches, scope):
        for check in execute(home, asked, defs).get_asset_check_evaluations():
            if not check.passed and check.severity == dg.AssetCheckSeverity.ERROR:
                return (
                    f"the check {check.check_name} of {check.asset_key.to_user_string()} failed; "
                    f"`mfiv backfill` recomputes these days:\n{check.metadata['examples'].value}"
                )
    return None


def write_report(home: Home, market: str) -> None:
    execute(home, request("write_report", market))


def execute(
    home: Home, asked: dg.RunRequest, defs: dg.Definitions | None = None
) -> dg.ExecuteInProcessResult:
    job = (defs or build_defs(home)).resolve_job_def(str(asked.job_name))
    with command_instance(home) as instance:
        return job.execute_in_process(
            run_config={"loggers": _QUIET, **asked.run_config},
            instance=instance,
            asset_selection=asked.asset_selection,
            tags=asked.tags,
        )
