"""Which session a nightly run is for. All arithmetic is on the market's wall clock."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from mfiv.markets.calendar import calendar_of
from mfiv.markets.market import Market
from mfiv.warehouse.store import Store

_DAY = timedelta(days=1)


def due_session(market: Market, at: time, now: datetime) -> date:
    """The last session that had closed when the nightly run at `at` last started."""
    calendar = calendar_of(market)
    clock = now.astimezone(ZoneInfo(market.timezone)).replace(tzinfo=None)
    started = datetime.combine(clock.date() - _DAY * (clock.time() < at), at)
    session = calendar.on_or_before(min(started.date(), calendar.last))
    return session if calendar.index_time(session) <= started else calendar.previous(session)


def new_session(market: Market, at: time, tick: datetime) -> date | None:
    """The session that closed between the nightly run before `tick` and this one, if any."""
    day_before = tick.astimezone(ZoneInfo(market.timezone)) - _DAY
    session = due_session(market, at, tick)
    return session if session != due_session(market, at, day_before) else None


def due_now(store: Store) -> date:
    """The trading day that the warehouse should hold by now."""
    return due_session(store.market, store.home.settings.schedule.time, datetime.now(UTC))
