"""The demo's input files, and the truth that its results are judged against."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby
from pathlib import Path

import numpy as np
import polars as pl

from mfiv.markets.builtin import SPX
from mfiv.markets.calendar import calendar_of
from mfiv.simulation.feeds import HORIZONS, closing_chain, intraday_ticks
from mfiv.simulation.listing import last_sessions
from mfiv.simulation.path import PRICING, simulate_path
from mfiv.simulation.treasury import par_yields, treasury_frame

_LAST_DAY = date(2024, 12, 31)
_FEWEST_DAYS = 10
_LISTING_LAG = 15  # sessions that the exchange takes to add lower strikes after a fall
_TICKS_ON_THIN_DAY = 6


@dataclass(frozen=True)
class Truth:
    """What the simulated market really did, on every session."""

    indices: pl.DataFrame
    """`date, horizon_days, true_index`: 100 times the root of the log contract's variance."""
    variances: pl.DataFrame
    """`date, true_variance`: the day's quadratic variation, open to close, not annualized."""
    stale_day: date
    """Its chain is the previous session's."""
    thin_day: date
    """It has too few ticks. It is the first session, which no forecast looks ahead to."""


def write_demo_inputs(folder: Path, days: int = 756, seed: int = 4) -> Truth:
    """Write `quotes/YYYY-MM.parquet`, `ticks/YYYY-MM.parquet` and `treasury.csv` in `folder`."""
    if days < _FEWEST_DAYS:
        raise ValueError(f"the demo needs at least {_FEWEST_DAYS} days, not {days}")
    calendar = calendar_of(SPX)
    dates = last_sessions(calendar, _LAST_DAY, days)
    hours = [calendar.periods(day)[0] for day in dates]
    path_rng, rate_rng, quote_rng, tick_rng = np.random.default_rng(seed).spawn(4)

    path = simulate_path(hours, path_rng)
    models = [replace(PRICING, v0=session.closing_variance) for session in path]
    closes = [session.prices[-1] for session in path]
    curves = par_yields(3.5 * np.exp(rate_rng.normal(0, 0.006, days).cumsum()))

    chains = [
        closing_chain(
            calendar,
            day,
            models[i],
            closes[i],
            closes[max(i - _LISTING_LAG, 0)],
            curves[i],
            quote_rng,
        )
        for i, day in enumerate(dates)
    ]
    # A Tuesday: nothing in the repeated chain expires on it.
    stale = next(i for i in range(days // 5, days) if dates[i].weekday() == 1)
    chains[stale] = chains[stale - 1].with_columns(quote_time=calendar.index_time(dates[stale]))
    ticks = [
        intraday_ticks(opens, session.prices, tick_rng)
        for (opens, _), session in zip(hours, path, strict=True)
    ]
    ticks[0] = ticks[0].head(_TICKS_ON_THIN_DAY)

    _write_months(folder / "quotes", dates, chains)
    _write_months(folder / "ticks", dates, ticks)
    treasury_frame(dates, curves).write_csv(folder / "treasury.csv")

    indices = [
        (day, horizon, 100 * math.sqrt(model.variance(horizon / 365)))
        for day, model in zip(dates, models, strict=True)
        for horizon in HORIZONS
    ]
    variances = {"date": dates, "true_variance": [day.quadratic_variation for day in path]}
    return Truth(
        pl.DataFrame(indices, schema=["date", "horizon_days", "true_index"], orient="row"),
        pl.DataFrame(variances),
        stale_day=dates[stale],
        thin_day=dates[0],
    )


def _write_months(folder: Path, dates: Sequence[date], frames: Sequence[pl.DataFrame]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for month, members in groupby(range(len(dates)), key=lambda i: f"{dates[i]:%Y-%m}"):
        pl.concat(frames[i] for i in members).write_parquet(folder / f"{month}.parquet")
