"""Clean ticks to the rows of `realized_variances`."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from mfiv._reasons import Reason
from mfiv.realized.estimators import estimate_day
from mfiv.realized.settings import ESTIMATORS

_NAMES = pl.Series(ESTIMATORS)


def realized_variances(clean_ticks: pl.DataFrame, days: Sequence[date]) -> pl.DataFrame:
    """Fifteen rows for each of `days`, from the `clean_ticks` that cleaning returned."""
    dates, times = (clean_ticks[name].to_physical().to_numpy() for name in ("date", "time"))
    if (times[1:] < times[:-1]).any():
        return realized_variances(clean_ticks.sort("time"), days)
    prices, periods = clean_ticks["price"].to_numpy(), clean_ticks["period"].to_numpy()
    wanted = pl.Series(days, dtype=pl.Date)
    starts, ends = (
        np.searchsorted(dates, wanted.to_physical().to_numpy(), side) for side in ("left", "right")
    )

    shape = (len(days), len(ESTIMATORS))
    variances, tunings, counts = (
        np.empty(shape),
        np.empty(shape, np.int32),
        np.empty(shape, np.int32),
    )
    for i, day in enumerate(map(slice, starts, ends)):
        breaks = np.flatnonzero(periods[day][1:] != periods[day][:-1]) + 1
        bounds = np.array([0, *breaks, day.stop - day.start])
        counts[i], variances[i], tunings[i] = estimate_day(times[day], prices[day], bounds)

    day_of, estimator_of = np.indices(shape).reshape(2, -1)
    variance = pl.Series(variances.ravel(), nan_to_null=True)
    failed = np.isnan(variances.ravel()).astype(np.uint32)
    return pl.DataFrame(
        {
            "date": wanted.gather(day_of),
            "estimator": _NAMES.gather(estimator_of),
            "variance": variance,
            "tuning": pl.Series(tunings.ravel()).scatter(np.flatnonzero(tunings == 0), None),
            "returns": counts.ravel(),
            "negative": variance < 0,
            "status": pl.Series(["ok", "failed"]).gather(failed),
            "reason": pl.Series([None, Reason.TOO_FEW_TICKS.code]).gather(failed),
        }
    )
