"""The input tables, loaded from files."""

from collections.abc import Iterator

import dagster as dg

from mfiv.assets.checks import check_result, check_specs
from mfiv.assets.resources import Warehouse
from mfiv.assets.specs import results, table_spec
from mfiv.assets.work import load
from mfiv.steps.check_list import Check, Verdict
from mfiv.tables import inputs

_LOADED = [table for table in inputs.TABLES if table not in (inputs.SOURCES, inputs.NOTICES)]
_SPECS = [table_spec(table.name, "inputs") for table in _LOADED]
FILES_READ = Check("quotes", "files_read", "No file was refused.", is_error=True)
FILES_FETCHED = Check("rates", "files_fetched", "No download failed.", is_error=True)


class Files(dg.Config):
    """The files and folders to load, and the flags of `mfiv ingest`."""

    paths: list[str] | None = None
    """By default the inbox's files that have stopped growing and were not refused before."""
    fetch: bool = False
    """First download what `mfiv fetch` does."""
    timezone: str | None = None
    symbol: str | None = None
    date: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    unit: str | None = None


@dg.multi_asset(specs=_SPECS, check_specs=check_specs([FILES_READ, FILES_FETCHED]))
def load_files(
    config: Files, warehouse: Warehouse
) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
    report, unfetched = warehouse.do(load, config.model_dump())
    yield from results(_SPECS, report["rows"])
    yield check_result(
        _verdict(FILES_READ, report["refused"]), report=dg.MetadataValue.json(report)
    )
    yield check_result(_verdict(FILES_FETCHED, unfetched))


def _verdict(check: Check, faults: list[str]) -> Verdict:
    return Verdict(check, len(faults), "\n".join(faults))
