"""The pipeline's results straight from frames or files, with no warehouse and no Dagster."""

import os
import warnings
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import polars as pl

from mfiv._aside import from_both_ends
from mfiv._errors import InputError
from mfiv.implied.chain.levels import far_levels
from mfiv.implied.chain.rates import Curves
from mfiv.implied.chain.runs import distinct, in_order
from mfiv.implied.chain.stale import day_before
from mfiv.loading.files import files_under
from mfiv.loading.memory import used_rows
from mfiv.loading.staging import stage
from mfiv.markets.calendar import calendar_of
from mfiv.readers.layouts.options import ReadOptions
from mfiv.readers.read import NotAnInput, Reading, read, read_frame
from mfiv.report.words import caveat_warnings
from mfiv.settings.file import Settings, parse_settings, read_settings
from mfiv.tables.canonical import Kind
from mfiv.tables.implied import INDICES
from mfiv.tables.intraday import INTRADAY_INDICES
from mfiv.tables.realized import REALIZED_VARIANCES
from mfiv.tables.reasons import Caveat
from mfiv.warehouse.store import by_month, conform

if TYPE_CHECKING:
    import pandas as pd

Input: TypeAlias = "pl.DataFrame | pl.LazyFrame | pd.DataFrame | str | os.PathLike[str]"
SettingsInput: TypeAlias = "dict[str, Any] | str | os.PathLike[str] | None"


def indices(
    quotes: Input,
    *,
    market: str = "spx",
    rates: "Input | None" = None,
    methods: Sequence[str] | None = None,
    horizons: Sequence[int] | None = None,
    timezone: str | None = None,
    symbol: str | None = None,
    settings: SettingsInput = None,
    intraday: bool = False,
) -> pl.DataFrame:
    """The `indices` table: a row for each day, method and horizon.

    Args:
        quotes: Option quotes, as a Polars or pandas frame, a file or a folder.
        market: `spx`, `nikkei`, `btc`, `eth`, `nifty`, `sse50`, a US ticker, or a market
            defined in `settings`.
        rates: Yield curves, for quotes with no `rate` column. With neither, the rate is the one
            that put-call parity implies, or 0 for American options, and `rate_source` says so.
        methods: By default all, or with `intraday` only `cboe`.
        horizons: Calendar days; by default 9, 30, 93 and 184.
        timezone: The zone of times that name none; by default the exchange's.
        symbol: The underlying to take from input that holds several.
        settings: The path of an `mfiv.toml`, or its content as a dict.
        intraday: Return `intraday_indices`, which has the days with several snapshots.

    Raises:
        InputError: The input cannot be read.
        SettingsError: An argument or setting is not valid.
    """
    from mfiv.implied.chain.cleaning import clean_quotes
    from mfiv.implied.daily import DailyIndices
    from mfiv.implied.intraday.indices import intraday_indices

    config = _settings(settings).changed("indices", methods=methods, horizons=horizons)
    config = config.changed("intraday", methods=methods if intraday else None)
    options = config.read_options(market, timezone=timezone, symbol=symbol)
    calendar = calendar_of(options.market)
    rows = _rows(quotes, Kind.QUOTES, options)
    curves = Curves(None if rates is None else _rows(rates, Kind.RATES, options))
    loaded, cleaned, max_age = distinct(rows["date"]), [], config.intraday.max_age
    for days in by_month(loaded).values():
        span = pl.col("date").is_between(day_before(days[0], loaded) or days[0], days[-1])
        own = rows if len(days) == len(loaded) else rows.filter(span)
        clean = clean_quotes(own, days, calendar, max_age, is_alone=len(loaded) == 1)
        cleaned.append((clean["clean_quotes"], clean["quote_days"]))
    far = far_levels(pl.concat(days for _, days in cleaned), loaded)
    table = INTRADAY_INDICES if intraday else INDICES
    months, rules = [], (curves, calendar, config.indices)
    for chains, snapshots in cleaned:
        if intraday:
            found = intraday_indices(rows.lazy(), snapshots, *rules, config.intraday, far)
        else:
            found = DailyIndices(chains, snapshots, *rules, far, from_both_ends).indices()
        months.append(conform(found, table, options.market.name))
    results = in_order(pl.concat(months), ("time" if intraday else "date", "horizon_days"))
    _warn_of_caveats(*(days for _, days in cleaned), results, far=far)
    return results


def realized_variances(
    ticks: Input,
    *,
    market: str = "spx",
    timezone: str | None = None,
    symbol: str | None = None,
    settings: SettingsInput = None,
) -> pl.DataFrame:
    """The `realized_variances` table: a row for each day and estimator.

    `ticks` are intraday prices or bars, as a Polars or pandas frame, a file or a folder. The other
    arguments and the errors are those of `indices`.
    """
    from mfiv.realized import daily
    from mfiv.realized.cleaning import clean_ticks

    config = _settings(settings)
    options = config.read_options(market, timezone=timezone, symbol=symbol)
    rows = _rows(ticks, Kind.TICKS, options).drop("source", strict=False)
    clean = clean_ticks(rows, calendar_of(options.market), config.realized)
    table = daily.realized_variances(clean["clean_ticks"], clean["tick_days"])
    _warn_of_caveats(table)
    return conform(table, REALIZED_VARIANCES, options.market.name)


def _warn_of_caveats(*tables: pl.DataFrame, far: dict[date, str] | None = None) -> None:
    doubts = [(Caveat.FAR_LEVEL.code, *case) for case in (far or {}).items()]
    for table in tables:
        if table["caveat"].count():
            doubts += table["caveat", "date", "detail"].drop_nulls("caveat").rows()
    for message in caveat_warnings(doubts):
        warnings.warn(message, stacklevel=3)


def _settings(settings: SettingsInput) -> Settings:
    if settings is None or isinstance(settings, dict):
        return parse_settings(settings or {}, "settings")
    return read_settings(Path(settings))


def _rows(data: Input, kind: Kind, options: ReadOptions) -> pl.DataFrame:
    """The canonical rows that a new warehouse would use, had it loaded `data`."""
    staged, kinds, readings = [], set(), _readings(data, options)
    first = list(islice(readings, 2))
    for reading in chain(first, readings):
        kinds.add(reading.kind.value)
        if reading.kind == kind:
            staged.append(stage(reading, options.market, is_alone=len(first) == 1))
    if not staged:
        name = str(data) if isinstance(data, str | os.PathLike) else "the frame"
        raise InputError(name, f"it holds {' and '.join(sorted(kinds)) or 'nothing'}, not {kind}")
    rows = used_rows(kind, options.market, staged)
    for part in staged:
        for notice in {n.code: n for n in reversed(part.notices) if n.warning}.values():
            when = f" (first on {notice.date})" if notice.date else ""
            warnings.warn(f"{part.source}: {notice.message}{when}", stacklevel=3)
    return rows


def _readings(data: Input, options: ReadOptions) -> Iterator[Reading]:
    if not isinstance(data, str | os.PathLike):
        yield read_frame(data.collect() if isinstance(data, pl.LazyFrame) else data, options)
        return
    for file in files_under(Path(data)):
        try:
            yield from read(file, options)
        except NotAnInput:  # such as daily prices, which may share a folder with the input
            if file == Path(data):
                raise
