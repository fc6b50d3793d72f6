"""Run the checks of stored results. Each is `sql/checks/<name>.sql`, for the rows that break it."""

from collections.abc import Sequence
from contextlib import nullcontext
from datetime import date
from typing import Any

from mfiv import sql
from mfiv._text import table
from mfiv.implied.doubts.far_methods import FAR
from mfiv.steps.check_list import Check, Verdict
from mfiv.steps.parallel import in_threads
from mfiv.steps.scope import Scope
from mfiv.steps.timetable import due_now
from mfiv.warehouse.connection import connect
from mfiv.warehouse.query import Answer, Months, ask_each
from mfiv.warehouse.store import Store, by_month

_ROWS_SHOWN = 20


def verdicts(checks: Sequence[Check], stores: Sequence[Store], scope: Scope) -> list[Verdict]:
    # While one connection is open, DuckDB gives each check its own at no cost.
    with connect(stores[0].home.root) if checks and stores else nullcontext():
        return list(in_threads(lambda check: evaluate(check, stores, scope), checks))


def evaluate(check: Check, stores: Sequence[Store], scope: Scope) -> Verdict:
    header, faults = ["market"], []
    alike: dict[tuple[object, ...], list[Store]] = {}
    for store in stores:
        alike.setdefault((store.folder, *_facts(store).values()), []).append(store)
    for group in alike.values():
        answer = _faults(check, group, scope.first, scope.last)
        header = answer.columns
        faults += _lasting(check, group, answer) if check.is_error else answer.rows
    return Verdict(check, len(faults), table(header, faults[:_ROWS_SHOWN]) if faults else "")


def _facts(store: Store) -> dict[str, object]:
    market = store.market
    facts = {"method": market.publishers_method, "compared_from": market.compared_from}
    return {"due": due_now(store), "far": FAR, **facts}


def _faults(check: Check, stores: Sequence[Store], first: date, last: date) -> Answer:
    markets, given = [store.market.name for store in stores], _facts(stores[0])
    store, name, only = stores[0], f"checks/{check.name}", None
    if "$first" in sql.statement(name):  # it looks at no other days
        only = Months(store.home.root, store.folder, Scope(first, last).months)
    with connect(store.home.root) as connection:
        return ask_each(connection, name, markets, only, first=first, last=last, **given)


def _lasting(check: Check, stores: Sequence[Store], suspects: Answer) -> list[tuple[Any, ...]]:
    """Another run may have been between two tables, so look again with the month locked."""
    rows = []
    for month, days in by_month({row[1] for row in suspects.rows}).items():
        with stores[0].lock(month):
            rows += _faults(check, stores, days[0], days[-1]).rows
    return rows
