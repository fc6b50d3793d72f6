"""The one place where assets, jobs and resources are put together."""

from datetime import date

import dagster as dg

from mfiv.assets.daily import daily_assets, months_through
from mfiv.assets.inputs import load_files
from mfiv.assets.report import report
from mfiv.assets.resources import Warehouse
from mfiv.assets.study import confidence_sets, study
from mfiv.warehouse.home import Home

# Each job's groups of assets, and what it is for.
JOBS = {
    "load": (["inputs"], "Load files; by default those in the inbox."),
    "compute": (["options", "prices", "study"], "Compute what is stale in some months."),
    "study": (["study"], "Run the forecast study if it is stale."),
    "nightly": (
        ["inputs", "options", "prices", "study", "report"],
        "Load the inbox, compute what is stale in some months, and write the report.",
    ),
    "write_report": (["report"], "Compute the confidence sets and write the report."),
}


def build_defs(home: Home) -> dg.Definitions:
    months = [
        path.stem
        for name in ("quotes", "ticks")
        for path in home.tables.glob(f"{name}/*/*-*.parquet")
    ]
    last = date.fromisoformat(f"{max(months)}-01") if months else date.today()
    return dg.Definitions(
        assets=[load_files, *daily_assets(months_through(last)), study, confidence_sets, report],
        jobs=[
            dg.define_asset_job(name, dg.AssetSelection.groups(*groups), description=words)
            for name, (groups, words) in JOBS.items()
        ],
        resources={"warehouse": Warehouse(root=home.root)},
        # A step spreads its months over the cores itself, and a process a step would cost seconds.
        executor=dg.in_process_executor,
    )
