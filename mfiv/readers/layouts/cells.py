"""Some rows of a recognised table, by field: parsed, or refused with their place."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date, time
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from mfiv.implied.chain.runs import heads, places, run_bounds, spread
from mfiv.readers.files.table import ROW
from mfiv.readers.layouts.layout import ANY_OTHER
from mfiv.readers.notices import quoted
from mfiv.readers.spelling import numbers
from mfiv.tables.canonical import without

if TYPE_CHECKING:
    from mfiv.readers.layouts.scan import Scan

_UNREAD = (pl.Binary, pl.Object, pl.Duration)
_READ_AS_TEXT = (pl.Categorical, pl.Enum, pl.Null, pl.Boolean, pl.Time)


class Cells:
    def __init__(self, scan: "Scan", frame: pl.DataFrame) -> None:
        self.scan, self.frame, self.height = scan, frame, frame.height

    def __contains__(self, field: str) -> bool:
        return field in self.scan.match.columns

    def raw(self, field: str) -> pl.Series:
        cells = self.frame[str(self.scan.match.columns[field])]
        dtype = cells.dtype
        if isinstance(dtype, _UNREAD) or dtype.is_nested():
            place = f"column {self.scan.match.column_name(field)}"
            raise self.scan.error(f"values of type {dtype} cannot be read", place)
        if isinstance(dtype, _READ_AS_TEXT):
            return cells.cast(pl.String)
        return cells.fill_nan(None) if dtype.is_float() and math.isnan(cells.sum()) else cells

    def filter(self, keep: pl.Series) -> "Cells":
        return self if keep.all(ignore_nulls=False) else Cells(self.scan, self.frame.filter(keep))

    def per_run(
        self, fields: Iterable[str], read: Callable[["Cells"], pl.DataFrame]
    ) -> pl.DataFrame:
        """`read(self)`, which looks at no other fields, from the first of each run of like rows."""
        if self.height <= numbers.FEW:
            return read(self)
        columns = [self.raw(field) for field in fields if field in self]
        bounds = run_bounds(columns) if columns else np.array([0, self.height])
        if 2 * len(bounds) > self.height:
            return read(self)
        return spread(read(Cells(self.scan, heads(self.frame, bounds))), bounds)

    def without_filler(self) -> "Cells":
        """Without blank rows, and headers repeated where files were joined."""
        match, data = self.scan.match, without(self.frame, [ROW])
        if not all(dtype == pl.String for dtype in data.dtypes):
            if not all(cells.has_nulls() for cells in data):
                return self
            return self.filter(data.select(pl.any_horizontal(pl.all().is_not_null())).to_series())
        text = {i: pl.col(i).str.strip_chars(numbers.PADDING).fill_null("") for i in data.columns}
        filler = pl.all_horizontal(cell == "" for cell in text.values())
        if match.names:
            names = {i: match.names[int(i)].strip(numbers.PADDING) for i in text}
            filler |= pl.all_horizontal(cell == names[i] for i, cell in text.items())
        return self.filter(data.select(~filler).to_series())

    def refuse(self, field: str, is_bad: pl.Series, fault: str) -> None:
        """Raise for the first bad row, if there is one. `fault` follows the cell's text."""
        if is_bad.any():
            i = is_bad.arg_true()[0]
            cell = self.raw(field).slice(i, 1)
            cause = f"{quoted(cell.cast(pl.String)[0])} {fault}"
            if numbers.is_missing(cell)[0]:
                cause = f"the {field.replace('_', ' ')} is missing"
            row, column = self.frame[ROW][i], self.scan.match.column_name(field)
            raise self.scan.error(cause, f"{self.scan.table.unit} {row}, column {column}")

    def checked(self, field: str, parsed: pl.Series, what: str, required: bool) -> pl.Series:
        """`parsed`, if its nulls are all missing cells that may be missing."""
        if parsed.has_nulls():
            raw = self.raw(field)
            if required:
                self.refuse(field, parsed.is_null(), f"is not {what}")
            elif parsed.null_count() > raw.null_count():
                self.refuse(field, parsed.is_null() & ~numbers.is_missing(raw), f"is not {what}")
        return parsed

    def floats(self, field: str, required: bool = False, divisor: float = 1) -> pl.Series:
        return self._floats(field, self.raw(field), required, divisor)

    def rates(self, field: str) -> pl.Series:
        """Decimals, from a column in the layout's unit. A percent sign speaks for itself."""
        cells, divisor = self.raw(field), 100 if self.scan.layout.percent else 1
        if cells.dtype == pl.String and cells.str.contains("%", literal=True).any():
            cells, divisor = cells.str.replace("%", "", literal=True), 100
        rates = self._floats(field, cells, False, divisor)
        return rates if divisor == 1 else rates.round(14)

    def _floats(self, field: str, cells: pl.Series, required: bool, divisor: float) -> pl.Series:
        if cells.dtype.is_numeric():
            # Through text, so that single precision's 0.05 stays 0.05.
            values = (cells.cast(pl.String) if cells.dtype == pl.Float32 else cells).cast(
                pl.Float64
            )
        else:
            text = cells.cast(pl.String)
            values = numbers.parse_numbers(text, self.scan.settle_decimal(self)).fill_nan(None)
        if not math.isfinite(values.sum()):
            self.refuse(field, values.is_infinite(), "is not a finite number")
        self.checked(field, values, "a number", required)
        return divided(values, divisor)

    def words(self, field: str, meaning: Callable[[str], object], dtype: pl.DataType) -> pl.Series:
        """The `meaning` of each cell, given trimmed, in capitals and with codes replaced."""
        codes = self.scan.layout.codes.get(field, {})

        def parse(distinct: pl.Series) -> pl.DataFrame:
            words, missing = [_word(cell or "") for cell in distinct], set(numbers.MISSING)
            if field in ("symbol", "root") and len(set(words) - missing) > 1:
                missing -= {"NA", "NAN"}  # among other tickers these are tickers too
            found = [
                None if w in missing else meaning(codes.get(w, codes.get(ANY_OTHER, w)))
                for w in words
            ]
            return pl.Series(found, dtype=dtype).to_frame()

        return numbers.per_distinct(self.raw(field).cast(pl.String), parse).to_series()

    def fit(self, field: str, pattern: str) -> pl.Series:
        """Whether each cell fits the pattern, in any letter case."""
        fits = self.words(field, lambda w: bool(re.fullmatch(pattern, w, re.I)), pl.Boolean())
        return fits.fill_null(False)

    def flags(self, field: str) -> pl.Series:
        """Whether each cell is anything but blank, zero or false."""
        is_set = self.words(field, lambda word: word.strip("0") or None, pl.String())
        return (is_set != "FALSE").fill_null(False)

    def times(
        self, field: str, required: bool | None = True, cells: pl.Series | None = None
    ) -> pl.DataFrame:
        """The field as `written` and on the `local` clock. `cells` stands in for its own.

        With `required` None, even a cell that cannot be read only gives null.
        """
        cells = self.raw(field) if cells is None else cells
        parse = self.scan.parser(field).parse
        first = cells.slice(0, numbers.FEW)
        is_repetitive = cells.dtype == pl.String and 4 * len(set(first.to_list())) < len(first)
        times = numbers.per_distinct(cells, parse) if is_repetitive else parse(cells)
        if required is not None:
            self.checked(field, times["written"], "a date or time that can be read", required)
        return times

    def dates(self, field: str) -> pl.Series:
        """The day as written, unless it is the exchange's midnight written in another zone."""
        return self.per_run([field], lambda some: _days(some.times(field))).to_series()


