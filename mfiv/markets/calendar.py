"""A market's sessions, hours and settlement times, on its own wall clock."""

import threading
from bisect import bisect_left, bisect_right
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import get_args

from mfiv.markets.exchanges import Period, Schedule, exchange_periods
from mfiv.markets.market import Market, Weekday, in_force

_FIRST_YEAR = 1983  # index options began to trade
_YEARS_AHEAD = 12  # past the longest listed expiry
_FRIDAY = 4
_DAY = timedelta(days=1)
_building = threading.Lock()


class Calendar:
    """The sessions of one market, from `first` to `last`. Get one with `calendar_of`.

    Holidays are known up to `known_until`. After it every weekday is a session, but for the
    market's own `holidays`.
    """

    def __init__(self, market: Market) -> None:
        self.market = market
        code = None if market.round_the_clock else market.calendar
        own = _schedule(code, market.timezone, market.extra_sessions, market.holidays)
        self._periods, self._sessions, self.known_until = own
        self.first, self.last = self._sessions[0], self._sessions[-1]
        # Every chain asks these of the same few dozen days.
        self._hours, self._due = cache(self._find_hours), cache(self._find_due)
        self.on_or_before = cache(self._on_or_before)
        self.settlement_time = cache(self._settlement_time)
        self.is_monthly = cache(self._is_monthly)

    def is_session(self, day: date) -> bool:
        return day in self._periods

    def sessions(self, start: date, end: date) -> list[date]:
        """The sessions from `start` to `end`, both included."""
        days = self._sessions
        return days[bisect_left(days, start) : bisect_right(days, end)]

    def _on_or_before(self, day: date) -> date:
        """The last session at or before `day`. Outside the calendar, `day` itself."""
        if not self.first <= day <= self.last:
            return day
        return self._sessions[bisect_right(self._sessions, day) - 1]

    def on_or_after(self, day: date) -> date:
        """The first session at or after `day`. Outside the calendar, `day` itself."""
        if not self.first <= day <= self.last:
            return day
        return self._sessions[bisect_left(self._sessions, day)]

    def previous(self, day: date) -> date:
        """The last session before `day`."""
        return self.on_or_before(day - timedelta(days=1))

    def periods(self, day: date) -> tuple[Period, ...]:
        """The day's trading periods, ends included. Empty when the market is shut."""
        return self._hours(day) if day in self._periods else ()

    def _find_hours(self, day: date) -> tuple[Period, ...]:
        """As `periods`, but a day that has data and is no known session gets the usual hours."""
        listed = self._periods.get(day) or _usual_periods(self._periods, self._sessions, day)
        hours = in_force(self.market.hours, day)
        if hours is None:
            return listed
        if self._is_morning_only(day):
            hours = hours[:1]
        close = listed[-1][1] if self._closes_early(day) else datetime.max
        whole = ((datetime.combine(day, a), datetime.combine(day, b)) for a, b in hours)
        return tuple((start, min(end, close)) for start, end in whole if start < close)

    def open(self, session: date) -> datetime:
        return self._hours(session)[0][0]

    def close(self, session: date) -> datetime:
        """Where trading never stops, this is the midnight that begins the next day."""
        return self._hours(session)[-1][1]

    def index_time(self, session: date) -> datetime:
        """When the session's closing index is fixed."""
        delay = in_force(self.market.index_delay_minutes, session)
        fixing = self.close(session) + timedelta(minutes=delay)
        if self.market.round_the_clock:
            return min(fixing, datetime.combine(session, time(23, 59, 59, 999_999)))
        return fixing

    def is_overnight(self, session: date, stamp: datetime) -> bool:
        """Whether quotes filed under `session` may be from overnight trading, before or after."""
        begins = in_force(self.market.overnight_from, session)
        if begins is None:
            return False
        # Nothing trades from Friday to Sunday evening, nor on the eve of a Friday holiday.
        friday = _next(_FRIDAY, session)
        is_last = not self.sessions(session + timedelta(days=1), friday)
        eve = friday + timedelta(days=2) if is_last else session
        return not self.open(session) <= stamp < datetime.combine(eve, begins)

    def expiry_session(self, day: date) -> date:
        """The session on which an option that is due on `day` settles."""
        later = self.market.holiday_moves_expiry == "later"
        return self.on_or_after(day) if later else self.on_or_before(day)

    def _settlement_time(self, expiry: date, settlement: str) -> datetime:
        """The market's hour of expiry, or else the open (AM) or close (PM) of its session."""
        session = self.expiry_session(expiry)
        if (hour := in_force(self.market.expiry_time, session)) is not None:
            return datetime.combine(session, hour)
        return self.open(session) if settlement == "AM" else self.close(session)

    def is_weekly(self, expiry: date) -> bool:
        """Whether `expiry` is on the market's weekday, or is where a holiday moves that day."""
        return self._due(expiry) is not None

    def _is_monthly(self, expiry: date) -> bool:
        days = (self._due(expiry), *self._put_off(expiry))
        return any(day and self._is_in_monthly_week(day) for day in days)

    def _put_off(self, expiry: date) -> list[date]:
        """The days of the market's weekday that an unknown holiday may have moved to `expiry`."""
        market = self.market
        if market.holiday_moves_expiry != "later" or expiry <= self.known_until:
            return []
        days = (expiry - late * _DAY for late in range(1, market.expiry_slack_days + 1))
        return [day for day in days if day.weekday() == self._weekday(expiry)]

    def _weekday(self, expiry: date) -> int:
        return get_args(Weekday).index(in_force(self.market.expiry_weekday, expiry))

    def _is_in_monthly_week(self, due: date) -> bool:
        if self.market.monthly_week == "last":
            return (due + 7 * _DAY).month != due.month
        return (due.day - 1) // 7 + 1 == self.market.monthly_week

    def _find_due(self, expiry: date) -> date | None:
        """The day of the market's weekday that `expiry` stands for, if there is one."""
        market = self.market
        due = _next(self._weekday(expiry), expiry)
        if market.holiday_moves_expiry == "later" and self.on_or_after(due - 7 * _DAY) == expiry:
            return due - 7 * _DAY
        is_near = (due - expiry).days <= market.expiry_slack_days
        return due if self.expiry_session(due) == expiry or (is_near and due != expiry) else None

    def _is_morning_only(self, day: date) -> bool:
        until = self.market.morning_only_year_ends_until
        if until is None or day > until:
            return False
        year = self.sessions(date(day.year, 1, 1), date(day.year, 12, 31))
        return day in (year[0], year[-1])

    def _closes_early(self, day: date) -> bool:
        """Whether the exchange shut sooner than on the sessions both before and after."""
        if day not in self._periods:
            return False
        nearby = timedelta(days=10)
        before, after = self.sessions(day - nearby, day), self.sessions(day, day + nearby)
        usual = (max(self._periods[d][-1][1].time() for d in days) for days in (before, after))
        return self._periods[day][-1][1].time() < min(usual)


