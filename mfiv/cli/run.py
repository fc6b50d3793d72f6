"""`mfiv run`: load, compute what is stale, and sum up."""

from argparse import Namespace
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from functools import partial

from mfiv.cli.context import markets_of
from mfiv.cli.ingest import ingest
from mfiv.cli.panel import print_panel
from mfiv.cli.summary import print_summary
from mfiv.cli.warm_up import warming_up
from mfiv.pipelines.launch import launch_compute
from mfiv.steps.crew import crew, has_many_tickers
from mfiv.steps.scope import Scope
from mfiv.steps.study import STUDY, study_prepared
from mfiv.steps.work import due_beside, due_in_any, stretches, studied
from mfiv.tables.inputs import SOURCES
from mfiv.warehouse.home import Home
from mfiv.warehouse.panel import is_panel, stores_of
from mfiv.warehouse.store import Store
from mfiv.warehouse.upkeep import prepare


def run(args: Namespace) -> int:
    before = Home.at(args.home)
    with warming_up(before.settings.indices.methods) as warm_up, ExitStack() as stack:

        def meanwhile() -> None:
            warm_up()
            stores = stores_of(before, markets_of(args, before))
            stack.enter_context(study_prepared(studied(stores)))

        home, markets, report = ingest(args, meanwhile)
        compute(home, markets, Scope())
    return 1 if report.refused else 0


def compute(home: Home, markets: str, scope: Scope) -> bool:
    """Whether there was any input to compute from."""
    stores = [store for store in stores_of(home, markets) if store.has(SOURCES)]
    due = due_in_any(stores, scope)
    if not stores or (scope.force and not any(due.values())):
        return False
    prepare(home)
    if any(due.values()) or any(map(STUDY.is_stale, studied(stores))):
        is_crewed = not scope.scheduler and has_many_tickers(stores)
        with study_prepared(studied(stores)), crew(is_crewed):
            _launch(stores, markets, scope, due)
    if is_panel(markets):
        print_panel(stores)
    else:
        print_summary(stores[0], due["options"], due["prices"])
    return True


def _launch(
    stores: Sequence[Store], markets: str, scope: Scope, due: dict[str, list[date]]
) -> None:
    launch = partial(launch_compute, stores[0].home, markets)
    launch(scope, stretches(due))
    if beside := {day for store in stores for day in due_beside(store, scope, due["options"])}:
        launch(replace(scope, force=False), stretches({"options": sorted(beside)}))
