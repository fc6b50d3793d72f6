"""`mfiv unload`: take loaded files out, restore what they replaced, and let the results follow."""

from argparse import Namespace

from mfiv._errors import UsageError
from mfiv._text import count, some_days, table
from mfiv.cli.context import home_for_days, markets_of
from mfiv.cli.run import compute
from mfiv.loading.unload import Selection, sources_under, unload
from mfiv.steps.scope import Scope
from mfiv.warehouse.panel import stores_of
from mfiv.warehouse.upkeep import prepare


def run(args: Namespace) -> int:
    if not (args.paths or args.replaced):
        raise UsageError("name the files or folders to take out, or give --replaced")
    home = home_for_days(args)
    markets = markets_of(args, home)
    if not args.dry_run:
        prepare(home)
    stores = stores_of(home, markets)
    selection = Selection(sources_under(home, stores, args.paths), args.first, args.last)
    changes = unload(stores, selection, args.replaced, args.dry_run)
    deleted = count(sum(change.rows for change in changes.values()), "row")
    print(
        f"Would delete {deleted}; nothing was changed." if args.dry_run else f"Deleted {deleted}."
    )
    if changes:
        rows = [
            (k.value, c.rows, some_days(c.gone), some_days(c.changed)) for k, c in changes.items()
        ]
        print(table(("table", "rows", "days left with none", "days now from other loads"), rows))
    if not (args.dry_run or args.replaced):
        compute(home, markets, Scope())
    return 0