def calendar_of(market: Market) -> Calendar:
    """The market's calendar, built once in a process."""
    with _building:
        return _calendar(market)


@cache
def _calendar(market: Market) -> Calendar:
    return Calendar(market)


def _next(weekday: int, day: date) -> date:
    return day + timedelta(days=(weekday - day.weekday()) % 7)


def _span(first_year: int = _FIRST_YEAR) -> tuple[date, date]:
    """From that year to the last that a calendar covers."""
    return date(first_year, 1, 1), date(date.today().year + _YEARS_AHEAD, 12, 31)


def _days(first_year: int) -> list[date]:
    start, end = _span(first_year)
    return [date.fromordinal(n) for n in range(start.toordinal(), end.toordinal() + 1)]


@cache
def _whole_days() -> Schedule:
    midnights = (datetime.combine(day, time.min) for day in _days(_FIRST_YEAR))
    return {start.date(): ((start, start + _DAY),) for start in midnights}


@cache  # hundreds of tickers share one exchange
def _schedule(
    code: str | None, timezone: str, extra: tuple[date, ...], holidays: tuple[date, ...]
) -> tuple[Schedule, list[date], date]:
    """Each session's periods, the sessions in order, and the last day whose holidays are known."""
    listed = _whole_days() if code is None else exchange_periods(code, timezone, *_span())
    days = list(listed)
    weekdays = (day for day in _days(days[-1].year + 1) if day.weekday() <= _FRIDAY)
    periods = {day: _usual_periods(listed, days, day) for day in (*weekdays, *extra)} | listed
    for day in holidays:
        periods.pop(day, None)
    return periods, sorted(periods), date(max([days[-1], *holidays]).year, 12, 31)


def _usual_periods(periods: Schedule, sessions: list[date], day: date) -> tuple[Period, ...]:
    """The periods of a full day of about that time, moved to `day`."""
    june = date(min(day, sessions[-1]).year, 6, 15)  # far from the early closes
    model = sessions[max(bisect_right(sessions, june) - 1, 0)]
    return tuple((start + (day - model), end + (day - model)) for start, end in periods[model])
