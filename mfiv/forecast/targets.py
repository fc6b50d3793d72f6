"""From daily open-to-close variances to what a forecast is judged against."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from mfiv.forecast.columns import day_numbers, on_days, spread
from mfiv.forecast.grid import Days, Floats, Integers, day_before, positive, window_sums
from mfiv.forecast.settings import YARDSTICK, Basis, ForecastSettings
from mfiv.markets.market import Market
from mfiv.realized.settings import ONE_SIDED
from mfiv.tables.reasons import Caveat, Reason

WHOLE_COVERAGE = 0.9
LEAST_COVERAGE = 0.5

# No index has moved so far in a day (1987's log return was -0.23). SPY to SPX levels is 2.3.
_LARGEST_RETURN = 0.5
# A smaller change of level, as from adjusted to unadjusted prices, shows as a night that dwarfs
# the sessions on both sides of it. The figures are a log return, and daily standard deviations.
_SUSPECT_NIGHT, _SUSPECT_SIZE = 0.03, 7.0


class WholeDays(NamedTuple):
    """The columns of `scaled_variances`, with a row for each estimator."""

    variance: Floats
    factor: Floats
    window_days: Integers
    night: Floats
    reason: Integers
    caveat: Integers


@dataclass(frozen=True)
class Underlying:
    """What is known of the underlying on each session, from the first variance to the last."""

    days: Days
    variances: pl.DataFrame
    """Date, estimator, variance (daily, open to close), origin and measure."""
    prices: pl.DataFrame
    """Open, close, previous_close, break_variance, coverage and origin of each of `days`."""
    market: Market
    settings: ForecastSettings

    @classmethod
    def of(
        cls,
        variances: pl.DataFrame,
        prices: pl.DataFrame,
        sessions: Sequence[date],
        market: Market,
        settings: ForecastSettings,
    ) -> "Underlying":
        """Rows on other days than `sessions` are ignored."""
        days = day_numbers(pl.Series(sessions, dtype=pl.Date))
        known = np.flatnonzero(np.isin(days, day_numbers(variances["date"].unique())))
        # An index of the session before the first variance already has a target.
        days = days[max(known[0] - 1, 0) : known[-1] + 1] if len(known) else days[:0]
        return cls(days, variances, on_days(prices, days), market, settings)

    def open_to_close(self, estimators: Sequence[str]) -> Floats:
        return spread(self.variances, "variance", self.days, "estimator", estimators)

    @cached_property
    def returns(self) -> Floats:
        """Close to close, in logs."""
        return np.log(positive(self._price("close")) / self._previous_close)

    @cached_property
    def nights(self) -> Floats:
        """The log return from the last price of the session before to the day's first."""
        if self.market.round_the_clock:
            return np.zeros(len(self.days))
        return np.log(positive(self._price("open")) / self._previous_close)

    def whole_days(self, estimators: Sequence[str]) -> WholeDays:
        """Each day's variance with the hours in which the market was shut."""
        coverage, basis = self._price("coverage"), self.settings.basis
        daily = np.where(coverage < LEAST_COVERAGE, np.nan, self.open_to_close(estimators))
        factor, counts = np.ones(daily.shape), np.zeros(daily.shape, np.int64)
        added = np.full(daily.shape, np.nan)
        reason = np.full(daily.shape, Reason.OK)
        caveat = np.where(coverage < WHOLE_COVERAGE, Caveat.PARTIAL_DAY, Caveat.NONE)
        if basis is Basis.SCALED:
            factor, counts, reason = _hansen_lunde(daily, self.returns, self.settings)
        elif basis is Basis.NIGHT_ADDED:
            added = np.stack([self._while_shut(name) for name in estimators])
            unpriced = np.isnan(self._price("open"))
            if not self.market.round_the_clock:
                daily_open = self.prices["origin"].ne_missing("ticks").to_numpy()
                caveat[daily_open & _is_index(self.market)] = Caveat.STALE_OPEN
                caveat[unpriced] = Caveat.NO_PRICES
            reason[np.isnan(added) & ~unpriced] = Reason.NO_NIGHT
        reason[np.isnan(daily)] = Reason.MISSING_DAY
        ok = reason == Reason.OK
        variance = np.where(ok, factor * daily + np.nan_to_num(added), np.nan)
        return WholeDays(variance, factor, counts, added, reason, caveat * ok)

    def _while_shut(self, estimator: str) -> Floats:
        """The squared returns over the night and any break. A semivariance takes its own side."""
        side = dict(zip(ONE_SIDED, (-1, 1), strict=True)).get(estimator, 0)
        nights = np.where(side * self.nights < 0, 0.0, self.nights)
        breaks = np.nan_to_num(self._price("break_variance"))
        return nights**2 + breaks * (0.5 if side else 1.0)

    @cached_property
    def _previous_close(self) -> Floats:
        """Missing if the level of prices changed since."""
        own, closes = self._price("previous_close"), self._price("close")
        previous = positive(np.where(np.isnan(own), day_before(closes), own))
        night = np.abs(np.log(positive(self._price("open")) / previous))
        changed = np.fmax(night, np.abs(np.log(positive(closes) / previous))) > _LARGEST_RETURN
        if _is_index(self.market) and not self.market.round_the_clock:  # a stock can gap so far
            (daily,) = self.open_to_close([YARDSTICK])
            usual = np.sqrt(positive(np.fmax(daily, day_before(daily))))
            changed |= night > np.maximum(_SUSPECT_NIGHT, _SUSPECT_SIZE * usual)
        return np.where(changed, np.nan, previous)

    def _price(self, column: str) -> Floats:
        return self.prices[column].cast(pl.Float64).to_numpy()


