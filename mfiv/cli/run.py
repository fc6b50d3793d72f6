"""`mfiv run`: load, compute what is stale, and sum up."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from datetime import date
from functools import cache, partial

from mfiv.cli.context import markets_of
from mfiv.cli.ingest import ingest
from mfiv.cli.panel import print_panel
from mfiv.cli.summary import print_summary
from mfiv.cli.warm_up import warming_up
from mfiv.pipelines.launch import DAGSTER, launch_compute
from mfiv.steps.crew import crew_for
from mfiv.steps.scope import Scope
from mfiv.steps.study import STUDY, study_prepared
from mfiv.steps.work import due_beside, due_in_any, stretches, studied
from mfiv.tables.inputs import SOURCES
from mfiv.warehouse.connection import connect
from mfiv.warehouse.home import Home
from mfiv.warehouse.panel import is_panel, stores_of
from mfiv.warehouse.store import Store
from mfiv.warehouse.upkeep import prepare

_FEW_DAYS = 5


def run(args: Namespace) -> int:
    home = Home.at(args.home)
    due = cache(lambda: due_in_any(_with_input(home, markets_of(args, home)), Scope()))
    with warming_up(home.settings.indices.methods) as loads, ExitStack() as processes:

        def for_study() -> None:
            if any(due().values()):
                stores = studied(_with_input(home, markets_of(args, home)))
                processes.enter_context(study_prepared(stores))

        def for_options(load: Callable[[], None]) -> None:
            if due()["options"]:
                load()

        DAGSTER.chores = [for_study, *(partial(for_options, load) for load in loads)]
        try:
            home, markets, report = ingest(args)
            compute(home, markets, Scope(), due())
        finally:
            DAGSTER.chores = []
    return 1 if report.refused else 0


def _with_input(home: Home, markets: str) -> list[Store]:
    return [store for store in stores_of(home, markets) if store.has(SOURCES)]


def compute(
    home: Home, markets: str, scope: Scope, due: dict[str, list[date]] | None = None
) -> bool:
    """Whether there was any input to compute from. `due` is given if it is known already."""
    stores = _with_input(home, markets)
    due = due or due_in_any(stores, scope)
    if not stores or (scope.force and not any(due.values())):
        return False
    prepare(home)
    # While one connection is open, the checks' and the summary's cost nothing. But it keeps out a
    # client that would write, so a long run has none.
    is_short = not is_panel(markets) and all(len(days) <= _FEW_DAYS for days in due.values())
    with connect(home.root) if is_short else nullcontext():
        if any(due.values()) or any(map(STUDY.is_stale, studied(stores))):
            with study_prepared(studied(stores)), crew_for(stores, scope):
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
