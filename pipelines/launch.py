"""Run the jobs in this process, for the command line. The UI shows these runs too."""

from collections.abc import Sequence
from typing import Any

import dagster as dg

from mfiv._errors import MfivError
from mfiv.assets.inputs import FILES_READ
from mfiv.pipelines.build import build_defs
from mfiv.pipelines.instance import command_instance
from mfiv.steps.daily import Scope
from mfiv.steps.load import LoadReport
from mfiv.steps.work import Stretch
from mfiv.warehouse.store import Store

_QUIET = {"console": {"config": {"log_level": "CRITICAL"}}}


def warehouse_config(store: Store, scope: Scope) -> dict[str, Any]:
    config = {
        "home": str(store.home.root),
        "market": store.market.name,
        "first_day": scope.first.isoformat(),
        "last_day": scope.last.isoformat(),
        "force": scope.force,
    }
    return {"resources": {"warehouse": {"config": config}}}


def month_range(stretch: Stretch) -> dict[str, str]:
    """The tags that make one run cover several partitions."""
    return {
        "dagster/asset_partition_range_start": stretch.first,
        "dagster/asset_partition_range_end": stretch.last,
    }


def launch_load(store: Store, files: dict[str, Any], force: bool) -> LoadReport:
    """`files` is the config `mfiv.assets.inputs.Files`."""
    config = {"ops": {"load_files": {"config": files}}}
    result = _execute(store, Scope(force=force), "load", config)
    (check,) = (c for c in result.get_asset_check_evaluations() if c.check_name == FILES_READ.name)
    report: Any = check.metadata["report"].value
    return LoadReport(**report)


def launch_compute(store: Store, scope: Scope, stretches: Sequence[Stretch]) -> None:
    """A run for each stretch of months. The study follows in the last."""
    for stretch in stretches:
        groups = (*stretch.chains, *(("study",) if stretch is stretches[-1] else ()))
        _verify(_execute(store, scope, "compute", groups=groups, tags=month_range(stretch)))
    if not stretches:
        _verify(_execute(store, scope, "study"))


def launch_report(store: Store) -> None:
    _execute(store, Scope(), "report")


def _execute(
    store: Store,
    scope: Scope,
    job: str,
    config: dict[str, Any] | None = None,
    groups: Sequence[str] = (),
    tags: dict[str, str] | None = None,
) -> dg.ExecuteInProcessResult:
    defs = build_defs(store.home)
    selection = [s.key for s in defs.resolve_all_asset_specs() if s.group_name in groups]
    with command_instance(store.home) as instance:
        return defs.resolve_job_def(job).execute_in_process(
            run_config={"loggers": _QUIET, **warehouse_config(store, scope), **(config or {})},
            instance=instance,
            asset_selection=selection or None,
            tags={"mfiv/market": store.market.name, **(tags or {})},
        )


def _verify(result: dg.ExecuteInProcessResult) -> None:
    for check in result.get_asset_check_evaluations():
        if not check.passed and check.severity == dg.AssetCheckSeverity.ERROR:
            raise MfivError(
                f"the check {check.check_name} of {check.asset_key.to_user_string()} failed; "
                f"`mfiv backfill` recomputes these days:\n{check.metadata['examples'].value}"
            )
