"""Runs of rows with equal keys. Quotes come in order, and runs are much cheaper than groups.

Most methods of a Series, such as `gather` and `to_physical`, plan a query. That costs more than the
work on one chain, so these functions keep to indexing, casts and comparisons, which do not. Columns
are picked as `rows[:, names]`, since `rows[names]` first tries the names as row numbers.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mfiv.implied.by_term import Indices, row_ranges

_FEW_RUNS = 2000

# If it was imported before NumPy, Polars looks that up on first use, which fails on two threads.
pl.Series(np.empty(0))


def places(rows: NDArray) -> pl.Series:
    """Row numbers in the form by which a frame or a series is indexed as it is."""
    return pl.Series(rows.astype(np.uint32))


def picked(frame: pl.DataFrame, rows: pl.Series) -> pl.DataFrame:
    """`frame[rows]` for a few columns, without a wait for Polars' threads."""
    first, *others = (column[rows] for column in frame.get_columns())
    return first.to_frame().hstack(others)


def heads(frame: pl.DataFrame, bounds: Indices) -> pl.DataFrame:
    """The first row of each run."""
    return picked(frame, places(bounds[:-1]))


def opens_run(columns: Iterable[pl.Series | NDArray]) -> NDArray[np.bool_]:
    """Whether a row differs in one of `columns` from the row before."""
    first, *others = columns
    opens = np.zeros(len(first), np.bool_)
    opens[:1] = True
    for column in (first, *others):
        if (differs := _differs(column)) is not None:
            opens[1:] |= differs
    return opens


def _differs(column: pl.Series | NDArray) -> NDArray[np.bool_] | None:
    """For each row but the first. None if no row does."""
    if isinstance(column, np.ndarray):
        return column[1:] != column[:-1]
    if (nulls := column.null_count()) == len(column):
        return None
    if not nulls and not isinstance(kind := column.dtype, pl.String):
        return _differs(_numbers(column, kind))
    column = column.rechunk()
    own, before = column.slice(1), column.slice(0, len(column) - 1)
    differs = own.ne_missing(before) if nulls else own != before
    return differs.to_numpy() if differs.any() else None


def run_bounds(columns: Iterable[pl.Series | NDArray]) -> Indices:
    """Run `i` is the rows `bounds[i]:bounds[i + 1]`."""
    opens = opens_run(columns)
    return np.concatenate((opens.nonzero()[0], [len(opens)]))


def spread(by_run: pl.DataFrame, bounds: Indices) -> pl.DataFrame:
    """Each run's row, for all the rows of that run."""
    run = np.arange(len(by_run), dtype=np.uint32).repeat(np.diff(bounds))
    return picked(by_run, pl.Series(run))


def places_or_null(rows: Indices, is_absent: NDArray[np.bool_]) -> pl.Series:
    """Indexed by these, a frame has nulls in place of the absent rows."""
    own = places(rows)
    return own.scatter(places(np.flatnonzero(is_absent)), None) if is_absent.any() else own


def distinct(column: pl.Series) -> set[Any]:
    """Its values, without null."""
    if column.null_count() == len(column):
        return set()
    firsts = column[places(np.flatnonzero(opens_run([column])))]
    return set((firsts if len(firsts) < _FEW_RUNS else firsts.unique()).to_list()) - {None}


def medians(values: NDArray[np.float64], run: Indices) -> NDArray[np.float64]:
    """Of each run of the ascending numbers `run`."""
    ordered = values[np.lexsort((values, run))]
    firsts = np.flatnonzero(np.diff(run, prepend=-1))
    ends = np.append(firsts[1:], len(run))[: len(firsts)]
    return (ordered[(firsts + ends - 1) // 2] + ordered[(firsts + ends) // 2]) / 2


def in_order(rows: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """`rows` in a stable sort by `keys`, which hold no text and no nulls."""
    columns = [numbers_of(rows[key]) for key in keys]
    if (depth := _sorted_by(columns)) == len(columns):
        return rows
    # Often whole runs are out of place, as where a file has one root's expiries after another's.
    bounds = run_bounds(leading := columns[: depth + 1])
    if len(bounds) < _FEW_RUNS:
        runs = np.lexsort([values[bounds[:-1]] for values in reversed(leading)])
        _, order = row_ranges(bounds[runs], np.diff(bounds)[runs])
        if _sorted_by([values[order] for values in columns]) == len(columns):
            return rows[places(order)]
    return rows.sort(keys, maintain_order=True)


def _sorted_by(columns: list[NDArray]) -> int:
    """By how many of the first columns the rows are in order."""
    is_tied = np.ones(max(len(columns[0]) - 1, 0), np.bool_)
    for depth, values in enumerate(columns):
        if (is_tied & (values[1:] < values[:-1])).any():
            return depth
        is_tied &= values[1:] == values[:-1]
    return len(columns)


def numbers_of(column: pl.Series) -> NDArray:
    """The numbers that stand for dates, times and names from a fixed list. A null is NaN."""
    return _numbers(column, column.dtype)


def _numbers(column: pl.Series, kind: pl.DataType) -> NDArray:
    if isinstance(kind, pl.Date | pl.Datetime):
        return column.cast(pl.Int32 if isinstance(kind, pl.Date) else pl.Int64).to_numpy()
    if isinstance(kind, pl.Enum) and len(names := kind.categories) == 2:
        return (column == names[1]).cast(pl.UInt8).to_numpy()
    return (column if kind.is_numeric() else column.to_physical()).to_numpy()
