"""What a data vendor would deliver of the demo market: closing chains and intraday prices."""

from bisect import bisect_right
from datetime import date, datetime

import numpy as np
import polars as pl

from mfiv.implied.black import Floats
from mfiv.markets.calendar import Calendar
from mfiv.simulation.bates import Bates
from mfiv.simulation.listing import Expiry, expiry_on, fridays_after, strike_grid
from mfiv.simulation.path import STEP
from mfiv.simulation.quoting import bids_and_asks, chain_frame
from mfiv.simulation.treasury import continuous_rates

HORIZONS = (9, 30, 93, 184)

_WEEKLY_DAYS = 30  # longer horizons have monthlies only
_SHORT_YEARS = 45 / 365
_SHORT_TIERS = ((10, 0.95, 1.03), (25, 0.82, 1.1), (100, 0.3, 1.35))
_LONG_TIERS = ((25, 0.88, 1.12), (100, 0.2, 1.6))
_SHORT_FLOOR, _LONG_FLOOR = 0.58, 0.35  # the lowest strike, as a share of `listing_spot`
_DIVIDEND_YIELD = 0.015
_CROSSED_SHARE = 3e-4

_PRICE_NOISE = 7e-5  # deviation of the log price
_BAD_PRINTS_A_DAY = 0.05


def closing_chain(
    calendar: Calendar,
    session: date,
    model: Bates,
    spot: float,
    listing_spot: float,
    curve: Floats,
    rng: np.random.Generator,
) -> pl.DataFrame:
    """Canonical quotes at the session's index time, with a few crossed ones in the wings.

    The lowest strike follows `listing_spot`, an earlier price, so the puts run out in a crash.
    """
    expiries = _expiries(calendar, session)
    years = np.array([expiry.years for expiry in expiries])
    rates = continuous_rates(curve, years)
    forwards = spot * np.exp((rates - _DIVIDEND_YIELD) * years)
    strikes = [_strikes(spot, listing_spot, t) for t in years]
    otm = np.concatenate(list(map(model.otm_prices, forwards, strikes, years)))

    strike, counts = np.concatenate(strikes), [len(grid) for grid in strikes]
    forward, discount = forwards.repeat(counts), np.exp(-rates * years).repeat(counts)
    bid, ask = bids_and_asks(otm, forward, strike, discount, rng)
    crossed = (rng.random(bid.shape) < _CROSSED_SHARE) & (np.abs(strike / forward - 1) > 0.03)
    crossed &= bid > 0
    bid[crossed], ask[crossed] = ask[crossed], bid[crossed]
    return chain_frame(calendar.index_time(session), expiries, strikes, bid, ask)


def intraday_ticks(opens: datetime, prices: Floats, rng: np.random.Generator) -> pl.DataFrame:
    """Canonical ticks from the efficient prices: noisy, unevenly timed, and now and then wrong."""
    seconds = STEP.seconds * np.arange(len(prices))
    seconds[1:-1] += rng.integers(-4, 5, len(prices) - 2)
    error = rng.normal(0, _PRICE_NOISE, len(prices))
    if rng.random() < _BAD_PRINTS_A_DAY:
        error[rng.integers(1, len(prices) - 1)] += rng.choice([-1, 1]) * rng.uniform(0.02, 0.05)
    return tick_frame(opens, seconds, prices * np.exp(error))


def tick_frame(opens: datetime, seconds: np.ndarray, prices: Floats) -> pl.DataFrame:
    """Canonical ticks at whole `seconds` after the open, with prices in cents."""
    times = np.datetime64(opens, "us") + seconds.astype("timedelta64[s]")
    return pl.DataFrame({"time": times, "price": prices.round(2)})


def _expiries(calendar: Calendar, session: date) -> list[Expiry]:
    """Every Friday until one is past 30 days, and the monthlies around each longer horizon."""
    fridays = [
        expiry_on(calendar, session, day, "AM" if calendar.is_monthly(day) else "PM")
        for day in fridays_after(calendar, session, HORIZONS[-1] // 7 + 6)
    ]
    monthlies = [expiry for expiry in fridays if expiry.settlement == "AM"]
    listed = fridays[: _count_within(fridays, _WEEKLY_DAYS) + 1]
    for horizon in HORIZONS:
        if horizon > _WEEKLY_DAYS:
            within = _count_within(monthlies, horizon)
            listed += monthlies[within - 1 : within + 1]
    return listed


def _count_within(expiries: list[Expiry], days: int) -> int:
    return bisect_right(expiries, days / 365, key=lambda expiry: expiry.years)


def _strikes(spot: float, listing_spot: float, years: float) -> Floats:
    short = years < _SHORT_YEARS
    grid = strike_grid(spot, _SHORT_TIERS if short else _LONG_TIERS)
    lowest = (_SHORT_FLOOR if short else _LONG_FLOOR) * listing_spot
    return grid[grid >= min(lowest, 0.9 * spot)]
