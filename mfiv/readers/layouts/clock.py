"""When each row was observed: from one column, from two, from a title or from --date."""

import re
from datetime import date, datetime, time

import polars as pl

from mfiv.readers.layouts.cells import Cells
from mfiv.readers.layouts.scan import Scan
from mfiv.readers.layouts.titles import stamp_in_titles
from mfiv.readers.notices import quoted
from mfiv.readers.spelling import stamps
from mfiv.readers.spelling.days import day_in_name
from mfiv.readers.spelling.numbers import PADDING


class Clock:
    def __init__(self, scan: Scan) -> None:
        self._scan, match = scan, scan.match
        first = match.sample("time", 1)
        has_time = "time" in match.columns and (bool(first) or "date" not in match.columns)
        other = "date" if "date" in match.columns else "update_time"
        self._field = "time" if has_time else other
        self._is_clock = scan.layout.clock_in_milliseconds or any(map(_is_clock, first))
        if "date" not in match.columns and re.fullmatch(r"[2-7]\d{4}(\.0)?", "".join(first)):
            self._is_clock = scan.layout.clock_in_milliseconds  # else a spreadsheet's day count
        self._has_column = self._field in match.columns
        self._title = None if self._has_column else self._stamp_in_titles()
        self._day = None if "date" in match.columns else self._day_outside()

    @property
    def zone(self) -> str:
        """How the times are understood, in words."""
        zone = stamps.zone_in(self._first) or self._scan.zone_of(self._field)
        return f"{self._scan.epoch_zone} ({zone})" if zone == stamps.EPOCH else zone

    @property
    def is_in_doubt(self) -> bool:
        """Whether the times are counts since 1970 that may or may not run on UTC."""
        is_count = stamps.zone_in(self._first) == stamps.EPOCH
        return is_count and self._scan.may_count_on_a_wall_clock and not self._scan.options.timezone

    @property
    def names_its_zone(self) -> bool:
        """Whether the times carry a zone or offset of their own. A count since 1970 does not."""
        return stamps.zone_in(self._first) not in (None, stamps.EPOCH)

    @property
    def _first(self) -> str:
        return self._title or "".join(self._scan.match.sample(self._field, 1))

    @property
    def lacks_date(self) -> bool:
        if "date" in self._scan.match.columns or self._title or self._day:
            return False
        return self._is_clock or not self._has_column

    @property
    def fields(self) -> tuple[str, ...] | None:
        """Those that give a row's time. None if it hangs on the other rows."""
        return None if self._field == "update_time" else ("time", "date")

    def times(self, cells: Cells, strict: bool = True) -> pl.DataFrame:
        """Each row's time as `written` and on the `local` clock."""
        if not self._has_column:
            return self._one_time()[pl.zeros(cells.height, pl.UInt32, eager=True)]
        if self._field == "update_time":
            return _snapshot_times(cells)
        required = True if strict else None
        text = self._joined(cells, required) if self._is_clock else None
        times = cells.times(self._field, required, text)
        if required and times["local"].has_nulls():
            fault = f"is not a time in {self.zone}: the clocks skipped it"
            cells.refuse(self._field, times["local"].is_null(), fault)
        return times

    def _joined(self, cells: Cells, required: bool | None) -> pl.Series:
        """The date and the time of day as one text."""
        if self._scan.layout.clock_in_milliseconds:
            clock = _clock_from_milliseconds(cells.raw("time").cast(pl.Float64, strict=False))
        else:
            clock = _clock_text(cells.raw("time"))
        if self._day:
            return f"{self._day} " + clock
        days = cells.times("date", required)["written"].dt.date().cast(pl.String)
        return days + " " + clock

    def _one_time(self) -> pl.DataFrame:
        scan = self._scan
        if self._title:
            times = scan.parser("time").parse(pl.Series([self._title]))
            if not times["local"].has_nulls():
                scan.notices.note("time_from_title", f"the time, {self._title}, is the title's")
                return times
        if self._day is None:
            raise scan.error(
                f"the title's time, {quoted(self._title)}, cannot be read; give --date"
            )
        midnight = datetime.combine(self._day, time())
        return pl.DataFrame({"written": [midnight], "local": [midnight]})

    def _stamp_in_titles(self) -> str | None:
        stamp = stamp_in_titles(self._scan.match.titles)
        is_bare_date = ":" not in (stamp or "")
        return None if is_bare_date and self._scan.options.date else stamp

    def _day_outside(self) -> date | None:
        """The date of a file that has none. A chain's name may hold its expiry, so is not used."""
        scan = self._scan
        if self._has_column and not self._is_clock:
            return None
        if named := scan.day_in_name("date"):
            return named
        named = day_in_name(scan.table.name) if scan.layout.kind == "ticks" else None
        if named:
            scan.notices.note("date_from_name", f"the date, {named}, comes from the file's name")
        return named or scan.options.date


