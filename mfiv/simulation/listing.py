"""Which expiries and strikes a simulated exchange lists."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from mfiv.implied.black import Floats
from mfiv.markets.calendar import Calendar

# A strike step in points, and the lowest and highest strike with it, as shares of the spot.
Tier = tuple[int, float, float]


class Expiry(NamedTuple):
    day: date
    settlement: str
    years: float
    """Wall-clock time from the quotes to settlement, in years of 365 days."""


def last_sessions(calendar: Calendar, last: date, count: int) -> list[date]:
    """The `count` sessions that end with `last`."""
    known = calendar.sessions(calendar.first, last)
    if not 1 <= count <= len(known):
        raise ValueError(f"the number of days must be from 1 to {len(known)}, not {count}")
    return known[-count:]


def expiry_on(calendar: Calendar, session: date, day: date, settlement: str) -> Expiry:
    """The expiry of `day`, as seen at the index time of `session`."""
    left = calendar.settlement_time(day, settlement) - calendar.index_time(session)
    return Expiry(day, settlement, left / timedelta(days=365))


def fridays_after(calendar: Calendar, session: date, weeks: int) -> list[date]:
    """The weekly expiry days, monthlies included, in the `weeks` after `session`."""
    first = session + timedelta(days=(4 - session.weekday()) % 7)
    days = (calendar.on_or_before(first + timedelta(weeks=n)) for n in range(weeks + 1))
    return [day for day in days if day > session]


def strike_grid(spot: float, tiers: Iterable[Tier]) -> Floats:
    """The strikes of all tiers, ascending."""
    grids = [
        step * np.arange(np.ceil(low * spot / step), high * spot / step)
        for step, low, high in tiers
    ]
    return np.unique(np.concatenate(grids))