def _is_index(market: Market) -> bool:
    """Options on a stock or a fund are American."""
    return market.exercise == "european"


def realized_ahead(whole_days: Floats, days: Days, horizon: int) -> Floats:
    """365/D times the sum over the sessions after each day, up to D calendar days on.

    It is missing if the data end sooner, if a session in the window is missing, or if the sum is
    not positive.
    """
    total = window_sums(whole_days, *_windows(days, horizon))
    return np.where((total > 0) & (days + horizon <= days[-1]), 365 / horizon * total, np.nan)


def understated(caveats: Integers, days: Days, horizon: int) -> Integers:
    """Why each day's target is too low, if any day of its window, or the day itself, says so."""
    start, stop = _windows(days, horizon)
    kinds = [Caveat.NO_PRICES, Caveat.STALE_OPEN]
    return np.select([window_sums(1.0 * (caveats == k), start - 1, stop) > 0 for k in kinds], kinds)


def _windows(days: Days, horizon: int) -> tuple[Integers, Integers]:
    return np.arange(1, len(days) + 1), np.searchsorted(days, days + horizon, side="right")


def _hansen_lunde(
    daily: Floats, returns: Floats, settings: ForecastSettings
) -> tuple[Floats, Integers, Integers]:
    """The factor sum (R - mean R)^2 / sum X of Hansen and Lunde (2005), its days and its reasons.

    R is the close-to-close log return. The sums cover the latest earlier days that have R and X.
    """
    least, most = settings.scaling_window
    factor, counts = np.ones(daily.shape), np.zeros(daily.shape, np.int64)
    for row, x in enumerate(daily):
        usable = np.isfinite(x + returns)
        stop = np.cumsum(usable) - usable
        start = np.maximum(stop - most, 0)
        counts[row] = stop - start
        r = returns[usable]
        sum_r, sum_squares, sum_x = window_sums(np.stack([r, r * r, x[usable]]), start, stop)
        variation = np.maximum(sum_squares - sum_r**2 / np.maximum(counts[row], 1), 0.0)
        factor[row] = variation / positive(sum_x)
    reason = np.select(
        [counts < least, np.isnan(factor)], [Reason.SHORT_SAMPLE, Reason.DEGENERATE_SAMPLE]
    )
    return np.where(reason > 0, np.nan, factor), counts, reason
