"""Columns of dates and times, in any spelling, as written and on the exchange's clock."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl

from mfiv.markets.market import is_timezone
from mfiv.readers.spelling.days import YEARS, DateOrder, parse_day
from mfiv.readers.spelling.numbers import FEW, PADDING

MICROSECONDS = pl.Datetime("us")
DAY_US = 86_400_000_000

FIRST_TRADE = datetime(1973, 1, 1)  # no option was listed before
EPOCH = "time since 1970"

ZONE_NAMES = {
    **dict.fromkeys(("Z", "UTC", "GMT"), "UTC"),
    **dict.fromkeys(("ET", "EST", "EDT", "HNE", "HAE"), "America/New_York"),
    **dict.fromkeys(("CT", "CST", "CDT"), "America/Chicago"),
    **dict.fromkeys(("MT", "MST", "MDT"), "America/Denver"),
    **dict.fromkeys(("PT", "PST", "PDT"), "America/Los_Angeles"),
    **dict.fromkeys(("CET", "CEST", "MEZ", "MESZ"), "Europe/Berlin"),
    "BST": "Europe/London",
    "JST": "Asia/Tokyo",
    "HKT": "Asia/Hong_Kong",
}

ISO = re.compile(r"\d{4}-\d\d-\d\d(?:([ T])\d\d:\d\d(:\d\d)?(\.\d+)?(Z|[-+]\d\d:\d\d)?)?")
_AS_ZEROS = str.maketrans("123456789", "0" * 9)
_PLAIN_SHAPES = ("0000-00-00", "0000-00-00 00:00:00", "0000-00-00T00:00:00")
CLOCK = (
    r"(?P<before>午前|午後|上午|下午|오전|오후)?\s*"
    r"(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})"
    r"(?::(?P<second>[0-9]{2})(?:[.,:](?P<fraction>[0-9]+))?)?"
    r"\s*(?:(?P<half>[AaPp])\.?\s?[Mm]\b\.?)?\s*(?P<zone>.*)"
)
# A year of four digits is kept whole, or 26JAN2015:10:46:00 would be 15:10 in 2020.
PARTS = rf"^(?P<day>[^:]*?[^0-9:][0-9]{{4}}|.*?)(?:[T\s,_@:]*{CLOCK})?$"
_RESPELLINGS = (  # compact, dotted and Japanese clocks get colons
    (r"^(\d{8})[ T_-]?(\d\d)(\d\d)(\d\d)[. ]?(\d*)", "$1 $2:$3:$4.${5}0"),
    (r"^(\d{8})[ T_-]?(\d\d)(\d\d)(?:\.0)?$", "$1 $2:$3"),
    (r"(\d{4} \d\d?)\.(\d\d)\.(\d\d)", "$1:$2:$3"),
    (r"(\d{4},? \d\d?)[.h](\d\d)($| )", "$1:$2$3"),
    (r"(\d\d?)時(\d\d)分(\d\d)秒", "$1:$2:$3"),
    (r"(\d\d?)時(\d\d)分", "$1:$2"),
)
_NUMBER = re.compile(r"-?\d+([.,]\d+)?([eE]\+?\d+)?")
_COMPACT = r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?(\.0)?"
_EXCEL_DAYS = (20_000, 80_000)
_EXCEL_1970 = 25_569
_MOST_ZONES = 50
_EARLIEST, _LATEST = ((date(YEARS[n], 1, 1) - date(1970, 1, 1)).days * DAY_US for n in (0, -1))
_EPOCH_SECONDS = (3e8, 5e9)


@dataclass(frozen=True)
class Stamps:
    """Parses times. Each result has `written`, as the file shows it, and `local`."""

    exchange_zone: str
    file_zone: str
    """The zone of times that name none."""
    epoch_zone: str
    """The clock on which a count since 1970 runs."""
    order: Callable[[], DateOrder]

    def parse(self, cells: pl.Series) -> pl.DataFrame:
        """Null where a cell is not a time."""
        dtype = cells.dtype
        if isinstance(dtype, pl.Datetime) and dtype.time_zone:
            utc = cells.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
            local = self._from_naive(utc, "UTC")["local"]
            written = cells.set(local.is_null(), None).dt.replace_time_zone(None)
            return _pair(written, local)
        if dtype in (pl.Datetime, pl.Date):
            return self._from_naive(cells, self.file_zone)
        return self._from_text(cells.cast(pl.String))

    def _from_text(self, cells: pl.Series) -> pl.DataFrame:
        if (parsed := self._from_one_format(cells)) is not None:
            return parsed
        text = cells.str.strip_chars(PADDING)
        if _NUMBER.fullmatch(first := _first(text)) and not re.fullmatch(_COMPACT, first):
            return self._from_number(text.str.replace(",", ".", literal=True))
        parsed = None if text.equals(cells) else self._from_one_format(text)
        return self._from_parts(text) if parsed is None else parsed

    def _from_one_format(self, text: pl.Series) -> pl.DataFrame | None:
        """The quick way, for a column written throughout in ISO 8601 or HistData's form."""
        if re.fullmatch(r"\d{8} \d{6}", first := _first(text)):
            form, offset = "%Y%m%d %H%M%S", None
        elif iso := ISO.fullmatch(first):
            gap, seconds, fraction, offset = iso.groups()
            form = "%Y-%m-%d" + (f"{gap}%H:%M" if gap else "") + (":%S" if seconds else "")
            form += "%.f" if fraction else ""
        else:
            return None
        clock = text.str.head(-len(offset)) if offset else text
        if (written := _few_plain_times(clock)) is None:
            written = clock.str.to_datetime(form, time_unit="us", strict=False, cache=False)
        if not offset:
            parsed = self._from_naive(written, self.file_zone)
        elif (zones := text.str.tail(len(offset))).n_unique() < _MOST_ZONES:
            parsed = self._from_zoned(written, zones)
        else:
            return None
        return parsed if parsed["written"].null_count() == text.null_count() else None

    def _from_number(self, text: pl.Series) -> pl.DataFrame:
        """Excel's day counts, or time since 1970 in seconds down to nanoseconds."""
        is_rounded = text.str.contains(r"^\d(\.\d{0,5})?E\+\d+$")  # by a spreadsheet
        numbers = text.cast(pl.Float64, strict=False).set(is_rounded.fill_null(False), None)
        first = numbers.filter(numbers > 0).first()  # feeds write 0 or -1 for no time
        first = first if isinstance(first, float) else 0.0
        if _EXCEL_DAYS[0] < first < _EXCEL_DAYS[1]:
            milliseconds = (within(numbers, *_EXCEL_DAYS) - _EXCEL_1970) * (DAY_US // 1000)
            ticks = milliseconds.round().cast(pl.Int64) * 1000
            return self._from_naive(ticks.cast(MICROSECONDS), self.file_zone)
        low, high = _EPOCH_SECONDS
        per_second = next((unit for unit in (1, 10**3, 10**6) if first < high * unit), 10**9)
        numbers = within(numbers, low * per_second, high * per_second)
        ticks = (numbers * (1e6 / per_second)).round().cast(pl.Int64)
        if per_second == 10**9:  # more digits than a float holds
            exact = text.cast(pl.Int64, strict=False) // 1000
            ticks = exact.zip_with(exact.is_not_null() & ticks.is_not_null(), ticks)
        parsed = self._from_naive(ticks.cast(MICROSECONDS), self.epoch_zone)
        # Midnight UTC stands for a date. Any other instant is written in no zone in particular.
        return parsed if (ticks % DAY_US == 0).all() else _pair(parsed["local"], parsed["local"])

    def _from_parts(self, text: pl.Series) -> pl.DataFrame:
        if (text.str.len_bytes() != text.str.len_chars()).any():
            text = text.str.normalize("NFKC")
        if not text.str.contains(":", literal=True).all():
            for pattern, replacement in _RESPELLINGS:
                text = text.str.replace(pattern, replacement)
        parts = text.str.extract_groups(PARTS).struct.unnest()
        days = {day: parse_day(day, self.order) for day in parts["day"].drop_nulls().unique()}
        day = pl.col("day").replace_strict(days, default=None, return_dtype=pl.Date)
        written = parts.select(day.cast(MICROSECONDS) + _time_of_day()).to_series()
        return self._from_zoned(written, parts["zone"].fill_null(""))

    def _from_zoned(self, written: pl.Series, zones: pl.Series) -> pl.DataFrame:
        local = written.clear(len(written))
        for name in zones.drop_nulls().unique(maintain_order=True).head(_MOST_ZONES):
            zone = parse_zone(name) if name else self.file_zone
            if isinstance(zone, timedelta):
                converted = self._from_naive(written - zone, "UTC")["local"]
            elif zone:
                converted = self._from_naive(written, zone)["local"]
            else:
                continue
            local = converted.zip_with((zones == name).fill_null(False), local)
        return _pair(written.zip_with(local.is_not_null(), local), local)

    def _from_naive(self, written: pl.Series, zone: str) -> pl.DataFrame:
        counts = written.cast(MICROSECONDS, strict=False).cast(pl.Int64)
        written = within(counts, _EARLIEST, _LATEST).cast(MICROSECONDS)
        if zone == self.exchange_zone:
            return _pair(written, written)
        aware = written.dt.replace_time_zone(zone, ambiguous="earliest", non_existent="null")
        return _pair(
            written, aware.dt.convert_time_zone(self.exchange_zone).dt.replace_time_zone(None)
        )


def _few_plain_times(text: pl.Series) -> pl.Series | None:
    """If all are real and have one plain shape, since a query costs more than so few do."""
    if len(text) > FEW or text.has_nulls():
        return None
    cells = text.to_list()
    shape, *others = {cell.translate(_AS_ZEROS) for cell in cells}
    if not others and shape in _PLAIN_SHAPES:
        with suppress(ValueError):
            return pl.Series(np.array(cells, "M8[us]").view(np.int64)).cast(MICROSECONDS)
    return None


def parse_zone(name: str) -> str | timedelta | None:
    """A zone's IANA name, or its offset from UTC."""
    name = name.replace("−", "-").strip(" ()[]")
    if found := re.fullmatch(r"(?i)(?:GMT|UTC)?\s*([-+])([01]?\d):?([0-5]\d)?(?:[ \[].*)?", name):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return -offset if found[1] == "-" else offset
    return ZONE_NAMES.get(name.upper()) or (name if "/" in name and is_timezone(name) else None)


def split_zone(name: str) -> tuple[str, str | None]:
    """A column's key such as `timeutc` or `gmttime`, as its plain key and the zone it names."""
    pattern = "(utc|gmt)?(quotetime|datetime|timestamp|time|date)(utc|gmt|et|est|ct|jst)?"
    if (found := re.fullmatch(pattern, name)) and (zone := found[1] or found[3]):
        return found[2], ZONE_NAMES[zone.upper()]
    return name, None


def zone_in(cell: str) -> str | None:
    """How a cell names its own zone, in words, or None if it does not."""
    cell = cell.strip(PADDING)
    if re.fullmatch(r"\d{9,}(\.\d+)?", cell) and not re.fullmatch(_COMPACT, cell):
        return EPOCH
    found = re.match(PARTS, cell[:200])
    zone = parse_zone(found["zone"]) if found and found["zone"] else None
    return "UTC offsets in the file" if isinstance(zone, timedelta) else zone


def _time_of_day() -> pl.Expr:
    hour, minute, second = (
        pl.col(part).cast(pl.Int64).fill_null(0) for part in ("hour", "minute", "second")
    )
    half = pl.coalesce(pl.col("half").str.to_uppercase(), "before")
    is_valid = (
        (hour < pl.when(half.is_null()).then(24).otherwise(13)) & (minute < 60) & (second < 60)
    )
    afternoon = half.is_in(["P", "午後", "下午", "오후"]).cast(pl.Int64)
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * afternoon)
    fraction = pl.col("fraction").str.head(6).str.pad_end(6, "0").cast(pl.Int64).fill_null(0)
    ticks = ((hour * 60 + minute) * 60 + second) * 1_000_000 + fraction
    return pl.when(is_valid).then(ticks).cast(pl.Duration("us"))


def within(numbers: pl.Series, low: float, high: float) -> pl.Series:
    values = numbers.to_numpy()
    is_inside = (values >= low) & (values <= high)
    is_whole = np.count_nonzero(is_inside) == numbers.count()
    return numbers if is_whole else numbers.set(pl.Series(~is_inside), None)


def _first(text: pl.Series) -> str:
    first = text.first(ignore_nulls=True)
    return first if isinstance(first, str) else ""


def _pair(written: pl.Series, local: pl.Series) -> pl.DataFrame:
    columns = written.alias("written"), local.alias("local")
    return pl.DataFrame([times.cast(MICROSECONDS) for times in columns])
