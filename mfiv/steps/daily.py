"""A step that computes day by day, and stores a month at a time."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import chain, starmap
from typing import NamedTuple

import polars as pl

from mfiv._digest import digest
from mfiv._progress import track
from mfiv.steps.crew import crew_for
from mfiv.steps.ledger import Origin, recording
from mfiv.steps.months import jobs, run_job
from mfiv.steps.parallel import in_threads
from mfiv.steps.scope import Scope
from mfiv.steps.survey import Survey
from mfiv.tables.schema import Table
from mfiv.warehouse.store import Store

Tables = dict[str, pl.DataFrame]


class Due(NamedTuple):
    """The days of one market's month that are to be computed."""

    survey: Survey
    month: str
    days: list[date]


Compute = Callable[[Sequence[Due]], Iterable[Tables]]
"""Gives the rows of each, in order."""


def one_by_one(compute: Callable[[Survey, str, list[date]], Tables]) -> Compute:
    return partial(starmap, compute)


@dataclass(frozen=True)
class DailyStep:
    name: str
    source: Table
    """The input table at the head of its chain."""
    tables: tuple[Table, ...]
    inputs: Callable[[Survey, str], Mapping[date, object]]
    """For each day of a month that has input, all that its result depends on."""
    recipe: Callable[[Store], tuple[object, str]]
    """The settings that it uses, and the version of its methods."""
    compute: Compute
    spare_threads: int = 0
    """Beyond one a core. They use a core whose thread waits on Python's lock, but hold a month."""

    def origins(self, survey: Survey, month: str) -> dict[date, Origin]:
        """What the ledger says of the month when nothing in it is stale."""
        if not (inputs := self.inputs(survey, month)):
            return {}
        rules, version = survey.once(self._rules)
        return {day: Origin(digest(value), rules, version) for day, value in inputs.items()}

    def _rules(self, store: Store) -> tuple[str, str]:
        settings, version = self.recipe(store)
        return digest(settings, store.market), version

    def due(self, survey: Survey, month: str, scope: Scope) -> list[date]:
        """The days of the month to compute, or to remove if their input is gone."""
        wanted, have = self.origins(survey, month), survey.computed(self.name, month)
        lost = self._lost(survey, month)
        return sorted(
            day
            for day in wanted.keys() | have.keys()
            if scope.first <= day <= scope.last
            and (scope.force or lost or wanted.get(day) != have.get(day))
        )

    def _lost(self, survey: Survey, month: str) -> bool:
        return not all(survey.has(table, month) for table in self.tables)

    def run(self, stores: Store | Sequence[Store], scope: Scope) -> Counter[str]:
        """Bring the scope up to date. Counts the rows written to each table, and the `days`."""
        stores = [stores] if isinstance(stores, Store) else stores
        months = jobs((s, month) for s in stores for month in scope.months(s.months(self.source)))
        with crew_for(stores, scope) as spread:
            task = partial(run_job, partial(self.run_month, scope), spread=spread)
            if scope.scheduler and months:
                from mfiv.steps.cluster import on_cluster

                results = on_cluster(scope.scheduler, stores[0].home, task, months)
            else:
                results = in_threads(task, months, self.spare_threads)
            done = track(results, len(months), self.name.replace("_", " "), "months")
            return sum(chain.from_iterable(done), Counter())

    def run_month(self, scope: Scope, stores: Sequence[Store], month: str) -> Counter[str]:
        """For stores with one lock. Safe beside any other run, and to repeat after it is killed."""
        with stores[0].lock(month):
            stale = [Due(s, month, self.due(s, month, scope)) for s in map(Survey, stores)]
            stale = [due for due in stale if due.days]
            origins = [self._origins_of(due) for due in stale]
            left = [due._replace(days=sorted(own)) for due, own in zip(stale, origins, strict=True)]
            computed, counts = iter(self.compute([due for due in left if due.days])), Counter[str]()
            for due, own in zip(stale, origins, strict=True):
                results = next(computed) if own else {}
                self._store(due, own, results)
                counts.update({name: len(rows) for name, rows in results.items()}, days=len(own))
        return counts

    def _origins_of(self, due: Due) -> dict[date, Origin]:
        """Of those of its days that still have input."""
        return {d: o for d, o in self.origins(due.survey, due.month).items() if d in due.days}

    def _store(self, due: Due, origins: dict[date, Origin], results: Tables) -> None:
        survey, month, days = due
        entries: dict[date | None, Origin] = dict(origins.items())
        if self._lost(survey, month):
            # The file comes back with these days only, so the month's others must stay stale.
            have = survey.computed(self.name, month)
            entries |= {d: o._replace(inputs="") for d, o in have.items() if d not in days}
        with recording(survey.store, month, self.name, entries, {*days, *entries}):
            for table in self.tables:
                survey.store.replace_days(table, month, days, results.get(table.name))
