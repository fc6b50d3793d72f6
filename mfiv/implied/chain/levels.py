"""Notice a chain whose level is far from the neighbouring days': another underlying's or year's."""

import math
from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import polars as pl

from mfiv.implied.chain.runs import medians, numbers_of, run_bounds

REACH = timedelta(days=28)
"""How far off a day may be and count as a neighbour. It never spans a whole month."""

# Two days are apart if the log of their ratio exceeds a jump and so many standard deviations,
# added in squares. These are at the greater of their implied volatilities, which a crash raises.
_DEVIATIONS = 6
_LASTING = 0.26  # 1987-10-19 was 0.23
_PASSING = 0.1  # for a day that its neighbours on both sides contradict
_NEAR = math.exp(-_LASTING)
_EACH_SIDE = 2
_EXPIRIES = 3
_PRICES = ("strike", "call_bid", "call_ask", "put_bid", "put_ask")


class Level(NamedTuple):
    date: date
    level: float
    vol: float

    def is_apart(self, other: "Level", jump: float) -> bool:
        years = abs((self.date - other.date).days) / 365
        usual = _DEVIATIONS * max(self.vol, other.vol) * math.sqrt(years)
        return abs(math.log(self.level / other.level)) > math.hypot(jump, usual)


def chain_levels(clean: pl.DataFrame) -> dict[date, tuple[float, float]]:
    """Each day's rough `level` and `level_vol`, from the three expiries nearest to 30 days.

    They are medians over the strikes near the money, so no one quote moves them. `clean` is in
    order of date and expiry.
    """
    strike, call_bid, call_ask, put_bid, put_ask = (clean[name].to_numpy() for name in _PRICES)
    call, put = (call_bid + call_ask) / 2, (put_bid + put_ask) / 2
    forward, bounds = strike + call - put, run_bounds(clean["date", "expiry"])
    day, expiry = (numbers_of(clean[name])[bounds[:-1]] for name in ("date", "expiry"))
    is_near = (2 * np.abs(call - put) < call + put) & (call_bid > 0) & (put_bid > 0) & (forward > 0)
    rows = np.flatnonzero(is_near)
    term, days = np.searchsorted(bounds, rows, "right") - 1, expiry - day

    usable = np.flatnonzero(np.bincount(term, minlength=len(days)) * (days > 0))
    usable = usable[np.lexsort((np.abs(days[usable] - 30), day[usable]))]
    rank = np.arange(len(usable)) - np.searchsorted(day[usable], day[usable])
    chosen = np.sort(usable[rank < _EXPIRIES])
    rows, term = rows[is_chosen := np.isin(term, chosen)], term[is_chosen]
    # A straddle at the money is worth 0.8 standard deviations.
    vol = (call[rows] + put[rows]) / (0.8 * forward[rows] * np.sqrt(days[term] / 365))
    dates, of_term = np.unique(day[chosen], return_inverse=True)
    level, level_vol = (medians(medians(x, term), of_term) for x in (forward[rows], vol))
    figures = zip(level.tolist(), level_vol.tolist(), strict=True)
    return dict(zip(dates.astype("M8[D]").tolist(), figures, strict=True))


def far_levels(quote_days: pl.DataFrame, days: Iterable[date]) -> dict[date, str]:
    """The evidence against each of `days` that is far. `quote_days` reaches `REACH` beyond them."""
    rows = quote_days[:, ("date", "level", "level_vol")].rows()
    return far_among((Level(*row) for row in rows if None not in row), days)


def far_among(levels: Iterable[Level], days: Iterable[date]) -> dict[date, str]:
    known, evidence = {level.date: level for level in sorted(levels)}, {}
    sizes = [level.level for level in known.values()]
    if not sizes or math.log(max(sizes) / min(sizes)) <= _PASSING:
        return {}
    for day in known.keys() & set(days):
        own = known[day]
        first, last = day - REACH, day + REACH
        others = [o for o in known.values() if first <= o.date <= last and o is not own]
        if against := _contradicting(own, others):
            nearest = min(against, key=lambda other: abs(other.date - day))
            evidence[day] = (
                f"the chain's level is {own.level:,.0f}, but that of {nearest.date} is "
                f"{nearest.level:,.0f}"
            )
    return evidence


def _contradicting(own: Level, others: list[Level]) -> list[Level]:
    """Most of the neighbours, or the closest on both sides if they agree with one another."""
    low, high = own.level * _NEAR, own.level / _NEAR
    apart = [o for o in others if not low < o.level < high and own.is_apart(o, _LASTING)]
    if 2 * len(apart) > len(others):
        return apart
    before = [other for other in others if other.date < own.date][-_EACH_SIDE:]
    after = [other for other in others if other.date > own.date][:_EACH_SIDE]
    closest = before + after
    is_spike = (
        before
        and after
        and all(own.is_apart(other, _PASSING) and other not in apart for other in closest)
        and not before[-1].is_apart(after[0], _PASSING)
    )
    return closest if is_spike else []
