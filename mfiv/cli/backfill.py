"""`mfiv backfill`: recompute days from stored input."""

from argparse import Namespace

from mfiv.cli.context import home_for_days, markets_of
from mfiv.cli.panel import warn_of_absent
from mfiv.cli.run import compute
from mfiv.steps.scope import Scope


def run(args: Namespace) -> int:
    home = home_for_days(args)
    markets = markets_of(args, home)
    warn_of_absent(home, markets)
    if not compute(
        home, markets, Scope(args.first, args.last, force=True, scheduler=args.scheduler)
    ):
        print(f"No quotes or ticks of {markets} are stored for those days.")
    return 0
