"""The HTML report."""

import dagster as dg

from mfiv.assets.resources import Warehouse
from mfiv.assets.work import write_reports


@dg.asset(
    deps=["indices", "regressions", "losses", "confidence_sets", "forecasts"],
    group_name="report",
    kinds={"html"},
)
def report(warehouse: Warehouse) -> dg.MaterializeResult:
    """One HTML file a market, in the home's `reports` folder, that works offline.

    A ticker gets one only if the run is for it alone.
    """
    paths = warehouse.do(write_reports)
    return dg.MaterializeResult(metadata={m: dg.MetadataValue.path(p) for m, p in paths.items()})
