"""`mfiv ingest`: load files, and say what was understood."""

from argparse import Namespace
from collections.abc import Sequence

import polars as pl

from mfiv._text import count, printable, some_days, table, warn
from mfiv.cli.context import markets_of, read_options
from mfiv.cli.panel import warn_of_absent
from mfiv.cli.parser import READ_FLAGS
from mfiv.loading.load import LoadReport
from mfiv.loading.panel import plan_markets
from mfiv.pipelines.launch import launch_load
from mfiv.tables.inputs import NOTICES, SOURCES
from mfiv.tables.schema import Table
from mfiv.warehouse.home import Home
from mfiv.warehouse.panel import is_panel, listed, stores_of
from mfiv.warehouse.store import Store
from mfiv.warehouse.upkeep import prepare

_FILES_WITH_A_NOTICE_SHOWN = 3


def run(args: Namespace) -> int:
    *_, report = ingest(args)
    return 1 if report.refused else 0


def ingest(args: Namespace) -> tuple[Home, str, LoadReport]:
    home = Home.at(args.home)
    markets, options = markets_of(args, home), read_options(args, home, many=True)
    if not (args.paths or home.inbox.is_dir()):
        prepare(home.require())
    paths = args.paths or [home.inbox]
    plan = plan_markets(home, markets, paths, options, force=args.force)
    report = LoadReport(unchanged=plan.unchanged, refused=plan.refused)
    if plan.own_flags:
        warn(
            f"note: the flags were not applied to {count(plan.own_flags, 'file')} loaded before; "
            "to read one another way, name it by itself"
        )
    if plan.to_read:
        flags = {name: str(value) for name in READ_FLAGS if (value := getattr(args, name, None))}
        files = {"paths": list(map(str, paths)), **flags}
        report = LoadReport(**launch_load(prepare(home), markets, files, args.force))
    is_list = is_panel(markets) and listed(home, markets)  # its rates went to the default market
    _tell(stores_of(home, f"{markets},{options.market.name}" if is_list else markets), report)
    warn_of_absent(home, markets)
    return home, markets, report


def _tell(stores: Sequence[Store], report: LoadReport) -> None:
    def new(of: Table) -> pl.DataFrame:
        rows = pl.concat(
            [pl.DataFrame(schema=of.schema), *(s.read(of) for s in stores if report.loaded)]
        )
        return rows.filter(pl.col("source").is_in(report.loaded))

    _tell_notices(new(NOTICES))
    for message in report.skipped:
        warn(f"skipped: {message}")
    for message in report.refused:
        warn(f"error: {message}")
    tallies = {
        "loaded": len(report.loaded),
        "already loaded": report.unchanged,
        "skipped": len(report.skipped),
        "refused": len(report.refused),
    }
    told = ", ".join(f"{number:,} {what}" for what, number in tallies.items() if number)
    print(f"Files: {told or 'none new'}.")
    if report.loaded:
        groups = new(SOURCES).group_by("kind", "layout", "timezone")
        rows = groups.agg(
            pl.col("source").n_unique(),
            pl.col("rows").cast(pl.Int64).sum(),
            pl.col("first_date").min(),
            pl.col("last_date").max(),
        ).sort("kind", "first_date", "layout")
        header = ("table", "layout", "zone", "files", "rows", "from", "to")
        print(printable(table(header, rows.rows())))


def _tell_notices(notices: pl.DataFrame) -> None:
    """A line for each kind of notice in a file. The table `notices` has them all."""
    for (code, is_warning), same in notices.group_by("code", "warning", maintain_order=True):
        label = "warning" if is_warning else "note"
        files = same.partition_by("source", maintain_order=True)
        for rows in files[:_FILES_WITH_A_NOTICE_SHOWN]:
            days = rows["date"].drop_nulls().unique().sort().to_list()
            when = f" ({some_days(days)})" if days else ""
            warn(f"{label}: {rows['source'][0]}{when}: {rows['message'][0]}")
        if (more := len(files) - _FILES_WITH_A_NOTICE_SHOWN) > 0:
            warn(f"{label}: {code} also in {count(more, 'more file')}; see the table notices")
