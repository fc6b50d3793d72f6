"""Series as arrays over a market's sessions. Time is the last axis, and NaN is a missing value.

Every sum runs forward in time, so a value does not depend, even in its last bit, on later data.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Integers = NDArray[np.int64]
Days = NDArray[np.int32]
"""Ascending dates, as days since 1970."""


def positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


def day_before(values: Floats) -> Floats:
    return np.concatenate([np.full_like(values[..., :1], np.nan), values[..., :-1]], axis=-1)


def ended(days: Days, horizon: int) -> Integers:
    """For each day t, the count of days s whose window has ended by then: s + horizon <= t."""
    return np.searchsorted(days, days - horizon, side="right")


def window_sums(values: Floats, start: Integers, stop: Integers) -> Floats:
    """The sums of `values[..., start:stop]`. NaN for a window that holds a NaN."""
    sums, counts = present_sums(values, start, stop)
    return np.where(counts == stop - start, sums, np.nan)


def present_sums(values: Floats, start: Integers, stop: Integers) -> tuple[Floats, Floats]:
    """The sums and the counts of the values in `values[..., start:stop]` that are not NaN."""
    present = ~np.isnan(values)
    sums, counts = running_sums(np.where(present, values, 0.0)), running_sums(present)
    return sums.take(stop, -1) - sums.take(start, -1), counts.take(stop, -1) - counts.take(
        start, -1
    )


def running_sums(values: Floats | Mask) -> Floats:
    """Element i is the sum of the first i values."""
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, out=sums[..., 1:])
    return sums