def _days(times: pl.DataFrame) -> pl.DataFrame:
    written, local = times["written"], times["local"]
    if not written.equals(local):
        written = local.zip_with((local.dt.time() == time()).fill_null(False), written)
    return written.cast(pl.Date).to_frame()


def divided(values: pl.Series, divisor: float) -> pl.Series:
    """NumPy divides exactly, where Polars multiplies by the reciprocal."""
    return values if divisor == 1 else pl.Series(values.to_numpy() / divisor, nan_to_null=True)


def _word(cell: str) -> str:
    plain = unicodedata.normalize("NFKC", cell).strip(numbers.PADDING).upper()
    return plain if plain in numbers.MISSING else re.sub(r"\.0*$", "", plain)


def map_days(dates: pl.Series, function: Callable[[date], object], dtype: pl.DataType) -> pl.Series:
    """`function` of each date, called once for each distinct one."""
    if len(dates) <= numbers.FEW:
        return pl.Series(list(map(cache(function), dates.to_list())), dtype=dtype)
    bounds = run_bounds([dates])
    days = dates[places(bounds[:-1])]
    if len(days) <= numbers.FEW:
        return spread(map_days(days, function, dtype).to_frame(), bounds).to_series()
    distinct = days.unique().sort()
    values = pl.Series([function(day) for day in distinct.to_list()], dtype=dtype)
    return spread(values.gather(distinct.search_sorted(days)).to_frame(), bounds).to_series()