def _snapshot_times(cells: Cells) -> pl.DataFrame:
    """A broker stamps each quote with its last change, which may be old or missing.

    All the quotes stood at the latest of those times. A repeated option begins a new snapshot.
    """
    times = cells.times("update_time", required=None)
    local = times["local"].set((times["local"] < stamps.FIRST_TRADE).fill_null(False), None)
    terms = (
        "contract",
        "call_contract",
        "symbol",
        "root",
        "expiry",
        "settlement",
        "type",
        "strike",
    )
    rows = pl.DataFrame({field: cells.raw(field) for field in terms if field in cells})
    snapshots, seen, number = [], set[int](), 0
    for option in rows.hash_rows():
        if option in seen:
            seen, number = set(), number + 1
        seen.add(option)
        snapshots.append(number)
    # A history that is sorted by option, not by time, has no snapshots to find.
    group = (
        pl.Series(snapshots)
        if number < cells.height / 4
        else pl.int_range(cells.height, eager=True)
    )
    latest = pl.DataFrame({"time": local, "group": group}).select(
        pl.col("time").max().over("group")
    )
    local = latest.to_series().fill_null(strategy="forward").fill_null(strategy="backward")
    cells.checked("update_time", local, "a date or time that can be read", required=True)
    is_dates = (times["written"].to_physical() % stamps.DAY_US == 0).all()
    return (
        times
        if is_dates and not times["local"].has_nulls()
        else pl.DataFrame({"written": local, "local": local})
    )


def _is_clock(cell: str) -> bool:
    """Whether a cell is a time of day with no date. A spreadsheet puts those in 1899."""
    pattern = rf"(1899-12-3[01] |1900-01-01 )?{stamps.CLOCK}|\d{{1,6}}(\.0)?|0[.,]\d+"
    return bool(re.fullmatch(pattern, cell.strip(PADDING)))


def _clock_text(cells: pl.Series) -> pl.Series:
    """Times of day with colons, also from 930, 093000 and a spreadsheet's part of a day."""
    text = cells.cast(pl.String).str.strip_chars(PADDING).str.replace(r"^1(899|900)-\S+ ", "")
    if text.str.contains(":", literal=True).any():
        return text
    numbers = text.str.replace(",", ".").cast(pl.Float64, strict=False)
    if numbers.is_between(0, 1, closed="none").any():
        return _clock_from_milliseconds((numbers * (stamps.DAY_US // 1000)).round())
    digits = numbers.cast(pl.Int64, strict=False).cast(pl.String)
    has_seconds = (numbers > 2400).any() or (text.str.len_chars() == 6).all()
    digits = digits.str.zfill(6) if has_seconds else digits.str.zfill(4) + "00"
    return digits.str.replace(r"^(\d\d)(\d\d)(\d\d)$", "$1:$2:$3")


def _clock_from_milliseconds(numbers: pl.Series) -> pl.Series:
    nanoseconds = stamps.within(numbers, 0, stamps.DAY_US // 1000 - 1).cast(pl.Int64) * 1_000_000
    return nanoseconds.cast(pl.Time).dt.to_string("%H:%M:%S%.3f")
