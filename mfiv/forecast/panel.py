"""Forecasts and targets on one grid of days, and the samples that are drawn from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mfiv.forecast.inference import Overlap
from mfiv.forecast.least_squares import Floats
from mfiv.forecast.settings import WHOLE_SAMPLE, ForecastSettings

Mask = NDArray[np.bool_]

HAR = "har"
_BENCHMARKS = ("published", HAR)
_EPOCH = date(1970, 1, 1).toordinal()


class Sample(NamedTuple):
    """Some days, and the estimators that have just those days."""

    rows: list[int]
    columns: NDArray[np.intp]
    days: NDArray[np.int32]
    overlap: Overlap
    short: bool
    key: dict[str, object]
    """The columns that identify and count it in a table."""

    def of(self, values: Floats) -> Floats:
        """Its part of an array that has a row for each estimator, or one row for all."""
        every = len(values) in (1, len(self.rows))
        return (values if every else values[self.rows]).take(self.columns, axis=1)

    @property
    def span(self) -> dict[str, object]:
        ends = self.days[[0, -1]].tolist() if len(self.days) else (None, None)
        return dict(zip(("first_date", "last_date"), ends, strict=True))


@dataclass(frozen=True)
class Panel:
    """One horizon. Arrays have a row for each estimator, a column for each day, and NaN gaps."""

    horizon: int
    days: NDArray[np.int32]
    """Days since 1970."""
    estimators: Sequence[str]
    target: Floats
    forecasts: dict[str, Floats]
    """By method. One row serves all estimators."""
    settings: ForecastSettings
    period: str = WHOLE_SAMPLE

    def periods(self) -> Iterator["Panel"]:
        """The whole sample, then each sub-period."""
        yield self
        for period in self.settings.periods:
            start, end = period.start or date.min, period.end or date.max
            cut = slice(
                *np.searchsorted(self.days + _EPOCH, (start.toordinal(), end.toordinal() + 1))
            )
            yield replace(
                self,
                days=self.days[cut],
                target=self.target[:, cut],
                forecasts={method: f[:, cut] for method, f in self.forecasts.items()},
                period=period.name,
            )

    @cached_property
    def paired(self) -> dict[str, Mask]:
        """Where each method has both a forecast and a target."""
        return {method: np.isfinite(f + self.target) for method, f in self.forecasts.items()}

    @cached_property
    def common(self) -> tuple[Mask, dict[str, Mask]]:
        """The days on which methods are compared, and for which estimators each method has them.

        The sample starts as the days of the option-based method that has the most, or of a
        benchmark if none has enough. The others join, widest first, while enough days remain.
        """
        shared = np.zeros(self.target.shape, np.bool_)
        comparable = {method: np.zeros(len(self.estimators), np.bool_) for method in self.paired}
        least = self.settings.min_days
        for row in range(len(self.estimators)):
            own = {m: has[row] for m, has in sorted(self.paired.items()) if has[row].sum() >= least}
            if not own:
                continue
            days = own[max(own, key=lambda m: (m not in _BENCHMARKS, own[m].sum()))]
            needed = max(least, self.settings.min_shared * days.sum())
            for _, method in sorted((-(has & days).sum(), m) for m, has in own.items()):
                if (own[method] & days).sum() >= needed:
                    days, comparable[method][row] = own[method] & days, True
            shared[row] = days
        return shared, comparable

    def scored(self, method: str) -> Mask:
        """The common days, or the method's own where it is not comparable."""
        shared, comparable = self.common
        return np.where(comparable[method][:, None], shared, self.paired[method])

    def samples(self, mask: Mask, among: Mask | None = None) -> Iterator[Sample]:
        """The estimators (`among` them) grouped by their days. A group is one calculation."""
        groups: dict[bytes, list[int]] = {}
        for row, days in enumerate(mask):
            if among is None or among[row]:
                groups.setdefault(days.tobytes(), []).append(row)
        for rows in groups.values():
            columns = np.flatnonzero(mask[rows[0]])
            days = self.days[columns]
            overlap = Overlap.of(days, self.horizon, self.settings.newey_west_lags)
            key = {
                "estimator": [self.estimators[row] for row in rows],
                "horizon_days": self.horizon,
                "period": self.period,
                "n": len(days),
            }
            yield Sample(rows, columns, days, overlap, len(days) < self.settings.min_days, key)


def day_numbers(dates: pl.Series) -> NDArray[np.int32]:
    return dates.to_physical().to_numpy()


def spread(
    frame: pl.DataFrame, value: str, days: NDArray[np.int32], by: str, names: Sequence[str]
) -> Floats:
    """A column as an array with a row for each name in column `by`. Other days are left out."""
    grid = np.full((len(names), len(days)), np.nan)
    if not len(frame):
        return grid
    rows = frame[by].cast(pl.String).cast(pl.Enum(names)).to_physical().to_numpy()
    dates, values = day_numbers(frame["date"]), frame[value].cast(pl.Float64).to_numpy()
    columns = np.minimum(np.searchsorted(days, dates), len(days) - 1)
    found = (days[columns] == dates) & np.isfinite(values)
    grid[rows[found], columns[found]] = values[found]
    return grid
