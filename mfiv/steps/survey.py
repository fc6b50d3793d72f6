"""What a warehouse holds, from file footers and the ledger. No quote or tick is read."""

from collections.abc import Callable, Iterable
from datetime import date, timedelta
from functools import lru_cache
from typing import Any, TypeVar

from mfiv._digest import digest
from mfiv.implied.chain.levels import Level, far_among
from mfiv.implied.chain.rates import CURVE_LIFE, Curves
from mfiv.markets.builtin import SPX
from mfiv.steps.ledger import Entries, Origin, read_entries
from mfiv.tables.implied import QUOTE_DAYS
from mfiv.tables.inputs import RATES
from mfiv.tables.ledger import LEDGER
from mfiv.tables.schema import Table
from mfiv.warehouse.files.shelf import stamp
from mfiv.warehouse.holdings import read_holdings
from mfiv.warehouse.store import Store, month_of

R = TypeVar("R")

_OF_A_DAY = ("date", "has_others", "level", "level_vol")


def first_day(month: str) -> date:
    return date.fromisoformat(f"{month}-01")


def month_before(month: str) -> str:
    return month_of(first_day(month) - timedelta(days=1))


def month_after(month: str) -> str:
    return month_of(first_day(month) + timedelta(days=31))


class Survey:
    """Reads each thing once, so make a new one to see later writes."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._inputs: dict[tuple[str, str], dict[date, str]] = {}
        self._used: dict[tuple[str, str], dict[date, list[list[int]]]] = {}
        self._entries: dict[str, Entries] = {}
        self._done: dict[object, Any] = {}
        self._days: dict[str, list[tuple[Any, ...]]] = {}
        self._months: dict[str, set[str]] = {}

    def once(self, work: Callable[[Store], R]) -> R:
        """What `work` gives for this store, which is remembered."""
        if work not in self._done:
            self._done[work] = work(self.store)
        return self._done[work]

    def has(self, table: Table, month: str) -> bool:
        if table.name in self._months:
            return month in self._months[table.name]
        return self.store.has(table, month)

    def loaded(self, table: Table, month: str) -> dict[date, str]:
        """The hash of each day's rows in `quotes` or `ticks`. File names do not enter it."""
        if (table.name, month) not in self._inputs:
            used = read_holdings(self.store, table, month).used()
            self._inputs[table.name, month] = {day: digest(parts) for day, parts in used.items()}
            self._used[table.name, month] = used
        return self._inputs[table.name, month]

    def parts(self, table: Table, day: date) -> list[int]:
        """How many of the day's rows each load gives."""
        self.loaded(table, month := month_of(day))
        return [rows for rows, _ in self._used[table.name, month].get(day, ())]

    def computed(self, step: str, month: str) -> dict[date, Origin]:
        if month not in self._entries:
            self._entries[month] = read_entries(self.store, month)
        return {day: origin for day, origin in self._entries[month].get(step, {}).items() if day}

    def curves(self, month: str) -> Curves:
        return _curves(self.rates_store(month))

    def rates_store(self, month: str) -> Store:
        """A ticker that has no curves of its own for the month takes those of spx."""
        span = (first_day(month) - CURVE_LIFE, first_day(month_after(month)))
        store = self.store
        if store.is_shared and not (store.has(RATES) and _curves(store).has_any(*span)):
            return Store.of(store.home, SPX.name)
        return store

    def far_levels(self, month: str) -> dict[date, str]:
        """The evidence against each cleaned day whose level is far from its neighbours'."""
        before, own, after = map(self._levels_of, (month_before(month), month, month_after(month)))
        return far_among([*before, *own, *after], (level.date for level in own))

    def days_with_others(self, month: str) -> list[date]:
        """The cleaned days that have quotes of other times than their snapshot's."""
        return [day for day, has_others, *_ in self._days_of(month) if has_others]

    def read_ahead(self, months: Iterable[str], tables: Iterable[Table]) -> None:
        """Read the ledger and the cleaned days, and list `tables`, for all months at once."""
        self._months = {table.name: {*self.store.months(table)} for table in tables}
        for month in months:
            self._entries[month], self._days[month] = {}, []
        for day, step, *origin in self.store.read_all(LEDGER).drop("market").iter_rows():
            if day:
                entries = self._entries.setdefault(month_of(day), {})
                entries.setdefault(step, {})[day] = Origin(*origin)
        for row in self.store.read_all(QUOTE_DAYS, *_OF_A_DAY).iter_rows():
            self._days.setdefault(month_of(row[0]), []).append(row)

    def _days_of(self, month: str) -> list[tuple[Any, ...]]:
        if month not in self._days:
            self._days[month] = self.store.read(QUOTE_DAYS, month)[_OF_A_DAY].rows()
        return self._days[month]

    def _levels_of(self, month: str) -> list[Level]:
        return [Level(day, *known) for day, _, *known in self._days_of(month) if None not in known]


def _curves(store: Store) -> Curves:
    return _stored_curves(store, stamp(store.path(RATES)))


@lru_cache(maxsize=8)
def _stored_curves(store: Store, written: tuple[int, ...]) -> Curves:
    return Curves(store.read_all(RATES))
