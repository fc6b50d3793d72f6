"""A schedule for each market: load the inbox, compute what is stale, write the report."""

from datetime import time
from pathlib import Path

import dagster as dg

from mfiv.loading.fetch import has_downloads
from mfiv.loading.inbox import look
from mfiv.markets.builtin import SPX
from mfiv.markets.market import Market
from mfiv.markets.tickers import ALL
from mfiv.pipelines.requests import request
from mfiv.steps.scope import Scope
from mfiv.steps.timetable import new_session
from mfiv.steps.work import due_in_any
from mfiv.tables.inputs import SOURCES
from mfiv.warehouse.files.shelf import SHELF
from mfiv.warehouse.home import Home
from mfiv.warehouse.panel import stores_of
from mfiv.warehouse.store import month_of


def nightly_schedule(root: Path, market: Market, at: time, name: str = "") -> dg.ScheduleDefinition:
    """`name` is that of a panel, which then keeps the market's hours."""
    name = name or market.name

    @dg.schedule(
        name=f"nightly_{name}",
        job_name="nightly",
        cron_schedule=f"{at.minute} {at.hour} * * *",
        execution_timezone=market.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description=f"After each session of {name}: load, compute and report.",
    )
    def nightly(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        home = Home.at(root).require()
        stores = stores_of(home, SHELF if name == ALL else name)
        is_loaded = any(store.has(SOURCES) for store in stores)
        download = home.settings.fetch.nightly and name != ALL and has_downloads(market)
        # Only the default market downloads before it has any input, so that one switch does not
        # call on every source.
        starts_alone = download and name == SPX.name
        if not (starts_alone or is_loaded or any(look(home, name))):
            return dg.SkipReason(f"Nothing was ever loaded for {name}.")
        session = new_session(market, at, context.scheduled_execution_time)
        if session is None:
            return dg.SkipReason("No session has closed since the last tick.")
        # Older months that this run's own files touch are left to the sensor or the next night.
        stale = due_in_any(stores, Scope(last=session)).values()
        months = month_of(min([session, *(days[0] for days in stale if days)])), month_of(session)
        asked = request("nightly", name, months=months, files={"fetch": download})
        return asked.with_replaced_attrs(run_key=session.isoformat())

    return nightly
