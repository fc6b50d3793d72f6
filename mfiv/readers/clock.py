"""When each row was observed: from one column, from two, from a title or from --date."""

import re
from datetime import date, datetime, time

import polars as pl

from mfiv.readers import stamps
from mfiv.readers.cells import Cells
from mfiv.readers.days import day_in_name
from mfiv.readers.header import shape_of
from mfiv.readers.notices import quoted
from mfiv.readers.scan import Scan


class Clock:
    def __init__(self, scan: Scan) -> None:
        self._scan, match = scan, scan.match
        first = match.sample("time")[:1]
        has_time = "time" in match.columns and (bool(first) or "date" not in match.columns)
        self._field = "time" if has_time else "date"
        self._is_clock = scan.layout.clock_in_milliseconds or any(map(stamps.is_clock, first))
        if "date" not in match.columns and re.fullmatch(r"[2-7]\d{4}(\.0)?", "".join(first)):
            self._is_clock = scan.layout.clock_in_milliseconds  # else a spreadsheet's day count
        self._has_column = self._field in match.columns
        self._title = None if self._has_column else self._stamp_in_titles()
        self._day = None if "date" in match.columns else self._day_outside()

    @property
    def zone(self) -> str:
        """How the times are understood, in words."""
        first = self._title or "".join(self._scan.match.sample(self._field)[:1])
        return stamps.zone_in(first) or self._scan.zone_of(self._field)

    @property
    def lacks_date(self) -> bool:
        if "date" in self._scan.match.columns or self._title or self._day:
            return False
        return self._is_clock or not self._has_column

    def times(self, cells: Cells, strict: bool = True) -> pl.DataFrame:
        """Each row's time as `written` and on the `local` clock."""
        if not self._has_column:
            return self._one_time()[pl.zeros(cells.height, pl.UInt32, eager=True)]
        required = True if strict else None
        text = self._joined(cells, required) if self._is_clock else None
        times = cells.times(self._field, required, text)
        if required:
            fault = f"is not a time in {self.zone}: the clocks skipped it"
            cells.refuse(self._field, times["local"].is_null(), fault)
        return times

    def _joined(self, cells: Cells, required: bool | None) -> pl.Series:
        """The date and the time of day as one text."""
        if self._scan.layout.clock_in_milliseconds:
            clock = stamps.clock_from_milliseconds(cells.raw("time").cast(pl.Float64, strict=False))
        else:
            clock = stamps.clock_text(cells.raw("time"))
        if self._day:
            return f"{self._day} " + clock
        days = cells.times("date", required)["written"].dt.date().cast(pl.String)
        return days + " " + clock

    def _one_time(self) -> pl.DataFrame:
        if self._title:
            return self._parse_title(self._title)
        midnight = datetime.combine(self._day or date.min, time())
        return pl.DataFrame({"written": [midnight], "local": [midnight]})

    def _stamp_in_titles(self) -> str | None:
        """The first title that reads as a date. An unquoted comma may have split it."""
        for row in reversed(self._scan.match.titles):
            cells = [re.sub(r"^\D{0,20}?:\s+", "", cell.strip()) for cell in row[:4]]
            texts = [", ".join(cells[:count]) for count in (3, 2, 1)] + cells[1:]
            for text in sorted(texts, key=lambda text: shape_of([text]) != "S"):
                if shape_of([text]) in ("S", "D") and self._parse_title(text)["local"][0]:
                    return text
            if any(shape_of([text]) == "S" for text in texts) and not self._scan.options.date:
                cause = f"the zone of the title {quoted(row[0])} is not known; give --date"
                raise self._scan.error(cause)
        return None

    def _parse_title(self, text: str) -> pl.DataFrame:
        return self._scan.parser("time").parse(pl.Series([text]))

    def _day_outside(self) -> date | None:
        """The date of a file that has none. A chain's name may hold its expiry, so is not used."""
        scan = self._scan
        if self._has_column and not self._is_clock:
            return None
        named = day_in_name(scan.table.name) if scan.layout.kind == "ticks" else None
        if named:
            scan.notices.note("date_from_name", f"the date, {named}, comes from the file's name")
        return named or scan.options.date
