"""`mfiv report`: write the HTML report, and its forecast tables as LaTeX."""

from argparse import Namespace

from mfiv._errors import MfivError, UsageError
from mfiv._text import printable, warn
from mfiv.cli.context import read_options
from mfiv.pipelines.launch import launch_report
from mfiv.report.history import staleness
from mfiv.report.output import destination
from mfiv.report.page import latex_tables, report_path
from mfiv.warehouse.files.atomic import write_text
from mfiv.warehouse.home import Home
from mfiv.warehouse.store import Store, stored_markets
from mfiv.warehouse.upkeep import prepare


def run(args: Namespace) -> int:
    home = Home.at(args.home).require()
    store = Store(home, read_options(args, home).market)
    out = args.out and destination("--out", args.out, home)
    latex = args.latex and destination("--latex", args.latex, home)
    if latex and latex in (out, report_path(store)):
        raise UsageError(f"--latex {args.latex} is where the report itself goes")
    if store.market.name not in (markets := stored_markets(home)):
        others = f", or choose {' or '.join(markets)} with --market" if markets else ""
        raise MfivError(f"nothing of {store.market.name} is loaded: use `mfiv run PATH`{others}")
    prepare(home)
    if stale := staleness(store):
        warn(f"warning: {stale}")

    launch_report(store.home, store.market.name)
    if out:
        write_text(out, report_path(store).read_text(encoding="utf-8"))
    print(printable(str(args.out or report_path(store))))
    if latex:
        write_text(latex, latex_tables(store))
        print(printable(str(args.latex)))
    return 0
