"""The columns of a frame, laid out on the grid of days."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from mfiv.forecast.grid import Days, Floats


def day_numbers(dates: pl.Series) -> Days:
    return dates.to_physical().to_numpy()


def spread(frame: pl.DataFrame, value: str, days: Days, by: str, names: Sequence[str]) -> Floats:
    """A column as an array with a row for each name in column `by`. Other rows are left out."""
    grid = np.full((len(names), len(days)), np.nan)
    if not len(frame) or not grid.size:
        return grid
    named = frame[by].cast(pl.String).cast(pl.Enum(names), strict=False).to_physical()
    rows = named.cast(pl.Int32).fill_null(-1).to_numpy()
    dates, values = day_numbers(frame["date"]), frame[value].cast(pl.Float64).to_numpy()
    columns = np.minimum(np.searchsorted(days, dates), len(days) - 1)
    found = (days[columns] == dates) & np.isfinite(values) & (rows >= 0)
    grid[rows[found], columns[found]] = values[found]
    return grid


def on_days(frame: pl.DataFrame, days: Days) -> pl.DataFrame:
    """A frame that has at most one row a date, with one for each of `days`."""
    dates = pl.Series("date", days).cast(pl.Date).to_frame()
    return dates.join(frame, on="date", how="left", maintain_order="left")
