"""`mfiv backfill`: recompute days from stored input."""

from argparse import Namespace

from mfiv._errors import UsageError
from mfiv.cli.context import read_options
from mfiv.cli.run import compute
from mfiv.steps.daily import Scope
from mfiv.steps.work import due_days
from mfiv.warehouse.home import Home
from mfiv.warehouse.store import Store


def run(args: Namespace) -> int:
    if args.first > args.last:
        raise UsageError(f"--from {args.first} is after --to {args.last}")
    home = Home.at(args.home).require()
    store = Store(home, read_options(args, home).market)
    scope = Scope(args.first, args.last, force=True, scheduler=args.scheduler)
    due = due_days(store, scope)
    if not any(due.values()):
        print(f"No quotes or ticks of {store.market.name} are stored for those days.")
        return 0
    compute(store, scope, due)
    return 0
