"""One figure for each term, from arrays that hold the rows of many terms one after another.

Term `i` has the rows `start[i]:start[i + 1]`, which may be none.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.int64]

NONE = -1
"""The place of a row, or of a term, where there is none."""


def at(values: NDArray, places: Indices) -> NDArray:
    """NaN at `NONE`."""
    if not len(values):
        return np.full(places.shape, np.nan)
    return np.where(places == NONE, np.nan, values[places])


def row_ranges(first: NDArray, counts: NDArray) -> tuple[Indices, Indices]:
    """Join the ranges `first[i]:first[i] + counts[i]`: where each starts, and the rows."""
    start = np.concatenate(([0], np.cumsum(counts, dtype=np.int64)))
    return start, np.arange(start[-1]) + np.repeat(first - start[:-1], counts)


def least(values: Floats, start: Indices) -> Floats:
    """Each term's least value, passing over NaN. NaN for a term with no other."""
    return _reduced(np.fmin, values, start)


def totals(values: Floats, start: Indices) -> Floats:
    """Each term's sum. NaN for a term with no rows."""
    return _reduced(np.add, values, start)


def _reduced(operation: np.ufunc, values: Floats, start: Indices) -> Floats:
    has_rows, result = start[1:] > start[:-1], np.full(len(start) - 1, np.nan)
    result[has_rows] = operation.reduceat(values, start[:-1][has_rows])
    return result


def first_row(flags: Flags, start: Indices) -> Indices:
    """Each term's first row that is flagged, or `NONE`."""
    rows, bounds = _flagged(flags, start)
    return rows[np.where(bounds[1:] > bounds[:-1], bounds[:-1], NONE)]


def last_row(flags: Flags, start: Indices) -> Indices:
    """Each term's last row that is flagged, or `NONE`."""
    rows, bounds = _flagged(flags, start)
    return rows[np.where(bounds[1:] > bounds[:-1], bounds[1:] - 1, NONE)]


def _flagged(flags: Flags, start: Indices) -> tuple[Indices, Indices]:
    """The rows, with `NONE` at the end, and where each term's begin among them."""
    (rows,) = flags.nonzero()
    return np.concatenate((rows, [NONE])), rows.searchsorted(start)
