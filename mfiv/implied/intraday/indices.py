"""Raw quotes to `intraday_indices`, by the daily path, in batches of moments."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from itertools import compress

import polars as pl

from mfiv._each import Each
from mfiv.implied.chain.chains import Chains
from mfiv.implied.chain.rates import Curves
from mfiv.implied.chain.snapshots import Snapshot
from mfiv.implied.chain.sweeps import find_sweeps
from mfiv.implied.doubts import carry as doubts
from mfiv.implied.intraday.books import books
from mfiv.implied.intraday.moments import moments
from mfiv.implied.plan import plans
from mfiv.implied.rows import indices as index_rows
from mfiv.implied.settings import IndexSettings, IntradaySettings
from mfiv.implied.solve import solve
from mfiv.markets.calendar import Calendar
from mfiv.markets.market import in_force
from mfiv.tables.intraday import INTRADAY_INDICES
from mfiv.tables.reasons import Reason

# Stored rows in a batch, when every expiry is read and when only a few are.
_BATCH, _NARROW_BATCH = 500_000, 1_500_000
_TIME = pl.col("time")
_SCHEMA = {name: kind for name, kind in INTRADAY_INDICES.schema.items() if name != "market"}


def intraday_indices(
    quotes: pl.LazyFrame,
    days: pl.DataFrame,
    curves: Curves,
    calendar: Calendar,
    indices: IndexSettings,
    settings: IntradaySettings,
    far: Mapping[date, str],
    each: Each = map,
) -> pl.DataFrame:
    """The rows of those of `days`, from `quote_days`, that have more than their one snapshot.

    `each` may work on a day's batches side by side.
    """
    parts = [pl.DataFrame(schema=_SCHEMA)]
    several = days.filter("has_others").sort("date") if settings.methods else days.clear()
    for day in several.iter_slices(1):
        rows = quotes.filter(pl.col("date") == day["date"].item())
        chosen = replace(indices, methods=settings.methods, all_expiries=False).for_market(
            calendar.market
        )
        parts += _Day(rows, day, curves, calendar, chosen, far).indices(settings, each)
    return pl.concat(parts).sort("date", "time", "horizon_days", maintain_order=True)


@dataclass(frozen=True)
class _Day:
    quotes: pl.LazyFrame
    row: pl.DataFrame
    """Its row of `quote_days`."""
    curves: Curves
    calendar: Calendar
    settings: IndexSettings
    far: Mapping[date, str]

    def indices(self, settings: IntradaySettings, each: Each) -> Iterator[pl.DataFrame]:
        stamps = self.row.select("date", time="quote_time", first="first_stamp", last="last_stamp")
        day, as_of, first, last = stamps.row(0)
        sweeps = find_sweeps(self.quotes)
        others = moments(sweeps, Snapshot(day, "", first, last, as_of), settings)
        if not others.is_empty():
            needed = self._needed(sweeps.terms, others)
            batches = _batches(others, _NARROW_BATCH)
            for parts in each(lambda batch: [*self._from_few_expiries(batch, needed)], batches):
                yield from parts
        yield self._rows(self._clean(stamps), stamps)

    def _needed(self, terms: list[tuple[date, str]], moments: pl.DataFrame) -> pl.DataFrame:
        """The expiries that the methods choose as the day begins or ends, if all are quoted."""
        ends = self._described(
            moments.filter(_TIME.is_in(pl.concat_list(_TIME.min(), _TIME.max())))
        )
        listed = pl.DataFrame(terms, ["expiry", "settlement"], orient="row")
        every = ends.select("time", "date").join(listed, how="cross", maintain_order="left_right")
        chains = Chains(every, ends, self.calendar)
        plan = pl.concat(plans(chains, ends, self.calendar.market, self.settings).values())
        ids = pl.concat([plan["near"], plan["next"]]).drop_nulls()
        return chains.expiries[ids].select("expiry", pl.col("settlement").cast(pl.String)).unique()

    def _from_few_expiries(
        self, batch: pl.DataFrame, needed: pl.DataFrame
    ) -> Iterator[pl.DataFrame]:
        """Every expiry is read only for a moment that lacks one of these, or a rate for it."""
        expiries = needed["expiry"].unique().to_list()
        clean = self._clean(batch, pl.col("expiry").is_in(expiries))
        has_rate = pl.col("rate").is_not_null() | pl.col("expiry").is_in(self._rated(expiries))
        found = clean.filter(has_rate).select("time", "expiry", "settlement").unique()
        found = found.cast({"settlement": pl.String}).join(needed, needed.columns, "semi")
        served = found.filter(pl.len().over("time") == len(needed))["time"].unique()
        is_served = _TIME.is_in(served.implode())
        if len(served):
            yield self._rows(clean.filter(is_served), batch.filter(is_served))
        for part in _batches(batch, _BATCH):
            if len(rest := part.filter(~is_served)):
                yield self._rows(self._clean(rest), rest)

    def _rated(self, expiries: list[date]) -> list[date]:
        """Those whose rate does not hang on parity, which weighs the whole chain."""
        day, market = self.row["date"].item(), self.calendar.market
        if not expiries or market.prices_in_underlying or in_force(market.rate, day) is not None:
            return expiries
        return list(compress(expiries, self.curves.rates(day, expiries)[1]))

    def _clean(self, moments: pl.DataFrame, where: pl.Expr | bool = True) -> pl.DataFrame:
        span = pl.col("quote_time").is_between(moments["first"][0], moments["last"][-1])
        rows = self.quotes.filter(span, where)
        return books(rows, self.row["date"].item(), moments, self.calendar)

    def _described(self, moments: pl.DataFrame) -> pl.DataFrame:
        """As rows of `quote_days`. Only a failure of the day passes to its other moments."""
        day = self.row.row(0, named=True)
        is_closing = day["quote_time"] == _TIME
        return moments.select(
            "time",
            date=day["date"],
            quote_time="time",
            reason=pl.lit(day["reason"], pl.String),
            detail=pl.lit(day["detail"], pl.String),
            caveat=pl.when(is_closing).then(pl.lit(day["caveat"], pl.String)),
        )

    def _rows(self, clean: pl.DataFrame, moments: pl.DataFrame) -> pl.DataFrame:
        each = self._described(moments)
        chains = Chains(clean, each, self.calendar)
        silent = [time for time, listed in chains.listed.items() if not listed]
        is_silent = _TIME.is_in(pl.Series(silent, dtype=each["time"].dtype).implode())
        each = each.with_columns(
            pl.col("reason").fill_null(
                pl.when(is_silent).then(pl.lit(Reason.NO_RECENT_QUOTES.code))
            )
        )
        plan = plans(chains, each, self.calendar.market, self.settings)
        far = self.far.get(self.row["date"].item())
        of_moments = doubts.day_doubts(each, dict.fromkeys(each["time"], far) if far else {})
        solved = solve(chains, plan, self.curves, self.settings)
        rows = index_rows(solved.values(), plan)
        rows = doubts.mark_indices(rows, of_moments, doubts.term_doubts(solved, self.settings))
        spans = moments.select("time", first_stamp="first", last_stamp="last")
        return rows.join(spans, "time", maintain_order="left").select(
            pl.col(name).cast(kind) for name, kind in _SCHEMA.items()
        )


def _batches(moments: pl.DataFrame, rows: int) -> list[pl.DataFrame]:
    return moments.with_columns(batch=pl.col("rows").cum_sum() // rows).partition_by("batch")
