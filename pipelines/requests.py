"""What a run is asked to do, in Dagster's terms. The command line and the daemon share it."""

from collections.abc import Sequence
from typing import Any

import dagster as dg

from mfiv.steps.scope import Scope, Stretch


def request(
    job: str,
    market: str,
    scope: Scope | None = None,
    months: tuple[str, str] | None = None,
    assets: Sequence[dg.AssetKey] | None = None,
    files: dict[str, Any] | None = None,
) -> dg.RunRequest:
    """`files` is the config `mfiv.assets.inputs.Files`."""
    warehouse: dict[str, Any] = {"market": market}
    if scope:
        days = {"first_day": scope.first.isoformat(), "last_day": scope.last.isoformat()}
        warehouse |= {**days, "force": scope.force, "scheduler": scope.scheduler}
    config: dict[str, Any] = {"resources": {"warehouse": {"config": warehouse}}}
    if files:
        config["ops"] = {"load_files": {"config": files}}
    tags = {"mfiv/market": market}
    if months:  # these make one run cover several partitions
        tags["dagster/asset_partition_range_start"] = months[0]
        tags["dagster/asset_partition_range_end"] = months[1]
    return dg.RunRequest(job_name=job, run_config=config, tags=tags, asset_selection=assets)


def compute_requests(
    defs: dg.Definitions, market: str, stretches: Sequence[Stretch], scope: Scope | None = None
) -> list[dg.RunRequest]:
    """A run for each stretch of months. The study follows in the last."""
    requests = []
    for stretch in stretches:
        groups = (*stretch.chains, *(("study",) if stretch is stretches[-1] else ()))
        assets = [s.key for s in defs.resolve_all_asset_specs() if s.group_name in groups]
        requests.append(request("compute", market, scope, (stretch.first, stretch.last), assets))
    return requests or [request("study", market, scope)]
