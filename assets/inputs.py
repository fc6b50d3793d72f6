"""The input tables, loaded from files."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import date
from pathlib import Path

import dagster as dg

from mfiv._frames import Kind
from mfiv.assets.resources import Warehouse
from mfiv.assets.specs import results, table_spec
from mfiv.steps.load import load
from mfiv.warehouse.store import Store

_SPECS = [table_spec(kind.value, "inputs") for kind in Kind]
FILES_READ = dg.AssetCheckSpec("files_read", asset="quotes", description="No file was refused.")


class Files(dg.Config):
    """The files and folders to load, and the flags of `mfiv ingest`."""

    paths: list[str] | None = None
    """By default the home's inbox."""
    timezone: str | None = None
    symbol: str | None = None
    date: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    decimal: str | None = None


@dg.multi_asset(specs=_SPECS, check_specs=[FILES_READ])
def load_files(
    config: Files, warehouse: Warehouse
) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
    home = warehouse.open()
    store = Store.of(home, warehouse.market or "spx")
    flags = config.model_dump(exclude={"paths"})
    flags["date"] = config.date and date.fromisoformat(config.date)
    options = home.settings.read_options(store.market.name, **flags)
    paths = [Path(path) for path in config.paths] if config.paths else [home.inbox]
    report = load(store, paths, options, warehouse.force)
    yield from results(_SPECS, report.rows)
    yield dg.AssetCheckResult(
        asset_key=FILES_READ.asset_key,
        passed=not report.refused,
        metadata={"faults": len(report.refused), "report": dg.MetadataValue.json(asdict(report))},
    )
