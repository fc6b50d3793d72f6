"""`mfiv status`: what is loaded, missing, failed, stale or refused. It writes nothing."""

from argparse import Namespace
from collections.abc import Iterator
from datetime import date
from itertools import groupby

from duckdb import DuckDBPyConnection

from mfiv._text import count, megabytes, printable, some_days, table
from mfiv.cli.context import markets_of
from mfiv.cli.panel import print_panel, warn_of_absent
from mfiv.loading.inbox import look
from mfiv.loading.unload import replaced_space
from mfiv.markets.calendar import calendar_of
from mfiv.markets.tickers import ALL
from mfiv.steps.scope import Scope
from mfiv.steps.study import STUDY
from mfiv.steps.timetable import due_now
from mfiv.steps.work import due_in_any, studied
from mfiv.tables.inputs import QUOTES, SOURCES
from mfiv.warehouse.connection import connect
from mfiv.warehouse.home import Home
from mfiv.warehouse.panel import is_panel, stores_of
from mfiv.warehouse.query import ask
from mfiv.warehouse.store import Store, stored_markets

_MOST_LISTED = 8


def run(args: Namespace) -> int:
    home = Home.at(args.home).require()
    markets = markets_of(args, home) if args.market else ALL
    warn_of_absent(home, markets)
    stores = list(stores_of(home, markets))
    tickers = [store for store in stores if store.is_shared and is_panel(markets)]
    if markets == ALL:
        unloaded = (name for name in home.settings.markets if name not in stored_markets(home))
        stores += [Store.of(home, name) for name in unloaded if any(look(home, name))]
    has_inbox = markets == ALL and any(look(home, ALL))
    if not (stores or has_inbox):
        print(printable(f"Nothing is loaded in {home.root}."))
        return 1
    with connect(home.root) as connection:
        own = (store for store in stores if not (tickers and store.is_shared))
        fresh = [_show(store, connection, beside_tickers=bool(tickers)) for store in own]
    if tickers or has_inbox:
        fresh.append(_show_tickers(home, tickers))
    return 0 if all(fresh) else 1


def _show_tickers(home: Home, stores: list[Store]) -> bool:
    """False if none has the last trading day. One alone may have been delisted."""
    lines, watched, behind = list(_inbox(home, ALL)), [], []
    if stores:
        latest, due = print_panel(stores), due_now(stores[0])
        watched = [s.market.name for s in stores if s.market.name in latest or s.months(QUOTES)]
        behind = [name for name in watched if (latest.get(name) or date.min) < due]
        names = ", ".join(behind[:_MOST_LISTED]) + (" and more" if behind[_MOST_LISTED:] else "")
        missing = "in indices" if watched else "MISSING from indices"
        if behind:
            missing = f"MISSING for {count(len(behind), 'ticker')}: {names}"
        lines = [
            _stale(stores),
            _replaced(stores),
            *lines,
            f"The last trading day, {due}, is {missing}.",
        ]
    print(printable("\n".join(lines)))
    return len(behind) < len(watched)


def _show(store: Store, connection: DuckDBPyConnection, beside_tickers: bool) -> bool:
    """Prints a market's state. False if its last trading day is missing."""
    market, due = store.market.name, due_now(store)
    days: dict[str, list[date]] = dict(ask(connection, "status/days", market=market).rows)
    if beside_tickers and set(days) == {"rates"} and not any(look(store.home, market)):
        first, last = days["rates"][0], days["rates"][-1]
        print(f"Market {market} holds only rates, from {first} to {last}.")
        return True
    # The index is what is watched. A market with no quotes is judged by its realized variances.
    watched = "realized_variances" if "ticks" in days and "quotes" not in days else "indices"
    fresh = due in days.get(watched, ())
    held = [(name, len(d), d[0], d[-1]) for name, d in days.items()]
    failures = ask(connection, "status/failures", market=market)
    caveats = ask(connection, "status/caveats", market=market)
    lines = [
        f"Market {market}, in {store.home.root}",
        table(("table", "days", "from", "to"), held) if held else "Nothing is loaded.",
        "",
        *(_gaps(store, name, days[name]) for name in ("quotes", "ticks") if name in days),
        f"Without a value:\n{table(*failures)}" if failures.rows else "Without a value: none.",
        f"In doubt:\n{table(*caveats)}" if caveats.rows else "In doubt: none.",
        _stale([store] if store.has(SOURCES) else []),
        _replaced([store]),
        *_inbox(store.home, market),
        f"The last trading day, {due}, is {'in' if fresh else 'MISSING from'} {watched}.\n",
    ]
    print(printable("\n".join(lines)))
    return fresh


def _gaps(store: Store, name: str, days: list[date]) -> str:
    """The runs of sessions with no input, between the first day loaded and the last."""
    sessions, loaded = calendar_of(store.market).sessions(days[0], days[-1]), set(days)
    runs = [list(run) for there, run in groupby(sessions, loaded.__contains__) if not there]
    if not runs:
        return f"Gaps in {name}: none."
    spans = [f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs]
    latest = "the latest " * (len(spans) > _MOST_LISTED) + ", ".join(spans[-_MOST_LISTED:])
    return f"Gaps in {name}: {count(sum(map(len, runs)), 'trading day')} ({latest})."


def _stale(stores: list[Store]) -> str:
    due = due_in_any(stores, Scope())
    results = {"options": "indices", "prices": "realized variances"}
    stale = [f"{results[chain]} of {some_days(days)}" for chain, days in due.items() if days]
    if stale or any(map(STUDY.is_stale, studied(stores))):
        stale.append("the forecast study (`mfiv run` computes what is stale)")
    return f"Stale: {'; '.join(stale) or 'nothing'}."


def _replaced(stores: list[Store]) -> str:
    spaces = list(map(replaced_space, stores))
    rows, size = sum(rows for rows, _ in spaces), sum(size for _, size in spaces)
    if not rows:
        return "Replaced rows: none."
    return (
        f"Replaced rows: {rows:,}, in about {megabytes(size)}; `mfiv unload --replaced` frees it."
    )


def _inbox(home: Home, market: str) -> Iterator[str]:
    inbox = look(home, market)
    waiting = len(inbox.ready) + len(inbox.arriving)
    yield f"Inbox: {count(waiting, 'file')} waiting, {len(inbox.refused):,} refused."
    yield from (f"  refused: {message.splitlines()[0]}" for message in inbox.refused)
