"""Notice a chain that is an earlier day's, saved under a later date."""

from collections.abc import Container
from datetime import date, datetime, timedelta
from itertools import pairwise
from operator import add
from typing import cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mfiv.implied.chain.runs import heads, in_order, run_bounds
from mfiv.markets.calendar import Calendar

# Fewer trade times than this may just be a few options that did not trade.
MIN_TRADE_TIMES = 50
_LOOK_BACK = [timedelta(days=n) for n in range(1, 8)]


def day_before(day: date, loaded: Container[date]) -> date | None:
    """The loaded day that a stale chain of `day` would repeat."""
    return next((day - back for back in _LOOK_BACK if day - back in loaded), None)


def stale_days(quotes: pl.DataFrame, calendar: Calendar) -> dict[date, str]:
    """The evidence against each stale day. `quotes` holds one snapshot a day."""
    return _repeated(quotes) | _without_trades(quotes, calendar)


def _without_trades(quotes: pl.DataFrame, calendar: Calendar) -> dict[date, str]:
    if quotes["last_trade_time"].count() < MIN_TRADE_TIMES:
        return {}
    evidence, rows = {}, in_order(quotes[:, ("date", "quote_time", "last_trade_time")], ["date"])
    for first, end in pairwise(run_bounds([rows["date"]]).tolist()):
        days, stamps, traded = rows.slice(first, end - first)
        day, latest = days[0], cast(datetime, traded.max())
        if (
            traded.count() >= MIN_TRADE_TIMES
            and latest.date() < day
            and cast(datetime, stamps.max()) > calendar.open(day)  # nothing trades before the open
        ):
            evidence[day] = f"the chain's latest trade is of {latest:%Y-%m-%d %H:%M}"
    return evidence


def _repeated(quotes: pl.DataFrame) -> dict[date, str]:
    """Days on which every expiry shared with the day before has the same bids and asks."""
    if quotes["date"].min() == quotes["date"].max():
        return {}
    bounds = run_bounds(terms := quotes[:, ("date", "expiry", "settlement")])
    sums = [np.add.reduceat(_whole(quotes[side]), bounds[:-1]) for side in ("bid", "ask")]
    runs = zip(
        heads(terms, bounds).rows(),
        np.array([*sums, np.diff(bounds)]).T.tolist(),
        strict=True,
    )
    totals: dict[date, dict[tuple[date, object], list[int]]] = {}
    for (day, expiry, settlement), total in runs:
        own = totals.setdefault(day, {})
        so_far = own.get((expiry, settlement))
        own[expiry, settlement] = list(map(add, so_far, total)) if so_far else total
    evidence = {}
    for day, today in totals.items():
        if before := day_before(day, totals):
            shared = [term for term in today.keys() & totals[before].keys() if today[term][0]]
            if shared and all(today[term] == totals[before][term] for term in shared):
                evidence[day] = f"its bids and asks repeat those of {before}"
    return evidence


def _whole(prices: pl.Series) -> NDArray[np.int64]:
    """Whole numbers add up to the same total in any order."""
    scaled = prices.to_numpy() * 1e4
    scaled[~(np.abs(np.rint(scaled, out=scaled)) < 2.0**63)] = 0
    return scaled.astype(np.int64)
