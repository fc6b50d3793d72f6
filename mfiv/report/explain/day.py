"""What is stored about one day's index. It reads that month's files, however long the history."""

from collections.abc import Iterable
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any

import polars as pl

from mfiv._errors import MfivError
from mfiv.implied.chain.rates import Curves
from mfiv.markets.calendar import calendar_of
from mfiv.report.words import in_order, listing, main_horizon
from mfiv.steps.published import published_by_day
from mfiv.steps.scope import Scope
from mfiv.steps.survey import Survey
from mfiv.steps.work import due_days
from mfiv.tables import implied
from mfiv.tables.inputs import QUOTES, RATES
from mfiv.tables.schema import Table
from mfiv.warehouse.holdings import read_holdings
from mfiv.warehouse.store import WHOLE, Store, month_of

if TYPE_CHECKING:
    from mfiv.implied.chain.chains import Chains

Row = dict[str, Any]
Term = tuple[date, str]
"""An expiry and its settlement."""


class Day:
    """Raises `MfivError`, with what would mend it, if no result of the day is stored."""

    settings_section = "indices"
    """Where `mfiv.toml` lists its methods."""

    def __init__(
        self,
        store: Store,
        day: date,
        horizon: int | None,
        tables: dict[str, pl.DataFrame] | None = None,
    ) -> None:
        """`tables` stand in for the stored ones of their names."""
        self.store, self.date = store, day
        self._tables = tables or {}
        self.files = read_holdings(store, QUOTES, month_of(day)).files(day)
        """The count of the day's quotes from each file."""
        stored = self.rows(implied.INDICES)
        if not self.files:
            raise MfivError(self._why_no_quotes())
        if stored.is_empty() or self.rows(implied.QUOTE_DAYS).is_empty():
            raise MfivError(
                f"the quotes of {day} are loaded, from {listing(self.files)}, but its index is "
                "not computed yet: `mfiv run` computes it"
            )
        horizons = sorted(set(stored["horizon_days"]))
        self.horizon = horizon or main_horizon(horizons)
        if self.horizon not in horizons:
            raise MfivError(
                f"{day} has indices at {listing(horizons)} days, not at {horizon}: choose one with "
                f"--horizon, or have {horizon} among the `horizons` under [indices] in "
                f"{store.home.settings_file} and use `mfiv run`"
            )
        rows = {r["method"]: r for r in stored.filter(horizon_days=self.horizon).to_dicts()}
        self.indices: dict[str, Row] = {method: rows[method] for method in in_order(rows)}
        self.values: dict[str, float] = {
            method: row["value"] for method, row in self.indices.items() if row["status"] == "ok"
        }

    @property
    def when(self) -> str:
        return str(self.date)

    def timing(self, snapshot: Row) -> str:
        """Where in the day its snapshot stands, in words that follow the time."""
        if self.store.market.round_the_clock:
            return f"{self.store.market.timezone} time, as the day's last snapshot"
        return "before the close" if snapshot["before_close"] else "as the closing quotes"

    def snapshot_files(self) -> dict[str, int]:
        """Those of `files` that have quotes in the snapshot."""
        (snapshot,) = self.rows(implied.QUOTE_DAYS).to_dicts()
        if len(self.files) == 1 or not snapshot["has_others"]:
            return self.files
        keys = self.quotes(snapshot).select(pl.col("source").unique()).collect()["source"]
        claims = read_holdings(self.store, QUOTES, month_of(self.date)).standing()
        names = {claims[self.date, key].source for key in keys}
        return {name: rows for name, rows in self.files.items() if name in names}

    def quotes(self, snapshot: Row) -> pl.LazyFrame:
        """The stored quotes from its `first_stamp` to its `last_stamp`."""
        span = pl.col("quote_time").is_between(snapshot["first_stamp"], snapshot["last_stamp"])
        return self.store.scan(QUOTES, [month_of(self.date)]).filter(span, date=self.date)

    def rows(self, table: Table) -> pl.DataFrame:
        if table.name not in self._tables:
            month = month_of(self.date) if table.monthly else WHOLE
            self._tables[table.name] = self.store.read_days(table, month, [self.date])
        return self._tables[table.name]

    def of_terms(self, table: Table, terms: Iterable[Term]) -> pl.DataFrame:
        """The table's rows of these expiries."""
        keys = pl.DataFrame(list(terms), {"expiry": pl.Date, "settlement": pl.String}, orient="row")
        return self.rows(table).join(keys, keys.columns, "semi")

    def terms(self, method: str) -> list[Term]:
        """The expiries that a method blends: two, or one that settles at the horizon, or none."""
        row = self.indices[method]
        both = ((row[f"{end}_expiry"], row[f"{end}_settlement"]) for end in ("near", "next"))
        return [term for term in dict.fromkeys(both) if term[0]]

    def variances(self, method: str) -> list[Row]:
        """Its rows of `term_variances`, each with its `weight`, and its `share` of the variance."""
        rows = self.of_terms(implied.TERM_VARIANCES, self.terms(method)).filter(method=method)
        near = self.indices[method]["near_weight"]
        legs = rows.sort("minutes").to_dicts()
        for leg, is_near in zip(legs, (True, False), strict=False):
            leg["weight"] = near if is_near else 1 - near
            leg["share"] = leg["weight"] * leg["minutes"] / (1440 * self.horizon) if legs[1:] else 1
        return legs

    @cached_property
    def lead(self) -> str | None:
        """The method that is worked through: the publisher's if it has a value."""
        return next((m for m in (*self.values, *self.indices) if self.terms(m)), None)

    @cached_property
    def published(self) -> Row | None:
        return next(iter(self._published.filter(horizon_days=self.horizon).to_dicts()), None)

    @cached_property
    def _published(self) -> pl.DataFrame:
        return published_by_day(self.store).filter(date=self.date)

    @cached_property
    def chains(self) -> "Chains":
        from mfiv.implied.chain.chains import Chains  # loads Numba

        clean, snapshots = self.rows(implied.CLEAN_QUOTES), self.rows(implied.QUOTE_DAYS)
        return Chains(clean, snapshots, calendar_of(self.store.market))

    @cached_property
    def curves(self) -> Curves:
        return Survey(self.store).curves(month_of(self.date))

    def rate_files(self, dated: date) -> list[str]:
        """Those that gave the curve of that date."""
        rates = Survey(self.store).rates_store(month_of(self.date)).read(RATES)
        return sorted(set(rates.filter(date=dated)["source"]))

    @cached_property
    def summed(self) -> str | None:
        """The method whose sum over strikes is shown: the publisher's, or else `cboe`."""
        return next((method for method in ("official", "cboe") if method in self.values), None)

    def is_stale(self) -> bool:
        return bool(due_days(self.store, Scope(self.date, self.date))["options"])

    def _why_no_quotes(self) -> str:
        market, calendar = self.store.market.name, calendar_of(self.store.market)
        if calendar.first <= self.date <= calendar.last and not calendar.is_session(self.date):
            kind = f"a {self.date:%A}" if self.date.weekday() > 4 else "a holiday"
            cause = (
                f"{self.date} is {kind}, so {market} has no index. "
                f"The session before it is {calendar.previous(self.date)}."
            )
        else:
            cause = (
                f"no option quotes of {market} are loaded for {self.date}. "
                "Load that day's chain with `mfiv run FILE`."
            )
        closes = [f"{r['name']} {r['value']:.2f}" for r in self._published.to_dicts()]
        if closes:
            cause += f" Published that day: {listing(closes)}."
        if nearby := self._nearest_loaded():
            cause += f" Nearest with quotes: {listing(nearby)}."
        return cause

    def _nearest_loaded(self) -> list[date]:
        months, own = self.store.months(QUOTES), month_of(self.date)
        near = [*[m for m in months if m < own][-1:], own, *[m for m in months if m > own][:1]]
        days = sorted({day for m in near for day in read_holdings(self.store, QUOTES, m).used()})
        return [d for d in days if d < self.date][-1:] + [d for d in days if d > self.date][:1]


def term_name(term: Term | Row) -> str:
    expiry, settlement = (term["expiry"], term["settlement"]) if isinstance(term, dict) else term
    return f"{expiry} {settlement}"
