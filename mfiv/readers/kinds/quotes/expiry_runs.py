"""Runs of rows with one time, underlying and expiry. What they share is read from the first."""

import numpy as np
import polars as pl

from mfiv.implied.chain.runs import Indices, run_bounds, spread
from mfiv.readers.files.table import ROW
from mfiv.readers.kinds.quotes.terms import Terms
from mfiv.readers.layouts.cells import Cells
from mfiv.readers.layouts.clock import Clock
from mfiv.readers.spelling.numbers import FEW

_SHARED = ("expiry", "expiry_month", "settlement", "root", "symbol", "non_standard")


class ExpiryRuns:
    """Where runs are short, or cannot be told, each row is its own."""

    def __init__(self, terms: Terms, clock: Clock) -> None:
        self.terms, self.clock = terms, clock
        self._bounds = _bounds(terms, clock)
        self.firsts = terms if self._bounds is None else terms.at(self._bounds[:-1])

    def spread(self, by_run: pl.DataFrame) -> pl.DataFrame:
        return by_run if self._bounds is None else spread(by_run, self._bounds)

    def of(self, cells: Cells) -> "ExpiryRuns":
        """Those of some of the rows."""
        return self if cells is self.terms.cells else ExpiryRuns(Terms(cells), self.clock)

    def beginning_with(self, firsts: Cells) -> "ExpiryRuns":
        """Just the runs whose first rows are among these."""
        if firsts.height == self.firsts.cells.height:
            return self
        is_kept = self.firsts.cells.frame[ROW].is_in(firsts.frame[ROW].implode())
        return self.of(self.terms.cells.filter(self.spread(is_kept.to_frame()).to_series()))


def _bounds(terms: Terms, clock: Clock) -> Indices | None:
    cells = terms.cells
    if cells.height <= FEW or not clock.fields or (by_symbol := terms.symbol_runs()) is None:
        return None
    columns = [cells.raw(field) for field in (*clock.fields, *_SHARED) if field in cells]
    bounds = np.union1d(by_symbol, run_bounds(columns)) if columns else by_symbol
    return bounds if 2 * len(bounds) <= cells.height else None
