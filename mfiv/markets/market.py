"""What mfiv needs to know of a market. Rules that changed carry the date they began."""

from dataclasses import dataclass, field, replace
from datetime import date, time
from functools import cached_property
from typing import Literal, TypeVar
from zoneinfo import ZoneInfo

from mfiv.markets.official import OfficialRule

T = TypeVar("T")
Dated = tuple[tuple[date, T], ...]
Hours = tuple[tuple[time, time], ...]
ALWAYS = date.min
# The horizon of the market's own index, in days: the only one at which its rule extrapolates.
STANDARD_HORIZON = 30

# `monthly`: the two nearest monthlies. `weekly`: monthlies and weeklies. `all`: any expiry.
ExpiryRule = Literal["monthly", "weekly", "all"]
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


def in_force(rules: Dated[T], day: date) -> T:
    """The last of `rules` that began on or before `day`."""
    return next(value for since, value in reversed(rules) if since <= day)


def is_timezone(name: object) -> bool:
    try:
        return isinstance(name, str) and bool(ZoneInfo(name))
    except (KeyError, ValueError, OSError):
        return False


@dataclass(frozen=True)
class Market:
    """An index, its options and the exchange they trade on. Times are local."""

    name: str
    calendar: str
    """The exchange's code in exchange-calendars. Empty if trading never stops."""
    timezone: str
    symbols: tuple[str, ...] = ()
    """Names that vendors give the index, in capitals and without a prefix such as `^`."""
    proxies: tuple[str, ...] = ()
    """Funds and contracts whose intraday prices may stand for the index. Not their options."""
    am_roots: tuple[str, ...] = ()
    pm_roots: tuple[str, ...] = ()
    former_am_roots: tuple[str, ...] = ()
    former_pm_roots: tuple[str, ...] = ()
    former_roots_until: date | None = None
    """The last day on which the former roots were this market's. Some now name other things."""
    exotic_roots: tuple[str, ...] = ()
    """Contracts that are listed under the index, but are not plain calls and puts."""
    exercise: Literal["european", "american"] = "european"
    hours: Dated[Hours | None] = ((ALWAYS, None),)
    """Trading periods of a full day. None takes them from the calendar."""
    round_the_clock: bool = False
    """Trading never stops: every date is a session of 24 hours, with no night between two."""
    extra_sessions: tuple[date, ...] = ()
    """Days of trading that the calendar lacks."""
    holidays: tuple[date, ...] = ()
    """Days without trading that the calendar lacks, such as those past its end."""
    morning_only_year_ends_until: date | None = None
    """Up to this date a year's first and last session had no afternoon."""
    index_delay_minutes: Dated[int] = ((ALWAYS, 0),)
    """How long after the cash close the index is fixed."""
    overnight_from: Dated[time | None] = ((ALWAYS, None),)
    """When the next session's options begin to trade, on the evenings before weekdays."""
    expiry_weekday: Dated[Weekday] = ((ALWAYS, "friday"),)
    """The day of weeklies and monthlies. Its dates are those of the expiries."""
    expiry_time: Dated[time | None] = ((ALWAYS, None),)
    """When options expire. None is the open for AM options and the close for PM ones."""
    holiday_moves_expiry: Literal["earlier", "later"] = "earlier"
    expiry_slack_days: int = 0
    """An expiry up to this many days before its usual day counts as that day's.

    Where holidays move it later, so does one this many days after, once they are no longer known.
    """
    monthly_week: int | Literal["last"] = 3
    """Monthly options expire on this `expiry_weekday` of the month."""
    expiry_rule: Dated[ExpiryRule] = ((ALWAYS, "weekly"),)
    short_expiry_rule: Dated[ExpiryRule | None] = ((ALWAYS, None),)
    """The rule for horizons under 30 days, where it is not `expiry_rule`."""
    smile_expiry_rule: Dated[ExpiryRule | None] = ((ALWAYS, None),)
    """The rule of the methods that follow no publisher, where it is not the publisher's."""
    roll_days: int = 7
    """Under the `monthly` rule, the fewest calendar days that a monthly may have left."""
    zero_ask_stops_walk: Dated[bool] = ((ALWAYS, False),)
    """Whether a zero ask counts as a zero bid does in Cboe's walk."""
    prices_in_underlying: bool = False
    """Options are priced in units of the underlying. Times the forward, they need no discount."""
    deribit_currency: str = ""
    """The currency under which `mfiv fetch` asks Deribit for the chain and the published index."""
    rate: Dated[float | None] = ((ALWAYS, None),)
    """The continuous rate of quotes that have neither their own nor a loaded curve."""
    strike_steps: Dated[tuple[tuple[float, float], ...]] = ((ALWAYS, ()),)
    """Pairs of a strike and the step above it. Options off this grid are adjusted, and dropped."""
    max_vol: float = 1.0
    """The highest implied volatility that is believed, for the methods that ask. 1.0 is 100%."""
    official: Dated[OfficialRule | None] = ((ALWAYS, None),)
    """The publisher's rule, unless it is Cboe's."""
    published: dict[str, int | None] = field(default_factory=dict, hash=False)
    """The market's published indices, and the horizon in days of each that is a volatility."""
    compared_from: date = ALWAYS
    """Before this day the published index followed another rule, so no gap to it is judged."""

    @property
    def sessions_a_year(self) -> int:
        """What a daily variance is multiplied by to give an annual one."""
        return 365 if self.round_the_clock else 252

    @property
    def publishers_method(self) -> str:
        """The method that is compared with the published index."""
        return "official" if any(rule for _, rule in self.official) else "cboe"

    @cached_property
    def unnamed(self) -> "Market":
        """Its rules alone, which many tickers share."""
        return replace(self, name="", symbols=(), pm_roots=(), published={})

    def official_rule(self, day: date) -> OfficialRule:
        return in_force(self.official, day) or OfficialRule()

    def expiry_rule_for(self, day: date, horizon: int) -> ExpiryRule:
        short = in_force(self.short_expiry_rule, day) if horizon < STANDARD_HORIZON else None
        return short or in_force(self.expiry_rule, day)
